// Package train optimises one network at a time under a fixed recipe, and runs several such jobs
// side by side in slices that can be checkpointed.
package train

import (
	"math"
	"math/rand/v2"
	"slices"

	"catte/core/internal/cp"
	"catte/core/internal/cp/fard"
	"catte/core/internal/cp/field"
	"catte/core/internal/cp/latent"
	"catte/core/internal/data/holdout"
	"catte/core/internal/data/rows"
	"catte/core/internal/numeric/nn"
	"catte/core/internal/support/pack"
)

// Set is the rows that a job trains on, and those that judge it.
type Set struct {
	Layout *rows.Layout
	// Tables hold the rows, and hide those that Holdout holds out. There are none if shards do.
	Tables  []*rows.Table
	Holdout holdout.Rule
	// Rows counts the training rows, roughly if they are many.
	Rows float64
	// Probe is a sample of the training rows, and Held of the others.
	Probe rows.Rows
	Held  holdout.Held
}

// With returns the set with more tables of rows.
func (s *Set) With(tables ...*rows.Table) *Set {
	larger := *s
	for _, table := range tables {
		larger.Tables = append(slices.Clip(larger.Tables), table)
		larger.Rows += float64(table.Len())
	}
	return &larger
}

// Job is a training run to be done.
type Job struct {
	Recipe cp.Recipe
	Set    *Set
	// From is the state to go on from, or nil to start afresh.
	From *cp.State
	// Grows tells that it has new components, which the rank prior must spare at first.
	Grows bool
	Steps int
	Seed  uint64
	// Record adds the steps to the state's history.
	Record bool
	// Raced measures the held-out loss halfway.
	Raced bool
}

// Result is a finished job. Its errors are weighted mean squares, in the model's units.
type Result struct {
	// State is nil if the job diverged at every rate.
	State *cp.State
	// Held are the predictions at the held-out rows.
	Held                  pack.Floats
	HeldError, TrainError float64
	// ELBO is per row, on the probe.
	ELBO float64
	// Restarts counts the times that the job diverged and began again at a lower rate.
	Restarts int
	// Midway is a raced job's held-out loss halfway. Stopped tells that it ended there.
	Midway  float64
	Stopped bool
}

// Start returns the state before the first step.
func (j *Job) Start() cp.State {
	if j.From != nil {
		return j.From.Clone()
	}
	net := field.New(j.Recipe.Spec(j.Set.Layout))
	rank := net.Rank()
	s := cp.State{
		Network: net.Spec, Posterior: fard.NewPosterior(rank), History: cp.History{Components: rank},
		Weights: net.Init(j.Recipe.IndexScales, j.Recipe.TimeScale, rand.New(rand.NewPCG(j.Seed, 0))),
		Moments: fard.Moments{Power: make([]float64, rank), Energy: make([]float64, rank)},
	}
	for r := range rank {
		s.Columns = append(s.Columns, r)
	}
	return s
}

// Judge measures a state on the job's probe and held-out rows. It does not change the state.
func (j *Job) Judge(s *cp.State) *Result {
	net := field.New(s.Network)
	predictor := field.NewPredictor(net, s.Weights)
	result := &Result{Held: predictor.Means(j.Set.Held.Rows)}
	result.HeldError = j.Set.Held.MeanLoss(result.Held)

	judged := s.Clone()
	judged.Moments = predictor.Moments(j.Set.Probe, float32(s.Posterior.Variance))
	problem := j.problem(1)
	judged.Posterior.UpdatePrecisions(problem, &judged.Moments)
	result.TrainError = judged.Moments.Residual
	result.ELBO = judged.Posterior.ELBO(problem, &judged.Moments) / problem.Rows
	var unusedGrad []float32
	net.Paths(func(p *latent.Path) {
		if p.Mean.Size() == 0 {
			return
		}
		unusedGrad = nn.Sized(unusedGrad, len(s.Weights))
		divergence := p.AddDivergence(unusedGrad, s.Weights, make([]float32, p.Mean.Size()), 0)
		result.ELBO -= j.Recipe.PathWeight * divergence / problem.Rows
	})
	if judged.Valid() && !math.IsNaN(result.ELBO) && pack.Within(-1e15, 1e15, result.Held...) {
		result.State = &judged
	}
	return result
}

// problem is the objective with the given share of its rank prior.
func (j *Job) problem(share float64) fard.Problem {
	return fard.Problem{Rows: j.Set.Rows, Modes: float64(j.Set.Layout.Modes()),
		PriorWeight: share * j.Recipe.PriorWeight}
}
