package search

import (
	"catte/core/internal/cp"
	"catte/core/internal/option"
)

const (
	// adamRate is the paper's; Adam is unstable at SOAP's.
	adamRate = 0.005
	// balancingPrior is enough to balance the modes, and too little to kill a component.
	balancingPrior = 1e-4
)

// applyOptions puts the caller's settings in the place of guesses.
func applyOptions(o option.Set, r *cp.Recipe) {
	shape := &r.Shape
	shape.Width, shape.State = option.Get(o, "width", shape.Width), option.Get(o, "state_dim", shape.State)
	shape.Frequencies = option.Get(o, "fourier_features", shape.Frequencies)
	shape.Solver = option.Get(o, "solver", shape.Solver)
	shape.Rank = option.Get(o, "rank", option.Get(o, "max_rank", shape.Rank))
	r.SolverSteps, r.Tolerance = option.Get(o, "solver_steps", r.SolverSteps), option.Get(o, "tolerance", r.Tolerance)
	r.TimeScale = option.Get(o, "time_scale", r.TimeScale)
	for k, scale := range r.IndexScales {
		r.IndexScales[k] = option.Get(o, "frequency_scale", scale)
	}
	if o.Has("drive") {
		setDrive(r, option.Get(o, "drive", false))
	}
	ApplyTrainingOptions(o, r)
}

// setDrive reports whether it changed the recipe.
func setDrive(r *cp.Recipe, on bool) bool {
	was := r.Drive.Width
	if r.Drive.Width = 0; on {
		r.Drive.Width = driveWidth
	}
	return r.Drive.Width != was
}

// ApplyTrainingOptions applies the caller's settings that leave the network as it is.
func ApplyTrainingOptions(o option.Set, r *cp.Recipe) {
	if o.Has("optimizer") {
		if r.SOAP = option.Get(o, "optimizer", "") == "soap"; !r.SOAP {
			r.Rate = adamRate
		}
	}
	r.Rate, r.Decay = option.Get(o, "learning_rate", r.Rate), option.Get(o, "weight_decay", r.Decay)
	if r.KeepRank = o.Has("rank"); r.KeepRank {
		r.PriorWeight = balancingPrior
	}
	r.PriorWeight = option.Get(o, "prior_weight", r.PriorWeight)
	if !option.Get(o, "fard", true) {
		r.PriorWeight = 0
	}
}
