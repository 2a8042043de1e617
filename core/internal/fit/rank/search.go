// Package rank looks for the smallest rank that is as good as any. Gradient descent leaves twins
// that share one true component, so pruning alone stops too high.
package rank

import (
	"cmp"
	"math"

	"catte/core/internal/cp"
	"catte/core/internal/fit/train"
	"catte/core/internal/fit/trial"
)

// The way down.
const (
	// A refit after a merger has refitRate of the main fit's rate.
	refitRate = 0.5
	// A cautious merger removes one in fewShare components. Above boldRank, a bold one removes a third.
	fewShare, boldRank = 8, 4
	// exploring widens what counts as good on the way down, since the loss often falls again
	// near the true rank.
	exploring = 1.6
	// Up to lowRank, the way down goes on through a loss of lowRise times the best, and a merger
	// within closeRise times gets a longer refit, of longerSteps trials' steps.
	lowRank, lowRise, closeRise, longerSteps = 8, 1.08, 1.45, 1.5
	// Those cannot win if a trial on the real rows alone has laggingRise times the loss.
	laggingRise = 1.05
	// freshRank is the highest rank that a fit can find with no components to spare.
	freshRank = 3
	// The fit's progress nears stageEnds, from within stageShare of it.
	stageEnds, stageShare = 0.92, 0.1
)

// What counts as no worse than the best.
const (
	// A trial is allowed this many standard errors, and elboBonus times as many if the ELBO
	// prefers it, as when a twin has gone.
	allowedErrors, elboBonus = 2, 1.5
	// halvingPrice is the most that the held-out loss may rise when the rank is halved or cut
	// further, so that a noisy comparison cannot excuse a poor trade.
	halvingPrice = 0.04
	// In heavy noise a small rise of the loss is a large one of the error. So the price is of the loss, or of
	// this share of the variance that is explained, whichever is less.
	explainedShare = 0.5
	// negligibleRise is always allowed.
	negligibleRise = 0.002
)

// Choose gives the best member its smallest good rank, or gives rank 0 if the data are only noise.
// The plain job has real rows alone, and had the given loss.
func Choose(s *trial.Setup, members []trial.Trial, plain train.Job, plainLoss float64) ([]trial.Trial, error) {
	best := members[0]
	if s.Options.Has("rank") || best.Recipe.PriorWeight == 0 {
		return members, nil
	}
	if mean := MeanOnly(s, best.Job); onlyNoise(&best, &mean) && onlyNoise(average(members), &mean) {
		mean.Restarts = best.Restarts
		return Copies(s, mean), nil
	}
	way := search{Setup: s, plain: plain, seen: []trial.Trial{best}, best: best}
	way.brief = plainLoss > laggingRise*best.Loss
	lowered, err := way.lower()
	return append([]trial.Trial{lowered}, members[1:]...), err
}

// Trim lowers the rank of a warm start's trial, by brief refits alone.
func Trim(s *trial.Setup, t trial.Trial) (trial.Trial, error) {
	return (&search{Setup: s, seen: []trial.Trial{t}, best: t, brief: true}).lower()
}

type search struct {
	*trial.Setup
	plain  train.Job
	seen   []trial.Trial // the first is the main fit
	best   trial.Trial
	rounds int
	// brief leaves the longer refits out of the way down.
	brief bool
}

// lower goes straight to the cliff, if there is one. Otherwise it merges components away,
// a few at a time, with a brief refit after each merger.
func (s *search) lower() (chosen trial.Trial, err error) {
	if settled, err := s.compress(); err != nil || settled != nil {
		return *cmp.Or(settled, &s.best), err
	}
	s.rounds = 0
	for from := s.best; err == nil && s.rounds < s.Effort.RankRounds; from = chosen {
		for from.State.Rank() > 1 && err == nil && s.rounds < s.Effort.RankRounds {
			err = s.round(s.mergers(&from))
			next := s.lowest(lowRise, smallest(s.seen, &s.best, exploring))
			if next.State.Rank() >= from.State.Rank() {
				break
			}
			from = next
		}
		if err == nil && !s.BeyondSample() && !s.brief {
			err = s.round(s.longerRefits())
		}
		if chosen = smallest(s.seen, &s.best, 1); chosen.State.Rank() >= from.State.Rank() {
			break
		}
	}
	return smallest(s.seen, &s.best, 1), err
}

