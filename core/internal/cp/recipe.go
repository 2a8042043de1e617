// Package cp is the paper's model, a CP decomposition whose factors are trajectories: the recipe
// that trains one network, and the state that training leaves. The packages under it are its parts.
package cp

import (
	"fmt"
	"slices"

	"catte/core/internal/cp/field"
	"catte/core/internal/cp/latent"
	"catte/core/internal/cp/trajectory"
	"catte/core/internal/data/rows"
	"catte/core/internal/numeric/knots"
	"catte/core/internal/numeric/ode"
	"catte/core/internal/numeric/optim"
	"catte/core/internal/support/pack"
)

// A coordinate with more distinct values than its share of knots is solved on even ones.
const fewestKnots, mostKnots = 56, 512

// A season's cycle can be as sharp as a rush hour, so it has a free path beside its frequencies,
// whose prior remembers seasonMemory knots.
const seasonMemory = 8

// Coarse tells whether a coordinate has so few values that each can have a vector of its own.
func Coarse(axis *rows.Axis) bool {
	return axis.Gridded && !axis.Label && !axis.Season && !axis.Covariate && len(axis.Support) > 2 &&
		len(axis.Support) <= fewestKnots
}

// Recipe holds every setting of a training run.
type Recipe struct {
	Shape       trajectory.Shape
	SolverSteps int
	Tolerance   float64
	Knots       int // of a coordinate, for each cycle of its frequency scale

	// The first spreads of the Fourier frequencies, in cycles over the axis.
	IndexScales []float64
	TimeScale   float64

	LabelWidth int // of the learned vector that stands for a label
	GridWidth  int // of that for each value of a coarse coordinate, beside its frequencies
	Drive      latent.Spec
	DriveKnots int
	// PathWeight multiplies the divergence of the latent paths from their prior.
	PathWeight float64

	SOAP       bool
	Rate       float64
	Decay      float64
	IndexDecay float64 // as a multiple of Decay
	BatchRows  int

	// PriorWeight is w; 0 gives plain squared error.
	PriorWeight float64
	// KeepRank leaves dead components in place.
	KeepRank bool
}

// Clone returns a copy that shares nothing.
func (r Recipe) Clone() Recipe {
	r.IndexScales = slices.Clone(r.IndexScales)
	return r
}

// Valid tells whether a recipe that was read from bytes is possible.
func (r *Recipe) Valid(layout *rows.Layout) bool {
	if len(r.IndexScales) != layout.Modes() || r.LabelWidth < 1 ||
		r.SolverSteps < 1 || r.SolverSteps > ode.MaxSteps || r.Knots < 2 || r.Knots > field.MaxDriveKnots ||
		r.DriveKnots < 2 || r.DriveKnots > field.MaxDriveKnots || r.BatchRows < 1 ||
		!pack.Within(0, 1e9, r.IndexScales...) {
		return false
	}
	spec := r.Spec(layout)
	return spec.Valid() &&
		pack.Within(0, 1e9, r.Tolerance, r.TimeScale, r.PathWeight, r.Rate, r.Decay, r.IndexDecay, r.PriorWeight)
}

// Spec describes the recipe's network for rows of the given layout.
func (r *Recipe) Spec(layout *rows.Layout) field.Spec {
	time := layout.Time()
	first, last := time.Support[0], time.Support[len(time.Support)-1]
	grid := knots.Even(first, last, r.SolverSteps+1)
	spec := field.Spec{Shape: r.Shape, Drive: r.Drive}
	if r.Drive.Width > 0 {
		spec.DriveKnots = time.Knots(r.DriveKnots)
	}
	for k := range layout.Modes() {
		axis := &layout.Axes[k]
		most := int(max(fewestKnots, min(float64(r.Knots)*(1+r.IndexScales[k]), mostKnots)))
		mode := trajectory.Spec{Label: axis.Label, Periodic: axis.Period > 0, Knots: axis.Knots(most), Grid: grid}
		if axis.Label {
			mode.Sites.Width = r.LabelWidth
		} else if axis.Season {
			if axis.Gridded {
				mode.Knots = axis.Support
			}
			mode.Sites = latent.Spec{Width: r.LabelWidth, Length: seasonMemory / float64(len(mode.Knots))}
		} else if Coarse(axis) {
			mode.Sites.Width = r.GridWidth
		}
		spec.Modes = append(spec.Modes, mode)
	}
	return spec
}

// Optimiser gives the settings of the recipe's optimiser.
func (r *Recipe) Optimiser() optim.Settings {
	settings := optim.Settings{SOAP: r.SOAP, Decay: r.Decay, IndexDecay: r.Decay * r.IndexDecay, LatentRate: 3,
		Beta1: 0.9, Beta2: 0.999}
	if r.SOAP {
		settings.Beta1, settings.Beta2 = 0.95, 0.94
	}
	return settings
}

// Describe lists the settings for a reader, by their options' names.
func (r *Recipe) Describe() map[string]string {
	described := map[string]string{"optimizer": "adam"}
	if r.SOAP {
		described["optimizer"] = "soap"
	}
	for name, value := range map[string]any{
		"width": r.Shape.Width, "state_dim": r.Shape.State, "max_rank": r.Shape.Rank,
		"fourier_features": r.Shape.Frequencies,
		"solver":           r.Shape.Solver, "batch_size": r.BatchRows, "drive": r.Drive.Width > 0,
		"fard": r.PriorWeight > 0,
	} {
		described[name] = fmt.Sprint(value)
	}
	for name, value := range map[string]any{
		"learning_rate": r.Rate, "weight_decay": r.Decay, "prior_weight": r.PriorWeight,
		"frequency_scale": r.IndexScales, "time_scale": r.TimeScale,
	} {
		described[name] = fmt.Sprintf("%.3g", value)
	}
	if r.GridWidth > 0 {
		described["grid_vectors"] = "true"
	}
	if ode.Methods[r.Shape.Solver].Adaptive() {
		described["tolerance"] = fmt.Sprint(r.Tolerance)
	} else {
		described["solver_steps"] = fmt.Sprint(r.SolverSteps)
	}
	return described
}

// Near tells whether two recipes are the same but for rounding.
func (r *Recipe) Near(other *Recipe) bool {
	return fmt.Sprintf("%.5v", *r) == fmt.Sprintf("%.5v", *other)
}
