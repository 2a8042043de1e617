package search

import (
	"cmp"
	"slices"

	"catte/core/internal/fit/train"
	"catte/core/internal/fit/trial"
)

const (
	// clearGain is the share of the centre's loss under which a move counts as a help; one seed
	// moves a trial's loss by about as much.
	clearGain = 0.985
	// A trial that has this many times another's loss halfway hardly ever ends ahead of it.
	behind = 1.15
	// mostRepeats bounds the moves that are tried once more from the best.
	mostRepeats = 4
	// The search ends at this fraction of the fit's progress. A round's three batches of trials
	// each take a share of what is left of that.
	searchEnds, movesShare, sumsShare, repeatsShare = 0.6, 0.5, 0.4, 0.5
)

// step is one move in one direction.
type step struct {
	move int
	up   bool
}

// tuner is a pattern search over recipes.
type tuner struct {
	*trial.Setup
	moves  []move
	trials []trial.Trial
	jobs   []train.Job // of the next round
}

// propose queues a job with the steps applied, and reports whether its recipe is new.
func (t *tuner) propose(from train.Job, steps ...step) bool {
	for _, s := range steps {
		if recipe := from.Recipe.Clone(); t.moves[s.move].change(&recipe, s.up) {
			from.Recipe = recipe
		}
	}
	same := func(job train.Job) bool { return job.Recipe.Near(&from.Recipe) }
	if slices.ContainsFunc(t.jobs, same) ||
		slices.ContainsFunc(t.trials, func(t trial.Trial) bool { return same(t.Job) }) || checkSize(&from) != nil {
		return false
	}
	t.jobs = append(t.jobs, from)
	return true
}

// Tune returns trials of the sample, best first. With no search there is just the first job,
// not yet run.
func Tune(s *trial.Setup, first train.Job) ([]trial.Trial, error) {
	if s.Effort.SearchRounds == 0 {
		return []trial.Trial{{Job: first}}, nil
	}
	t := tuner{Setup: s, moves: allowedMoves(s), jobs: []train.Job{first}}
	for range s.Effort.SearchRounds {
		before, err := t.round(first)
		if err != nil {
			return nil, err
		}
		if first = t.trials[0].Job; t.trials[0].Loss > before*(1-s.Effort.Progress) {
			break
		}
	}
	return t.trials, nil
}

// round tries every move from the centre, then sums of those that helped, and then each of them
// once more from the best. It returns the centre's loss.
func (t *tuner) round(centre train.Job) (float64, error) {
	var tried []step
	for m := range t.moves {
		for _, s := range []step{{m, true}, {m, false}} {
			if t.propose(centre, s) {
				tried = append(tried, s)
			}
		}
	}
	earlier := slices.Clone(t.trials)
	trials, err := t.flush(movesShare)
	if err != nil {
		return 0, err
	}
	before := append(earlier, trials...)[0].Loss
	helped := helpful(tried, trials[len(trials)-len(tried):], before*clearGain)
	if len(helped) == 0 {
		return before, nil
	}
	t.propose(centre, helped...)
	t.propose(centre, helped[0], helped[0])
	t.propose(centre, helped[:min(2, len(helped))]...)
	t.propose(centre, append(helped, helped[0])...)
	if _, err := t.flush(sumsShare); err != nil {
		return 0, err
	}
	for _, s := range helped {
		if len(t.jobs) < mostRepeats {
			t.propose(t.trials[0].Job, s)
		}
	}
	_, err = t.flush(repeatsShare)
	return before, err
}

// flush runs the queued jobs, as the given share of the search's remaining progress.
func (t *tuner) flush(share float64) ([]trial.Trial, error) {
	done := t.Pool.Status.Fraction
	trials, err := t.Race("search", done+share*(searchEnds-done), t.hopeless, t.jobs...)
	if t.jobs = nil; err == nil {
		t.trials, err = trial.Sort(append(t.trials, trials...))
	}
	return trials, err
}

// hopeless marks the trials that are well behind the one to beat: the best so far, or else the first.
func (t *tuner) hopeless(midway []float64) []bool {
	if len(midway) == 0 {
		return nil
	}
	toBeat, lost := midway[0], make([]bool, len(midway))
	if len(t.trials) > 0 {
		toBeat = t.trials[0].Midway
	}
	for i, loss := range midway {
		lost[i] = loss > behind*toBeat
	}
	return lost
}

// helpful lists the steps whose trials beat the given loss, best first, and one way for a move.
func helpful(steps []step, trials []trial.Trial, toBeat float64) (helped []step) {
	order := make([]int, len(steps))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(trials[a].Loss, trials[b].Loss) })
	for _, i := range order {
		opposite := step{steps[i].move, !steps[i].up}
		if trials[i].Loss < toBeat && !trials[i].Stopped && !slices.Contains(helped, opposite) {
			helped = append(helped, steps[i])
		}
	}
	return helped
}
