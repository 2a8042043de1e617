package search

import (
	"cmp"
	"math"

	"catte/core/internal/fit/train"
	"catte/core/internal/option"
)

const (
	refitSteps = 400.0
	// exploring widens what counts as good on the way down, since the loss often falls again
	// near the true rank.
	exploring = 1.6
	// Up to lowRank, the way down goes on through a loss of lowRise times the best, and a merger
	// within nearMiss times gets a second chance.
	lowRank           = 8
	lowRise, nearMiss = 1.08, 1.45
	// freshRank is the highest rank that a fit can find with no components to spare.
	freshRank = 3
)

// ladder looks for the smallest rank that is as good as any.
type ladder struct {
	*Problem
	seen   []trial
	best   trial
	rounds int
}

// lowerRank merges components away, a few at a time, with a brief refit after each merger.
func (p *Problem) lowerRank(first trial) (chosen trial, err error) {
	l := ladder{Problem: p, seen: []trial{first}, best: first}
	for from := first; err == nil && l.rounds < p.effort.rankRounds; from = chosen {
		for from.State.Rank() > 1 && err == nil && l.rounds < p.effort.rankRounds {
			err = l.climb(p.smallerJobs(&from))
			next := l.lowest(lowRise, smallest(l.seen, &l.best, exploring))
			if next.State.Rank() >= from.State.Rank() {
				break
			}
			from = next
		}
		if err == nil && !p.beyondSample() {
			err = l.climb(l.secondChances())
		}
		if chosen = smallest(l.seen, &l.best, 1); chosen.State.Rank() >= from.State.Rank() {
			break
		}
	}
	return smallest(l.seen, &l.best, 1), err
}

// climb does one round of jobs.
func (l *ladder) climb(jobs []train.Job) error {
	l.rounds++
	trials, err := l.try("rank", 0.92-0.1/float64(l.rounds+1), jobs...)
	for _, t := range trials {
		// Later jobs take their length and rate from the main fit's, not from a refit's.
		first := &l.seen[0]
		if t.Restarts = first.Restarts; t.Set == first.Set {
			t.Steps = first.Steps
		}
		t.Recipe.Rate, t.Recipe.Shape.Rank = first.Recipe.Rate, first.Recipe.Shape.Rank
		if l.seen = append(l.seen, t); t.loss < l.best.loss {
			l.best = t
		}
	}
	return err
}

// lowest returns the trial of lowest rank among the given one and the low ranks whose loss is
// within rise times the best.
func (l *ladder) lowest(rise float64, lowest trial) trial {
	for _, t := range l.seen {
		if t.loss < rise*l.best.loss && t.State.Rank() <= lowRank && simpler(&t, &lowest) {
			lowest = t
		}
	}
	return lowest
}

func simpler(t, other *trial) bool {
	return cmp.Or(cmp.Compare(t.State.Rank(), other.State.Rank()), cmp.Compare(t.loss, other.loss)) < 0
}

// secondChances train low ranks for longer, on the real rows alone: a model of the true rank can
// do better than its teachers. One job starts afresh if it can, since twins may have signs that no
// merger joins up.
func (l *ladder) secondChances() []train.Job {
	good := smallest(l.seen, &l.best, 1)
	near := l.lowest(nearMiss, good)
	if near.State.Rank() > lowRank {
		return nil
	}
	job := l.plain
	job.Steps = 3 * job.Steps / 2
	onward := func(from *trial) train.Job {
		job := job
		job.From, job.Recipe.Rate = from.State, job.Recipe.Rate/2
		return job
	}
	jobs := []train.Job{onward(&near)}
	if job.Recipe.Shape.Rank = min(near.State.Rank(), good.State.Rank()-1); job.Recipe.Shape.Rank >= 1 && job.Recipe.Shape.Rank <= freshRank {
		return append(jobs, l.withLessDecay(job)...)
	}
	if near.State != good.State {
		jobs = append(jobs, onward(&good))
	}
	return jobs
}

// halvingPrice is the most that the held-out loss may rise when the rank is halved or cut further,
// so that a noisy comparison cannot excuse a poor trade.
const halvingPrice = 0.04

// smallest returns the trial of lowest rank that held-out rows cannot tell from the best. They
// are allowed two standard errors, and three if the ELBO prefers the trial, as when a twin has gone.
func smallest(trials []trial, best *trial, leniency float64) trial {
	chosen := *best
	for _, t := range trials {
		if t.State == nil || !simpler(&t, &chosen) {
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
