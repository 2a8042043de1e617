package train

import (
	"math"
	"math/rand/v2"
	"slices"

	"catte/core/internal/cp/fard"
	"catte/core/internal/cp/field"
	"catte/core/internal/cp/latent"
	"catte/core/internal/data/rows"
	"catte/core/internal/support/pack"
)

// Set is the rows that a job trains on, and those that judge it.
type Set struct {
	Layout *rows.Layout
	// Tables hold the rows; there are none if shards do.
	Tables  []*rows.Table
	Without rows.Holdout
	// Rows counts the training rows, roughly if they are many.
	Rows float64
	// Probe is a sample of the training rows, and Held of the others.
	Probe, Held []float32
}

// With returns the set with more tables of rows.
func (s *Set) With(tables ...*rows.Table) *Set {
	larger := *s
	for _, table := range tables {
		larger.Tables = append(slices.Clip(larger.Tables), table)
		larger.Rows += float64(len(table.Keys)) * s.Rows / float64(len(s.Tables[0].Keys))
	}
	return &larger
}

// Job is a training run to be done.
type Job struct {
	Recipe Recipe
	Set    *Set
	// From is the state to go on from, or nil to start afresh.
	From  *State
	Steps int
	Seed  uint64
	// Record adds the steps to the state's history.
	Record bool
}

// Result is a finished job. Its errors are weighted mean squares, in the model's units.
type Result struct {
	// State is nil if the job diverged at every rate.
	State *State
	// Held are the predictions at the held-out rows.
	Held                  pack.Floats
	HeldError, TrainError float64
	// ELBO is per row, on the probe.
	ELBO float64
	// Restarts counts the times that the job diverged and began again at a lower rate.
	Restarts int
}

// Start returns the state before the first step.
func (j *Job) Start() State {
	if j.From != nil {
		return j.From.clone()
	}
	net := field.New(j.Recipe.Spec(j.Set.Layout))
	rank := net.Rank()
	s := State{
		Network: net.Spec, Posterior: fard.NewPosterior(rank), History: History{Components: rank},
		Weights: net.Init(j.Recipe.IndexScales, j.Recipe.TimeScale, rand.New(rand.NewPCG(j.Seed, 0))),
		Moments: fard.Moments{Power: make([]float64, rank), Energy: make([]float64, rank)},
	}
	for r := range rank {
		s.Columns = append(s.Columns, r)
	}
	return s
}

// MeanSquare is the weighted mean squared error of predictions at some rows; NaN if none.
func MeanSquare(predicted, values []float32) float64 {
	if len(predicted) == 0 {
		return math.NaN()
	}
	stride, sum, weights := len(values)/len(predicted), 0.0, 0.0
	for n, mean := range predicted {
		miss, weight := float64(mean-values[(n+1)*stride-2]), float64(values[(n+1)*stride-1])
		sum, weights = sum+weight*miss*miss, weights+weight
	}
	return sum / weights
}

// Judge measures a state on the job's probe and held-out rows. It does not change the state.
func (j *Job) Judge(s *State) *Result {
	net, stride := field.New(s.Network), rows.Stride(len(s.Network.Modes))
	predictor := field.NewPredictor(net, s.Weights)
	result := &Result{Held: predictor.Means(j.Set.Held, stride)}
	result.HeldError = MeanSquare(result.Held, j.Set.Held)

	judged := s.clone()
	judged.Moments = predictor.Moments(j.Set.Probe, float32(s.Posterior.Variance))
	problem := j.problem(1)
	judged.Posterior.UpdatePrecisions(problem, &judged.Moments)
	result.TrainError = judged.Moments.Residual
	result.ELBO = judged.Posterior.ELBO(problem, &judged.Moments) / problem.Rows
	net.Paths(func(p *latent.Path) {
		divergence := p.AddDivergence(make([]float32, len(s.Weights)), s.Weights, make([]float32, p.Mean.Size()), 0)
		result.ELBO -= j.Recipe.PathWeight * divergence / problem.Rows
	})
	if judged.Valid() && !math.IsNaN(result.ELBO) && pack.Within(-1e15, 1e15, result.Held...) {
		result.State = &judged
	}
	return result
}

// problem is the objective with the given share of its rank prior.
func (j *Job) problem(share float64) fard.Problem {
	return fard.Problem{Rows: j.Set.Rows, Modes: float64(j.Set.Layout.Modes()), PriorWeight: share * j.Recipe.PriorWeight}
}
