package train

import (
	"math"
	"slices"
	"time"

	"catte/core/internal/cp"
	"catte/core/internal/cp/field"
	"catte/core/internal/cp/latent"
	"catte/core/internal/data/rows"
	"catte/core/internal/numeric/nn"
	"catte/core/internal/numeric/ode"
	"catte/core/internal/numeric/optim"
	"catte/core/internal/support/team"
)

const (
	// warmShare of a fresh run passes before the rank prior has its whole weight; any sooner
	// and it kills components that have not yet found their place.
	warmShare = 0.3
	// tidyEvery is the steps between prunings, and between an adaptive solver's new grids.
	tidyEvery = 25
	// A component is dead when its mean square is this share of the error.
	deadEnergy = 1e-3
	// validations is how often in a recorded run the held-out error is measured.
	validations = 12
	maxRestarts = 6
	// runaway is a mean squared error, on values of unit variance, that no sound run reaches.
	runaway = 1e6
)

// Backoff multiplies the rate each time a run diverges.
const Backoff = 0.25

// progress is all of a run that a checkpoint needs, but for its optimiser's memory.
type progress struct {
	State          cp.State
	Step, Restarts int
	// Midway is 0 until a raced job has first been halfway.
	Midway float64
}

// Run is a job under way.
type Run struct {
	progress
	Accumulator Accumulator
	// Optimising is the time spent in the optimiser.
	Optimising time.Duration

	job                   Job
	net                   *field.Network
	optimiser             *optim.Optimizer
	request               Request
	scratch               []float32
	midStep               bool
	trainError, heldError float64
	result                *Result
}

// NewRun prepares a job's first step.
func NewRun(job Job) *Run {
	r := &Run{job: job, trainError: math.NaN(), heldError: math.NaN()}
	r.resume(progress{State: job.Start()})
	return r
}

func (r *Run) resume(from progress) {
	r.progress, r.net = from, field.New(from.State.Network)
	r.optimiser = optim.New(r.job.Recipe.Optimiser(), r.net.Layout.Tensors)
	if r.job.Record {
		h := &r.State.History
		h.Values = slices.Grow(h.Values, (r.job.Steps-r.Step)*h.Stride())
	}
}

// Result is nil until the run has ended.
func (r *Run) Result() *Result { return r.result }

// Work takes a step, or a part of a large one.
func (r *Run) Work(workers *team.Team) {
	a := &r.Accumulator
	if !r.midStep {
		a.Start(r.net, r.State.Weights, r.plan(), r.job.Set.Tables, workers)
	}
	if r.midStep = a.Next(ChunkRows(r.job.Set.Layout, r.net.Spec.Shape.Width), workers); !r.midStep {
		r.apply(a.Grad, a.Sums, workers)
	}
}

func (r *Run) priorShare() float64 {
	if r.job.From != nil && !r.job.Grows {
		return 1
	}
	return min(1, float64(r.Step+1)/(warmShare*float64(r.job.Steps)))
}

// plan sets out the next step. Successive batches are successive windows of keys.
func (r *Run) plan() *Request {
	q, o, recipe := &r.State.Posterior, &r.request.Objective, &r.job.Recipe
	o.NoisePrecision, o.Variance = float32(q.Noise.Mean()), float32(q.Variance)
	o.Prior, o.Seed = nn.Sized(o.Prior, len(q.Components)), rows.Mix(r.job.Seed, uint64(r.Step))|1
	for c, precision := range q.Components {
		o.Prior[c] = float32(r.priorShare() * recipe.PriorWeight * precision.Mean())
	}
	r.request.Selection = rows.Selection{Width: rows.AllKeys}
	if share := float64(recipe.BatchRows) / r.job.Set.Rows; share < 1 {
		width := uint64(share*rows.AllKeys) + 1
		r.request.Selection.Start, r.request.Selection.Width = uint32(rows.Mix(r.job.Seed, 0)+uint64(r.Step)*width),
			width
	}
	return &r.request
}

// apply ends a step, given the gradient and the sums over its batch.
func (r *Run) apply(grad []float32, sums []float64, workers *team.Team) {
	if count := sums[field.SumRows]; count > 0 && !r.descend(grad, sums, count, workers) {
		r.restart()
		return
	}
	r.Step++
	if r.Step%tidyEvery == 0 || r.Step == r.job.Steps {
		r.tidy()
	}
	if r.job.Raced && r.Midway == 0 && 2*r.Step >= r.job.Steps {
		held := &r.job.Set.Held
		loss := held.Score(held.Losses(field.NewPredictor(r.net, r.State.Weights).Means(held.Rows)))
		if r.Midway = runaway; loss > 0 && loss < runaway {
			r.Midway = loss
		}
	}
	if r.Step == r.job.Steps {
		result := r.job.Judge(&r.State)
		if result.State == nil || result.TrainError > r.failure() {
			r.restart()
			return
		}
		result.Restarts, result.Midway, r.result = r.Restarts, r.Midway, result
	}
}

