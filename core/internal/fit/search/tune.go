package search

import (
	"cmp"
	"slices"

	"catte/core/internal/fit/train"
	"catte/core/internal/numeric/ode"
)

// A move changes one setting, up or down, and reports whether it applies to the recipe.
type move struct {
	// option, if the caller set it, forbids the move.
	option string
	change func(r *train.Recipe, up bool) bool
}

type step struct {
	move int
	up   bool
}

// times multiplies or divides a setting, unless that takes it out of its range.
func times(setting *float64, up bool, factor, low, high float64) bool {
	if !up {
		factor = 1 / factor
	}
	moved := *setting * factor
	if moved == 0 || up && moved > high || !up && moved < low {
		return false
	}
	*setting = moved
	return true
}

func (p *Problem) moves() []move {
	frequency := func(modes ...int) move {
		return move{"frequency_scale", func(r *train.Recipe, up bool) (moved bool) {
			for _, k := range modes {
				highest := min(float64(len(p.sample.Layout.Axes[k].Support))/2, 25)
				moved = times(&r.IndexScales[k], up, 2.2, 0.15, highest) || moved
			}
			return moved
		}}
	}
	var modes []int
	for k := range p.sample.Layout.Modes() {
		modes = append(modes, k)
	}
	moves := []move{
		frequency(modes...),
		{"", p.smooth},
		{"weight_decay", func(r *train.Recipe, up bool) bool { return times(&r.Decay, up, 3, 0.005, 6) }},
		{"time_scale", func(r *train.Recipe, up bool) bool {
			if up && !p.Options.Has("solver_steps") {
				r.SolverSteps = min(2*r.SolverSteps, ode.MaxSteps/4)
			}
			return r.Drive.Width == 0 && times(&r.TimeScale, up, 3, 0.05, 20)
		}},
		{"drive", func(r *train.Recipe, up bool) bool {
			was := r.Drive.Width
			r.Drive.Width = map[bool]int{true: driveWidth}[up]
			return r.Drive.Width != was
		}},
		{"", func(r *train.Recipe, up bool) bool {
			return r.Drive.Width > 0 && times(&r.PathWeight, up, 1.7, 0.15, 9)
		}},
		{"prior_weight", func(r *train.Recipe, up bool) bool { return !r.KeepRank && times(&r.PriorWeight, up, 4, 5e-5, 0.03) }},
	}
	if p.effort.name == "best" {
		moves = append(moves, move{"", func(r *train.Recipe, up bool) bool {
			return r.Drive.Width > 0 && times(&r.Drive.Length, up, 3, 1e-3, 0.5)
		}})
		for k := 0; k < min(len(modes), 4) && len(modes) > 1; k++ {
			moves = append(moves, frequency(k))
		}
	}
	return slices.DeleteFunc(moves, func(m move) bool { return m.option != "" && p.Options.Has(m.option) })
}

// tuner is a pattern search over recipes.
type tuner struct {
	*Problem
	moves  []move
	trials []trial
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
	if slices.ContainsFunc(t.jobs, same) || slices.ContainsFunc(t.trials, func(t trial) bool { return same(t.Job) }) || checkSize(&from) != nil {
		return false
	}
	t.jobs = append(t.jobs, from)
	return true
}

// tune returns trials of the sample, best first. With no search there is just the first job,
// not yet run.
func (p *Problem) tune(first train.Job) ([]trial, error) {
	if p.effort.rounds == 0 {
		return []trial{{Job: first}}, nil
	}
	t := tuner{Problem: p, moves: p.moves(), jobs: []train.Job{first}}
	for range p.effort.rounds {
		before, err := t.round(first)
		if err != nil {
			return nil, err
		}
		if first = t.trials[0].Job; t.trials[0].loss > before*(1-p.effort.progress) {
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
	trials, err := t.flush(0.5)
	if err != nil {
		return 0, err
	}
	before := append(earlier, trials...)[0].loss
	helped := helpful(tried, trials[len(trials)-len(tried):], before*0.985)
	if len(helped) == 0 {
		return before, nil
	}
	t.propose(centre, helped...)
	t.propose(centre, helped[0], helped[0])
	t.propose(centre, helped[:min(2, len(helped))]...)
	t.propose(centre, append(helped, helped[0])...)
	if _, err := t.flush(0.4); err != nil {
		return 0, err
	}
	for _, s := range helped {
		if len(t.jobs) < 4 {
			t.propose(t.trials[0].Job, s)
		}
	}
	_, err = t.flush(0.5)
	return before, err
}

// flush runs the queued jobs, as the given share of the search's remaining progress.
func (t *tuner) flush(share float64) ([]trial, error) {
	done := t.Pool.Status.Fraction
	trials, err := t.try("search", done+share*(0.6-done), t.jobs...)
	if t.jobs = nil; err == nil {
		t.trials, err = rankTrials(append(t.trials, trials...))
	}
	return trials, err
}

// helpful lists the steps whose trials beat the given loss, best first, and one way for a move.
func helpful(steps []step, trials []trial, toBeat float64) (helped []step) {
	order := make([]int, len(steps))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(trials[a].loss, trials[b].loss) })
	for _, i := range order {
		if trials[i].loss < toBeat && !slices.Contains(helped, step{steps[i].move, !steps[i].up}) {
			helped = append(helped, steps[i])
		}
	}
	return helped
}
