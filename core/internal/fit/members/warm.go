package members

import (
	"math"
	"math/rand/v2"
	"slices"

	"catte/core/internal/cp"
	"catte/core/internal/cp/field"
	"catte/core/internal/cp/latent"
	"catte/core/internal/data/rows"
	"catte/core/internal/fit/search"
	"catte/core/internal/fit/train"
	"catte/core/internal/fit/trial"
	"catte/core/internal/model"
	"catte/core/internal/numeric/knots"
	"catte/core/internal/numeric/ode"
	"catte/core/internal/option"
)

const (
	// warmEnds is the fit's progress after a warm start's main run.
	warmEnds = 0.7
	// A network is also tried with half as many components again, and fewestSpare at least.
	fewestSpare = 3
	// That one is taken if it lowers the held-out loss by growthGain, and by growthErrors standard errors.
	// Less would let the rank creep up with every warm start.
	growthGain, growthErrors = 0.08, 2
)

// WarmStart goes on from each network of the earlier model, with its settings. It keeps the rank too, unless
// spare components clearly help.
func WarmStart(s *trial.Setup, earlier *model.Model) (trained Trained, err error) {
	var jobs []train.Job
	for i := range earlier.Members {
		member := &earlier.Members[i]
		recipe := member.Recipe.Clone()
		search.ApplyTrainingOptions(s.Options, &recipe)
		recipe.BatchRows = batchRows(s, min(recipe.BatchRows, rows.SampleRows))
		if was := earlier.Layout.Time().Extent(); was > 0 {
			steps := math.Round(float64(recipe.SolverSteps) * s.Layout.Time().Extent() / was)
			recipe.SolverSteps = int(max(1, min(steps, ode.MaxSteps)))
		}
		job := train.Job{
			Recipe: recipe, Set: s.Kept, Steps: option.Get(s.Options, "steps", s.Effort.Steps),
			Seed: rows.Mix(s.Seed, uint64(i)), Record: true,
		}
		job.From = transplant(member.State, &earlier.Layout, &job)
		jobs = append(jobs, job)
	}
	if trained.BestPlain, err = search.Guess(s); err != nil {
		return trained, err
	}
	var narrow []int // the member that each further job widens
	for i := range earlier.Members {
		if wide, allowed := widened(s, jobs[i], &trained.BestPlain); allowed {
			jobs, narrow = append(jobs, wide), append(narrow, i)
		}
	}
	trials, err := s.Run("train", warmEnds, jobs...)
	if err != nil {
		return trained, err
	}
	trained.Members = trials[:len(earlier.Members)]
	for n, wide := range trials[len(earlier.Members):] {
		same := &trained.Members[narrow[n]]
		if same.Loss-wide.Loss > max(growthGain*same.Loss, growthErrors*trial.StandardError(same, &wide)) {
			*same = wide
		}
	}
	return trained, nil
}

// widened gives a job spare components, if its ceiling has room for some and held-out rows can judge them.
func widened(s *trial.Setup, job train.Job, guess *train.Job) (_ train.Job, allowed bool) {
	r, rank := &job.Recipe, job.From.Rank()
	if rank == 0 || s.Options.Has("max_rank") {
		r.Shape.Rank = guess.Recipe.Shape.Rank
	}
	wider := min(r.Shape.Rank, rank+max(fewestSpare, rank/2))
	if wider <= rank || r.KeepRank || r.PriorWeight == 0 || s.Kept.Held.Len() == 0 {
		return job, false
	}
	job.From, job.Grows = job.From.Widened(wider, rand.New(rand.NewPCG(job.Seed, 1))), true
	return job, true
}

// transplant carries a network over to the knots and labels of the new rows.
func transplant(state cp.State, earlier *rows.Layout, job *train.Job) *cp.State {
	recipe, layout := &job.Recipe, job.Set.Layout
	spec := recipe.Spec(layout)
	spec.Shape, spec.Drive = state.Network.Shape, state.Network.Drive
	for k, mode := range state.Network.Modes {
		spec.Modes[k].Sites.Width = mode.Sites.Width // though the coordinate may be coarse no more
	}
	from, to := field.New(state.Network), field.New(spec)
	weights := to.Init(recipe.IndexScales, recipe.TimeScale, rand.New(rand.NewPCG(job.Seed, 0)))
	// carry copies a path's rows from wherever source says.
	carry := func(fresh, old *latent.Path, source func(row int) (int, bool)) {
		for row := range fresh.Mean.Rows {
			if was, found := source(row); found && fresh.Mean.Cols > 0 {
				copy(fresh.Mean.In(weights).Row(row), old.Mean.In(state.Weights).Row(was))
				copy(fresh.LogSD.In(weights).Row(row), old.LogSD.In(state.Weights).Row(was))
			}
		}
	}
	for k, mode := range to.Modes {
		for i, tensor := range mode.Shared {
			copy(tensor.Of(weights), from.Modes[k].Shared[i].Of(state.Weights))
		}
		if mode.Label {
			carry(&mode.SitePath, &from.Modes[k].SitePath, func(row int) (int, bool) {
				return slices.BinarySearch(earlier.Axes[k].IDs, layout.Axes[k].IDs[row])
			})
		} else {
			carry(&mode.SitePath, &from.Modes[k].SitePath, nearest(from.Modes[k].Index, mode.Knots))
		}
	}
	if spec.Drive.Width > 0 {
		carry(&to.DrivePath, &from.DrivePath,
			nearest(knots.NewFinder(state.Network.DriveKnots, false), spec.DriveKnots))
	}
	copy(to.Bias.Of(weights), from.Bias.Of(state.Weights))
	state.Network, state.Weights, state.History.Values = spec, weights, nil
	return &state
}

// nearest gives each fresh knot the nearest old one.
func nearest(old *knots.Finder, fresh []float32) func(row int) (int, bool) {
	return func(row int) (int, bool) {
		left, right, fraction := old.Find(fresh[row])
		if fraction >= 0.5 {
			left = right
		}
		return int(left), true
	}
}
