package train

import (
	"slices"
	"testing"

	"catte/core/internal/data/holdout"
)

func TestARaceStopsTheHopelessAndChangesNoOtherBit(t *testing.T) {
	_, job := example(t, 400, 200)
	job.Steps, job.Set.Held = 40, holdout.Held{Shapes: []holdout.Shape{{Kind: holdout.Single}}}
	for _, row := range job.Set.Probe.Head(100).All() {
		job.Set.Held.Add(row, holdout.Gap{})
	}
	slow, other := job, job
	slow.Recipe.Rate, other.Seed = 1e-6, 2
	pool := func(threads int) *Pool { return &Pool{Threads: threads, Expired: func() bool { return false }} }
	race := func(p *Pool) []*Result {
		results, err := p.Race("search", 1, func(midway []float64) []bool {
			worst := slices.Max(midway)
			return []bool{midway[0] == worst, midway[1] == worst, midway[2] == worst}
		}, job, slow, other)
		if err != nil {
			t.Fatal(err)
		}
		return results
	}
	whole, err := pool(1).Run("search", 1, job, slow, other)
	if err != nil {
		t.Fatal(err)
	}
	check := func(name string, results []*Result) {
		for i, r := range results {
			if r.Stopped != (i == 1) || slices.Equal(r.Held, whole[i].Held) == r.Stopped {
				t.Errorf("%s: job %d stopped: %v, with the error %v for %v", name, i, r.Stopped, r.HeldError,
					whole[i].HeldError)
			}
		}
	}
	check("on three threads", race(pool(3)))

	// This one is put away after every few steps, and each checkpoint is resumed.
	sliced, asked := pool(1), 0
	sliced.Expired = func() bool { asked++; return asked%7 < 2 }
	sliced.Yield = func() {
		resumed := pool(2)
		content, err := sliced.Checkpoint(Identity{})
		if err == nil {
			_, err = resumed.Restore(content)
		}
		if err != nil {
			t.Fatal(err)
		}
		check("resumed", race(resumed))
	}
	check("in slices", race(sliced))
}
