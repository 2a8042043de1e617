package rank

import (
	"catte/core/internal/cp/compress"
	"catte/core/internal/fit/train"
	"catte/core/internal/fit/trial"
	"catte/core/internal/support/team"
)

const (
	// Ranks up to highestCliff are looked at. One is a cliff if what lies beyond it is within the
	// held-out error, and its last component holds cliffHeight times that.
	highestCliff, cliffHeight = 10, 8
	// What lies beyond counts for leastRest of the error more, since it falls to 0 at the network's own rank.
	leastRest = 0.05
	// A network learns the factors of that rank for this many steps.
	imitationSteps = 150
)

// cliff is the rank past which a field's components hold far less than before, or 0 if they fade slowly.
func cliff(f *compress.Field, ceiling int, loss float64) (rank int) {
	highest := float64(cliffHeight)
	for r, before := 1, f.Loss(0); r <= min(ceiling, highestCliff) && before > highest*leastRest*loss; r++ {
		rest := f.Loss(r)
		if height := (before - rest) / (rest + leastRest*loss); rest < loss && height > highest {
			rank, highest = r, height
		}
		before = rest
	}
	return rank
}

// lowestCliff is a trial's cliff, or a lower one if a component only held a constant.
func lowestCliff(t *trial.Trial) (*compress.Field, int) {
	f := compress.New(t.State, t.Set.Probe)
	rank := cliff(f, t.State.Rank(), t.Loss)
	if rank > 1 {
		centred := f.Centred(rank)
		if lower := cliff(centred, rank, t.Loss); lower > 0 && lower < rank {
			return centred, lower
		}
	}
	return f, rank
}

// compress tries the rank of the main fit's cliff. It returns the trial that settles the search, if any does.
func (s *search) compress() (settled *trial.Trial, err error) {
	from := s.best
	if s.Kept.Held.Len() == 0 || s.Paper() || from.State.Rank() == 1 {
		return nil, nil
	}
	f, rank := lowestCliff(&from)
	switch rank {
	case 0:
		return nil, nil
	case from.State.Rank():
		return &from, nil
	}
	workers := team.New(s.Pool.Threads)
	defer workers.Close()
	state := f.Lower(rank, min(imitationSteps, from.Steps), &from.Recipe, workers, s.Pool.Pause)
	if state != nil {
		state = from.Judge(state).State
	}
	if state == nil {
		return nil, nil
	}
	// One brief refit is judged as leniently as on the way down, since no other will follow it.
	jobs, leniency := []train.Job{s.refit(&from, state)}, exploring
	if s.plain.Set != nil && s.Effort.RankRounds > 0 && !s.BeyondSample() {
		jobs, leniency = append(jobs, s.longer(state)), 1
	}
	err = s.round(jobs)
	if chosen := smallest(s.seen, &s.best, leniency); chosen.State.Rank() <= rank {
		return &chosen, err
	}
	return nil, err
}