// round does some jobs, and notes the best so far.
func (s *search) round(jobs []train.Job) error {
	s.rounds++
	trials, err := s.Try("rank", stageEnds-stageShare/float64(s.rounds+1), jobs...)
	for _, t := range trials {
		// Later jobs take their length and rate from the main fit's, not from a refit's.
		main := &s.seen[0]
		if t.Restarts = main.Restarts; t.Set == main.Set {
			t.Steps = main.Steps
		}
		t.Recipe.Rate, t.Recipe.Shape.Rank = main.Recipe.Rate, main.Recipe.Shape.Rank
		if s.seen = append(s.seen, t); t.Loss < s.best.Loss {
			s.best = t
		}
	}
	return err
}

// lowest returns the trial of lowest rank among the given one and the low ranks whose loss is
// within rise times the best.
func (s *search) lowest(rise float64, lowest trial.Trial) trial.Trial {
	for _, t := range s.seen {
		if t.Loss < rise*s.best.Loss && t.State.Rank() <= lowRank && simpler(&t, &lowest) {
			lowest = t
		}
	}
	return lowest
}

func simpler(t, other *trial.Trial) bool {
	return cmp.Or(cmp.Compare(t.State.Rank(), other.State.Rank()), cmp.Compare(t.Loss, other.Loss)) < 0
}

// mergers refit a trial with a few components less, and with a third less.
func (s *search) mergers(from *trial.Trial) []train.Job {
	state, rank := from.State, from.State.Rank()
	merged := func(target int) train.Job {
		for state.Rank() > target {
			state = mergeOne(state, s.Kept.Probe)
			s.Pool.Pause()
		}
		return s.refit(from, state)
	}
	few := merged(rank - max(1, rank/fewShare))
	if rank > boldRank {
		return []train.Job{few, merged(min(rank-2, 2*rank/3))}
	}
	return s.WithLessDecay(few)
}

// longerRefits train low ranks for longer, on the real rows alone: a model of the true rank can do
// better than its teachers. One job starts afresh if it can, since twins may have signs that no
// merger joins up.
func (s *search) longerRefits() []train.Job {
	good := smallest(s.seen, &s.best, 1)
	near := s.lowest(closeRise, good)
	if near.State.Rank() > lowRank {
		return nil
	}
	jobs, job := []train.Job{s.longer(near.State)}, s.longer(nil)
	job.Recipe.Shape.Rank = min(near.State.Rank(), good.State.Rank()-1)
	if job.Recipe.Shape.Rank >= 1 && job.Recipe.Shape.Rank <= freshRank {
		return append(jobs, s.WithLessDecay(job)...)
	}
	if near.State != good.State {
		jobs = append(jobs, s.longer(good.State))
	}
	return jobs
}

// longer is the plain job with more steps, from a state or afresh.
func (s *search) longer(from *cp.State) train.Job {
	job := s.plain
	if job.From, job.Steps = from, int(longerSteps*float64(job.Steps)); from != nil {
		job.Recipe.Rate *= refitRate
	}
	return job
}

// refit briefly trains a state that was made from a trial's.
func (s *search) refit(from *trial.Trial, state *cp.State) train.Job {
	return from.Onward(state, min(float64(s.Effort.RefitSteps)/float64(from.Steps), 1), refitRate)
}

// smallest returns the trial of lowest rank that held-out rows cannot tell from the best.
func smallest(trials []trial.Trial, best *trial.Trial, leniency float64) trial.Trial {
	chosen := *best
	for _, t := range trials {
		if t.State == nil || !simpler(&t, &chosen) {
			continue
		}
		noise := allowedErrors * trial.StandardError(&t, best)
		if t.ELBO > best.ELBO {
			noise *= elboBonus
		}
		halvings := math.Log2(float64(best.State.Rank()) / float64(t.State.Rank()))
		price := halvingPrice * min(halvings, 1) * min(best.Loss, explainedShare*(1-best.Loss))
		allowed := max(min(noise, price), negligibleRise*best.Loss)
		if t.Loss <= best.Loss+leniency*allowed {
			chosen = t
		}
	}
	return chosen
}
