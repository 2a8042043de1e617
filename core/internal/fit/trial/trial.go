package trial

import (
	"cmp"
	"math"
	"slices"

	"catte/core/internal/cp"
	"catte/core/internal/fit/train"
	"catte/core/internal/option"
	"catte/core/internal/support/fault"
)

// Trial is a job and what came of it.
type Trial struct {
	train.Job
	*train.Result
	// Losses has each held-out row's loss.
	Losses []float64
	// Loss is their score, or the training error if no rows are held out.
	Loss float64
}

// New judges a job's result. One that diverged has an infinite loss.
func New(job train.Job, result *train.Result) Trial {
	t := Trial{Job: job, Result: result, Loss: result.TrainError}
	if result.State == nil {
		t.Loss = math.Inf(1)
		return t
	}
	if t.Losses = job.Set.Held.Losses(result.Held); len(t.Losses) > 0 {
		t.Loss = job.Set.Held.Score(t.Losses)
	}
	return t
}

// StandardError is that of the difference between two trials' losses.
func StandardError(a, b *Trial) float64 { return a.Set.Held.StandardError(a.Losses, b.Losses) }

// Try does some jobs, while the fit's progress goes up to the given fraction.
func (s *Setup) Try(phase string, until float64, jobs ...train.Job) ([]Trial, error) {
	results, err := s.Pool.Run(phase, until, jobs...)
	return judged(jobs, results), err
}

func judged(jobs []train.Job, results []*train.Result) []Trial {
	trials := make([]Trial, len(results))
	for i, result := range results {
		trials[i] = New(jobs[i], result)
	}
	return trials
}

// Race is Try for jobs of which the hopeless end halfway.
func (s *Setup) Race(
	phase string, until float64, hopeless func(midway []float64) []bool, jobs ...train.Job,
) ([]Trial, error) {
	results, err := s.Pool.Race(phase, until, hopeless, jobs...)
	return judged(jobs, results), err
}

// Run is Try for jobs that must all succeed.
func (s *Setup) Run(phase string, until float64, jobs ...train.Job) ([]Trial, error) {
	trials, err := s.Try(phase, until, jobs...)
	for _, t := range trials {
		if t.State == nil {
			return nil, errDiverged
		}
	}
	return trials, err
}

var errDiverged = fault.New(fault.ErrDiverged, "training diverged, and did so again at far lower rates; "+
	"lower learning_rate, or check y and weights for extreme values")

// Sort drops the trials that diverged, and puts the best first.
func Sort(trials []Trial) ([]Trial, error) {
	trials = slices.DeleteFunc(trials, func(t Trial) bool { return t.State == nil })
	if len(trials) == 0 {
		return nil, errDiverged
	}
	slices.SortStableFunc(trials, func(a, b Trial) int { return cmp.Compare(a.Loss, b.Loss) })
	return trials, nil
}

// Onward is a job that goes on from a state, with shares of the trial's steps and rate.
func (t *Trial) Onward(from *cp.State, steps, rate float64) train.Job {
	job := t.Job
	job.From, job.Steps, job.Seed = from, max(1, int(steps*float64(t.Steps))), t.Seed+1
	job.Grows = false
	job.Recipe.Rate *= rate * math.Pow(train.Backoff, float64(t.Restarts))
	return job
}

// usefulEnergy is the share of the error that a component's mean square must reach to count.
const usefulEnergy = 0.01

// Useful lists the components that count.
func (t *Trial) Useful() []int { return t.State.Alive(usefulEnergy) }

// WithLessDecay pairs a job with a freer one, for a network that is asked to do more than it did.
func (s *Setup) WithLessDecay(job train.Job) []train.Job {
	freer := job
	freer.Seed++
	freer.Recipe.Decay = option.Get(s.Options, "weight_decay", job.Recipe.Decay/2)
	return []train.Job{job, freer}
}
