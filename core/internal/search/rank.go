package search

import (
	"math"
	"slices"

	"catte/core/internal/knob"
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

// lowerRank merges components away, a few at a time, refits briefly, and keeps the smallest
// rank that is as good as the best seen.
func (p *Problem) lowerRank(current trial) (trial, error) {
	original, best := current, current
	for round := range p.effort.rankRounds {
		rank := current.State.Rank()
		if rank <= 1 {
			break
		}
		var jobs []train.Job
		state, targets := current.State, slices.Compact([]int{rank - max(1, rank/8), min(rank-2, 2*rank/3)})
		for _, target := range targets {
			for target >= 1 && state.Rank() > target {
				state = mergeOne(state, p.kept.Probe)
				p.Pool.Pause()
			}
			job := original.onward(state, min(knob.Lab("rsteps", 400)/float64(original.Steps), 1), knob.Lab("rrate", 0.5))
			job.Seed += uint64(2*round + len(jobs))
			jobs = append(jobs, job)
		}
		trials, err := p.try("rank", 0.92-0.1/float64(round+2), jobs...)
		if err != nil {
			return current, err
		}
		for _, t := range trials {
			if t.loss < best.loss {
				best = t
			}
		}
		from := current
		for _, t := range trials {
			if t.State != nil && asGood(&t, &best, t.ELBO > from.ELBO) && (t.State.Rank() < current.State.Rank() || t.loss < current.loss) {
				current = t
			}
		}
		if current.State.Rank() == rank {
			break
		}
	}
	current.Job, current.Restarts = original.Job, original.Restarts
	return current, nil
}

// asGood allows a standard error of the held-out loss, and two if the ELBO prefers the smaller
// model, as it does when a twin has gone. Noisy held-out rows do not excuse a large rise.
func asGood(t, best *trial, byELBO bool) bool {
	allowance := min(standardError(t, best), 0.015*best.loss)
	if byELBO {
		allowance *= 2
	}
	return t.loss <= best.loss+math.Max(allowance, 0.002*best.loss)
}
