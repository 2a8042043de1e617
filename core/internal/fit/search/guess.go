package search

import (
	"math"

	"catte/core/internal/cp/field"
	"catte/core/internal/cp/latent"
	"catte/core/internal/cp/trajectory"
	"catte/core/internal/data/rows"
	"catte/core/internal/fit/train"
	"catte/core/internal/option"
	"catte/core/internal/support/fault"
)

const (
	driveWidth = 16
	// Above these rises over a short lag in time, a fit starts with faster dynamics, or the drive.
	quickTime, roughTime = 1.1, 1.4
	// noisy is the difference between neighbours above which a fit starts with the smooth network.
	noisy = 0.45
	// usualRows is the size of table at which the defaults below were set.
	usualRows = 6500
	// trialWork bounds a trial's multiplications, which shortens the trials of many-mode data.
	trialWork = 1.2e11
)

// firstJob is a fit of the sample with settings from its statistics, or from the caller.
func (p *Problem) firstJob() train.Job {
	r := p.guess()
	if p.paper() {
		r.Shape.IndexInputs, r.Shape.TimeFrequencies, r.Shape.Solver = false, 0, "dopri5"
		r.Drive.Width, r.Decay, r.BatchRows = 0, 0, rows.SampleRows
	}
	p.obey(&r)
	job := train.Job{Recipe: r, Set: &p.sample, Seed: rows.Mix(p.seed, 0), Record: true}
	if !p.beyondSample() {
		job.Recipe.BatchRows = option.Get(p.Options, "batch_size", r.BatchRows)
	}
	steps := int(float64(p.effort.steps) / p.scarcity())
	job.Steps = max(steps/2, min(int(trialWork/r.StepWork(p.sample.Layout, min(p.sample.Rows, float64(r.BatchRows)))), steps))
	if p.Options.Has("steps") {
		job.Steps = option.Get(p.Options, "steps", 0)
		if p.effort.rounds > 0 {
			job.Steps = max(1, job.Steps/longer)
		}
	}
	return job
}

// scarcity is 1 for a table of the usual size and more for a small one, which is soon learned by
// heart unless it gets fewer steps and more decay.
func (p *Problem) scarcity() float64 {
	return max(1, min(math.Pow(usualRows/p.sample.Rows, 0.4), 2.5))
}

func (p *Problem) guess() train.Recipe {
	layout, count := p.sample.Layout, p.sample.Rows
	r := train.Recipe{
		Shape: trajectory.Shape{
			Width: 32, State: 16, Rank: 16, Frequencies: 16, TimeFrequencies: 8, IndexInputs: true, Solver: "midpoint",
		},
		SolverSteps: 8, Tolerance: 1e-3, Knots: 24, TimeScale: 2, LabelWidth: 16, DriveKnots: 1024, PathWeight: 1, IndexDecay: 1,
		SOAP: true, Rate: 0.02, BatchRows: int(max(16, min(count/6, 1200))),
		PriorWeight: 0.001 * min(math.Sqrt(usualRows/count), 8) * min(1, 3/float64(layout.Modes())),
	}
	noise, rise := roughness(p.keptSample, layout, layout.Modes())
	r.Drive = latent.Spec{Length: max(0.01, min(3/float64(len(layout.Time().Support)), 0.1))}
	if rise > roughTime {
		r.Drive.Width = driveWidth
	} else if rise > quickTime {
		r.TimeScale, r.SolverSteps = 5, 16
	}
	finest := finestScale(p.keptSample, layout)
	for k := range layout.Modes() {
		scale := 0.0
		if axis := &layout.Axes[k]; !axis.Label {
			level, rise := roughness(p.keptSample, layout, k)
			noise, scale = min(noise, level), max(1, min(0.9*math.Pow(rise, 4), 5))
			scale = max(0.5, min(scale, float64(len(axis.Support))/6, finest))
		}
		r.IndexScales = append(r.IndexScales, scale)
		p.Pool.Pause()
	}
	r.Decay = max(0.02, min(noise*p.scarcity(), 1))
	if noise > noisy {
		p.smooth(&r, true)
	}
	if layout.Modes() == 1 {
		r.Shape.Rank = 1 // with one mode, a sum of components is no more than one of them
	}
	return r
}

// smooth switches to or from the network for smooth fields in much noise: few frequencies, and
// most of the decay on the layers that read them. It reports whether that was a change.
func (p *Problem) smooth(r *train.Recipe, on bool) bool {
	if on == (r.IndexDecay > 1) {
		return false
	}
	frequencies, decay := 16, r.Decay/0.6
	if r.IndexDecay = 1; on {
		frequencies, decay, r.IndexDecay = 5, r.Decay*0.6, 4
	}
	r.Shape.Frequencies, r.Decay = option.Get(p.Options, "fourier_features", frequencies), option.Get(p.Options, "weight_decay", decay)
	return true
}

// finestScale is the highest frequency that the rows can pin down. Between scattered sites a
// finer model would be wild.
func finestScale(values []float32, layout *rows.Layout) float64 {
	if sites, scattered := layout.Sites(values); scattered {
		return math.Pow(float64(sites), 1/float64(min(layout.Modes(), 2))) / 14
	}
	return math.Sqrt(float64(len(values)/rows.Stride(layout.Modes()))) / 10
}

// obey puts the caller's settings in the place of guesses.
func (p *Problem) obey(r *train.Recipe) {
	o, shape := p.Options, &r.Shape
	shape.Width, shape.State = option.Get(o, "width", shape.Width), option.Get(o, "state_dim", shape.State)
	shape.Frequencies, shape.Solver = option.Get(o, "fourier_features", shape.Frequencies), option.Get(o, "solver", shape.Solver)
	shape.Rank = option.Get(o, "rank", option.Get(o, "max_rank", shape.Rank))
	r.SolverSteps, r.Tolerance = option.Get(o, "solver_steps", r.SolverSteps), option.Get(o, "tolerance", r.Tolerance)
	r.TimeScale = option.Get(o, "time_scale", r.TimeScale)
	for k, scale := range r.IndexScales {
		r.IndexScales[k] = option.Get(o, "frequency_scale", scale)
	}
	if o.Has("drive") {
		r.Drive.Width = map[bool]int{true: driveWidth}[option.Get(o, "drive", false)]
	}
	p.obeyTraining(r)
}

// obeyTraining is the part of obey that leaves the network as it is.
func (p *Problem) obeyTraining(r *train.Recipe) {
	o := p.Options
	if o.Has("optimizer") {
		if r.SOAP = option.Get(o, "optimizer", "") == "soap"; !r.SOAP {
			r.Rate = 0.005
		}
	}
	r.Rate, r.Decay = option.Get(o, "learning_rate", r.Rate), option.Get(o, "weight_decay", r.Decay)
	if r.KeepRank = o.Has("rank"); r.KeepRank {
		r.PriorWeight = 1e-4 // enough to balance the modes, and too little to kill a component
	}
	r.PriorWeight = option.Get(o, "prior_weight", r.PriorWeight)
	if !option.Get(o, "fard", true) {
		r.PriorWeight = 0
	}
}

func checkSize(job *train.Job) error {
	if !field.Solvable(job.Recipe.Spec(job.Set.Layout)) {
		return fault.New(fault.ErrLimit, "the model would take too much memory to use; lower solver_steps, state_dim or width, or group the labels")
	}
	return nil
}
