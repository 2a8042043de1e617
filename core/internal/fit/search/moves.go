package search

import (
	"slices"

	"catte/core/internal/cp"
	"catte/core/internal/data/rows"
	"catte/core/internal/fit/trial"
	"catte/core/internal/numeric/ode"
)

// A move changes one setting, up or down, and reports whether it applies to the recipe.
type move struct {
	// option, if the caller set it, forbids the move.
	option string
	change func(r *cp.Recipe, up bool) bool
}

// A stride is the factor by which a setting moves, and the range that it stays in. Each factor is
// about the least whose effect shows through the noise of one short trial.
type stride struct{ factor, low, high float64 }

var (
	frequencyStride   = stride{2.2, 0.15, 25}
	decayStride       = stride{3, 0.005, 6}
	timeScaleStride   = stride{3, 0.05, 20}
	pathWeightStride  = stride{1.7, 0.15, 9}
	priorWeightStride = stride{4, 5e-5, 0.03}
	driveLengthStride = stride{3, 1e-3, 0.5}
)

const (
	// mostSolverSteps is as far as faster dynamics raise the solver's steps unasked.
	mostSolverSteps = ode.MaxSteps / 4
	// mostAxesAlone is how many axes get a frequency move of their own, with the effort "best".
	mostAxesAlone = 4
)

// apply multiplies or divides a setting, unless that takes it out of its range.
func (s stride) apply(setting *float64, up bool) bool {
	if !up {
		s.factor = 1 / s.factor
	}
	moved := *setting * s.factor
	if moved == 0 || up && moved > s.high || !up && moved < s.low {
		return false
	}
	*setting = moved
	return true
}

func frequencyMove(layout *rows.Layout, modes ...int) move {
	return move{"frequency_scale", func(r *cp.Recipe, up bool) (moved bool) {
		for _, k := range modes {
			resolved := frequencyStride
			resolved.high = min(float64(len(layout.Axes[k].Support))/2, resolved.high)
			moved = resolved.apply(&r.IndexScales[k], up) || moved
		}
		return moved
	}}
}

// allowedMoves lists the moves that the effort and the caller's options allow.
func allowedMoves(s *trial.Setup) []move {
	var modes []int
	for k := range s.Layout.Modes() {
		modes = append(modes, k)
	}
	moves := []move{
		frequencyMove(s.Layout, modes...),
		{"", func(r *cp.Recipe, up bool) bool { return smooth(s.Options, r, up) }},
		{"weight_decay", func(r *cp.Recipe, up bool) bool { return decayStride.apply(&r.Decay, up) }},
		{"time_scale", func(r *cp.Recipe, up bool) bool {
			if up && !s.Options.Has("solver_steps") {
				r.SolverSteps = min(2*r.SolverSteps, mostSolverSteps)
			}
			return r.Drive.Width == 0 && timeScaleStride.apply(&r.TimeScale, up)
		}},
		{"drive", setDrive},
		{"", func(r *cp.Recipe, up bool) bool {
			dropped := !up && r.GridWidth > 0
			if dropped {
				r.GridWidth = 0
			}
			return dropped
		}},
		{"", func(r *cp.Recipe, up bool) bool {
			return r.Drive.Width > 0 && pathWeightStride.apply(&r.PathWeight, up)
		}},
		{"prior_weight", func(r *cp.Recipe, up bool) bool {
			return !r.KeepRank && priorWeightStride.apply(&r.PriorWeight, up)
		}},
	}
	if s.Effort.Name == "best" {
		moves = append(moves, move{"", func(r *cp.Recipe, up bool) bool {
			return r.Drive.Width > 0 && driveLengthStride.apply(&r.Drive.Length, up)
		}})
		for k := 0; k < min(len(modes), mostAxesAlone) && len(modes) > 1; k++ {
			moves = append(moves, frequencyMove(s.Layout, k))
		}
	}
	still := len(s.Layout.Time().Support) == 1
	return slices.DeleteFunc(moves, func(m move) bool {
		return m.option != "" && s.Options.Has(m.option) || still && (m.option == "time_scale" || m.option == "drive")
	})
}