func (r *Run) descend(grad []float32, sums []float64, count float64, workers *team.Team) bool {
	s, recipe := &r.State, &r.job.Recipe
	if r.trainError = sums[field.SumResidual] / count; !(r.trainError < runaway) {
		return false
	}
	divergence := 0.0
	r.net.Paths(func(p *latent.Path) {
		r.scratch = nn.Sized(r.scratch, p.Mean.Size())
		divergence += p.AddDivergence(grad, s.Weights, r.scratch, float32(recipe.PathWeight*count/r.job.Set.Rows))
	})
	start := time.Now()
	rate := recipe.Rate * optim.Schedule(float64(r.Step)/float64(r.job.Steps)) * math.Pow(Backoff, float64(r.Restarts))
	if !r.optimiser.Step(s.Weights, grad, 1/count, rate, workers) {
		return false
	}
	r.Optimising += time.Since(start)

	r.blendMoments(sums, count)
	problem := r.job.problem(r.priorShare())
	s.Posterior.UpdatePrecisions(problem, &s.Moments)
	s.Posterior.UpdateVariance(problem, &s.Moments)
	if r.job.Record {
		s.Record(s.Posterior.ELBO(problem, &s.Moments)-recipe.PathWeight*divergence, math.Sqrt(r.trainError),
			math.Sqrt(r.validate()))
	}
	return true
}

// blendMoments averages over recent batches if one alone is too small to trust.
func (r *Run) blendMoments(sums []float64, count float64) {
	const enoughRows = 2000
	m, share := &r.State.Moments, min(1, count/min(enoughRows, r.job.Set.Rows))
	if r.Step == 0 && r.job.From == nil {
		share = 1
	}
	blend := func(moment *float64, sum float64) { *moment += share * (sum/count - *moment) }
	blend(&m.Residual, sums[field.SumResidual])
	blend(&m.Spread, sums[field.SumSpread])
	blend(&m.Slope, sums[field.SumSlope])
	for c := range m.Power {
		blend(&m.Power[c], sums[field.SumsBeforePower+c])
		blend(&m.Energy[c], sums[field.SumsBeforePower+len(m.Power)+c])
	}
}

// validate returns the held-out error if it is due, and otherwise NaN.
func (r *Run) validate() float64 {
	held := r.job.Set.Held.Rows
	if held.Len() == 0 || (r.job.Steps-1-r.Step)%max(tidyEvery, r.job.Steps/validations) != 0 {
		return math.NaN()
	}
	r.heldError = held.MeanLoss(field.NewPredictor(r.net, r.State.Weights).Means(held))
	return r.heldError
}

// tidy removes dead components, and lets an adaptive solver choose its steps again.
func (r *Run) tidy() {
	s, recipe := &r.State, &r.job.Recipe
	if recipe.PriorWeight > 0 && !recipe.KeepRank && r.priorShare() == 1 && s.Rank() > 1 {
		if alive := s.Alive(deadEnergy); len(alive) < s.Rank() {
			*s = *s.Keep(alive)
			r.net = field.New(s.Network)
			r.optimiser.Reshape(r.net.Layout.Tensors)
		}
	}
	// The last steps train on the grid that prediction will use.
	if ode.Methods[recipe.Shape.Solver].Adaptive() && r.Step+tidyEvery <= r.job.Steps {
		r.net = r.net.Adapted(s.Weights, recipe.Tolerance)
		s.Network = r.net.Spec
	}
}

// failure is the error at which a finished run counts as diverged: far worse than predicting the
// offset, which any sound run could do.
func (r *Run) failure() float64 {
	probe := r.job.Set.Probe
	return 2 + 2*probe.MeanLoss(make([]float32, probe.Len()))
}

// restart begins again at a lower rate, or gives up.
func (r *Run) restart() {
	if r.Restarts == maxRestarts {
		r.result = &Result{Restarts: r.Restarts, Midway: r.Midway}
		return
	}
	r.resume(progress{State: r.job.Start(), Restarts: r.Restarts + 1, Midway: r.Midway})
}
