package search

import (
	"cmp"
	"math"
	"slices"

	"catte/core/internal/option"
	"catte/core/internal/rows"
	"catte/core/internal/train"
)

// aliveEnergy is the share of the error that a component's mean square must reach to count.
const aliveEnergy = 0.01

func alive(s *train.State) (components []int) {
	least := min(aliveEnergy*(s.Moments.Residual+s.Moments.Spread), slices.Max(append([]float64{0}, s.Moments.Energy...)))
	for r, energy := range s.Moments.Energy {
		if energy >= least {
			components = append(components, r)
		}
	}
	return components
}

// meanOnly is the model of rank 0.
func (p *Problem) meanOnly(job train.Job) trial {
	job.Set, job.From = &p.sample, nil
	job.Recipe.Shape.Rank = 0
	state := job.Start()
	state.SetBias(meanValue(p.keptSample, p.sample.Layout))
	return newTrial(job, job.Judge(&state))
}

func meanValue(values []float32, layout *rows.Layout) float32 {
	sum, weights := 0.0, 0.0
	for row := range slices.Chunk(values, rows.Stride(layout.Modes())) {
		value, weight := float64(row[len(row)-2]), float64(row[len(row)-1])
		sum, weights = sum+weight*value, weights+weight
	}
	return float32(sum / weights)
}

// onlyNoise tells whether held-out rows cannot tell a model from the mean. Failing at new sites
// or later times is no proof of that, so then it must have found little in its own rows too.
func (p *Problem) onlyNoise(model, mean *trial) bool {
	if len(model.losses) == 0 || p.kept.Without.Kind != rows.ByRows && model.TrainError < 0.7*mean.TrainError {
		return false
	}
	return model.loss > mean.loss-min(2.5*standardError(model, mean), 0.1*mean.loss)
}

const (
	refitSteps = 400.0
	// exploring widens what counts as good on the way down, since the loss often falls again
	// near the true rank.
	exploring = 1.6
)

// lowerRank merges components away, a few at a time, with a brief refit after each merger. It
// goes on while the loss stays near the best, and keeps the smallest rank that is as good.
func (p *Problem) lowerRank(first trial) (trial, error) {
	seen, from, best := []trial{first}, first, first
	afresh := false
	for round := 0; round < p.effort.rankRounds && from.State.Rank() > 1; round++ {
		jobs := p.smallerJobs
		if afresh {
			jobs = p.freshJobs
		}
		trials, err := p.try("rank", 0.92-0.1/float64(round+2), jobs(&from)...)
		if err != nil {
			return first, err
		}
		for _, t := range trials {
			if t.Restarts = first.Restarts; t.Set == first.Set {
				t.Steps = first.Steps
			}
			t.Recipe.Rate, t.Recipe.Shape.Rank = first.Recipe.Rate, first.Recipe.Shape.Rank
			if seen = append(seen, t); t.loss < best.loss {
				best = t
			}
		}
		next := smallest(seen, &best, exploring)
		switch rank := from.State.Rank(); {
		case next.State.Rank() < rank:
			from, afresh = next, false
		case afresh || rank > freshRanks || p.beyondSample():
			return smallest(seen, &best, 1), nil
		default:
			afresh = true
		}
	}
	return smallest(seen, &best, 1), nil
}

// halvingPrice is the most that the held-out loss may rise when the rank is halved or cut further,
// so that a noisy comparison cannot excuse a poor trade.
const halvingPrice = 0.04

// smallest returns the trial of lowest rank that held-out rows cannot tell from the best. They
// are allowed two standard errors, and three if the ELBO prefers the trial, as when a twin has gone.
func smallest(trials []trial, best *trial, leniency float64) trial {
	chosen := *best
	for _, t := range trials {
		if t.State == nil || cmp.Or(cmp.Compare(t.State.Rank(), chosen.State.Rank()), cmp.Compare(t.loss, chosen.loss)) >= 0 {
			continue
		}
		noise, halvings := 2*standardError(&t, best), math.Log2(float64(best.State.Rank())/float64(t.State.Rank()))
		if t.ELBO > best.ELBO {
			noise *= 1.5
		}
		if t.loss <= best.loss+leniency*max(min(noise, halvingPrice*min(halvings, 1)*best.loss), 0.002*best.loss) {
			chosen = t
		}
	}
	return chosen
}

// freshRanks is the highest rank from which a failed merger is followed by a fresh start.
const freshRanks = 7

// freshJobs use the real rows alone: one starts again with a component less, and one goes on.
// Twins that take turns in time can have signs that no merger joins up.
func (p *Problem) freshJobs(from *trial) []train.Job {
	smaller, same := p.plain, p.plain
	smaller.Recipe.Shape.Rank, smaller.Steps = max(1, from.State.Rank()-1), 3*smaller.Steps/2
	same.From, same.Steps = from.State, smaller.Steps
	same.Recipe.Rate /= 2
	return []train.Job{smaller, same}
}

// withLessDecay pairs a job with a freer one, since a smaller model asks more of each component.
func (p *Problem) withLessDecay(job train.Job) []train.Job {
	freer := job
	freer.Seed++
	freer.Recipe.Decay = option.Get(p.Options, "weight_decay", job.Recipe.Decay/2)
	return []train.Job{job, freer}
}

// smallerJobs refit a trial with a few components less, and with a third less.
func (p *Problem) smallerJobs(from *trial) []train.Job {
	state, rank := from.State, from.State.Rank()
	refit := func(target int) train.Job {
		for state.Rank() > target {
			state = mergeOne(state, p.kept.Probe)
			p.Pool.Pause()
		}
		return from.onward(state, min(refitSteps/float64(from.Steps), 1), 0.5)
	}
	few := refit(rank - max(1, rank/8))
	if rank > 4 {
		return []train.Job{few, refit(min(rank-2, 2*rank/3))}
	}
	return p.withLessDecay(few)
}
