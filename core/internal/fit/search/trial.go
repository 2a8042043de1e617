package search

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"catte/core/internal/fit/train"
	"catte/core/internal/support/fault"
)

// trial is a job and what came of it.
type trial struct {
	train.Job
	*train.Result
	// losses has each held-out row's weighted squared error.
	losses []float64
	loss   float64 // their mean, or the training error if no rows are held out
}

func newTrial(job train.Job, result *train.Result) trial {
	t := trial{Job: job, Result: result, loss: result.TrainError}
	if result.State == nil {
		t.loss = math.Inf(1)
		return t
	}
	for n, mean := range result.Held {
		end := (n + 1) * len(job.Set.Held) / len(result.Held)
		miss := float64(mean - job.Set.Held[end-2])
		t.losses = append(t.losses, miss*miss*float64(job.Set.Held[end-1]))
	}
	if len(t.losses) > 0 {
		t.loss = stat.Mean(t.losses, nil)
	}
	return t
}

// standardError is that of the difference between two trials' losses, row by row.
func standardError(a, b *trial) float64 {
	differences := make([]float64, len(a.losses))
	for n := range differences {
		differences[n] = a.losses[n] - b.losses[n]
	}
	return stat.StdDev(differences, nil) / math.Sqrt(float64(len(differences)))
}

// try does some jobs. One that diverged has an infinite loss.
func (p *Problem) try(phase string, until float64, jobs ...train.Job) ([]trial, error) {
	results, err := p.Pool.Run(phase, until, jobs...)
	trials := make([]trial, len(results))
	for i, result := range results {
		trials[i] = newTrial(jobs[i], result)
	}
	return trials, err
}

// run is try for jobs that must all succeed.
func (p *Problem) run(phase string, until float64, jobs ...train.Job) ([]trial, error) {
	trials, err := p.try(phase, until, jobs...)
	for _, t := range trials {
		if t.State == nil {
			return nil, errDiverged
		}
	}
	return trials, err
}

var errDiverged = fault.New(fault.ErrDiverged,
	"training diverged, and did so again at far lower rates; lower learning_rate, or check y and weights for extreme values")

// rankTrials drops the trials that diverged, and puts the best first.
func rankTrials(trials []trial) ([]trial, error) {
	trials = slices.DeleteFunc(trials, func(t trial) bool { return t.State == nil })
	if len(trials) == 0 {
		return nil, errDiverged
	}
	slices.SortStableFunc(trials, func(a, b trial) int { return cmp.Compare(a.loss, b.loss) })
	return trials, nil
}

// onward is a job that goes on from a state, with shares of the trial's steps and rate.
func (t *trial) onward(from *train.State, steps, rate float64) train.Job {
	job := t.Job
	job.From, job.Steps, job.Seed = from, max(1, int(steps*float64(t.Steps))), t.Seed+1
	job.Recipe.Rate *= rate * math.Pow(train.Backoff, float64(t.Restarts))
	return job
}
