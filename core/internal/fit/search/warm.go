package search

import (
	"math"
	"math/rand/v2"
	"slices"

	"catte/core/internal/cp/field"
	"catte/core/internal/cp/latent"
	"catte/core/internal/data/rows"
	"catte/core/internal/fit/train"
	"catte/core/internal/modelfile"
	"catte/core/internal/numeric/knots"
	"catte/core/internal/numeric/ode"
	"catte/core/internal/option"
)

// warmJobs go on from each network of the earlier model, with its settings and its rank.
func (p *Problem) warmJobs() (jobs []train.Job) {
	for i := range p.Earlier.Members {
		member := &p.Earlier.Members[i]
		recipe := member.Recipe.Clone()
		p.obeyTraining(&recipe)
		recipe.BatchRows = p.batchRows(min(recipe.BatchRows, rows.SampleRows))
		if was := p.Earlier.Layout.Time().Extent(); was > 0 {
			recipe.SolverSteps = int(max(1, min(math.Round(float64(recipe.SolverSteps)*p.kept.Layout.Time().Extent()/was), ode.MaxSteps)))
		}
		job := train.Job{
			Recipe: recipe, Set: &p.kept, Steps: option.Get(p.Options, "steps", p.effort.steps), Seed: rows.Mix(p.seed, uint64(i)), Record: true,
		}
		job.From = p.transplant(member, &recipe, job.Seed)
		jobs = append(jobs, job)
	}
	return jobs
}

// transplant carries a network over to the knots and labels of the new rows.
func (p *Problem) transplant(member *modelfile.Member, recipe *train.Recipe, seed uint64) *train.State {
	state, layout := member.State, p.kept.Layout
	spec := recipe.Spec(layout)
	spec.Shape, spec.Drive = state.Network.Shape, state.Network.Drive
	from, to := field.New(state.Network), field.New(spec)
	weights := to.Init(recipe.IndexScales, recipe.TimeScale, rand.New(rand.NewPCG(seed, 0)))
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
				return slices.BinarySearch(p.Earlier.Layout.Axes[k].IDs, layout.Axes[k].IDs[row])
			})
		}
	}
	if old := state.Network.DriveKnots; spec.Drive.Width > 0 {
		finder := knots.NewFinder(old, false)
		carry(&to.DrivePath, &from.DrivePath, func(row int) (int, bool) {
			left, _, fraction := finder.Find(spec.DriveKnots[row])
			return int(left) + int(fraction+0.5), true
		})
	}
	copy(to.Bias.Of(weights), from.Bias.Of(state.Weights))
	state.Network, state.Weights, state.History.Values = spec, weights, nil
	return &state
}
