package joint

import (
	"slices"

	"catte/core/internal/data/neighbour"
	"catte/core/internal/support/team"
)

// MostEarlier bounds the sum of the metrics' counts.
const MostEarlier = 24

// Metric finds Count of the points that one is conditioned on.
type Metric struct {
	Count, Dimensions int
	// Places has each point's coordinates.
	Places []float32
}

func (m *Metric) of(lo, hi int) []float32 { return m.Places[lo*m.Dimensions : hi*m.Dimensions] }

// A round is the points from lo up to hi of the group that starts at first. They search a tree of all the
// points up to hi, of which most come before them.
type round struct{ first, lo, hi int }

// A round ends at most a growth-th past its start, so half as many again as are wanted is enough to ask for.
const growth = 3

func (c *Chain) findEarlier(metrics []Metric, ends []int, workers *team.Team) {
	var rounds []round
	first := 0
	for _, end := range ends {
		for lo := first + 1; lo < end; lo = rounds[len(rounds)-1].hi {
			rounds = append(rounds, round{first, lo, min(lo+max(1, (lo-first)/growth), end)})
		}
		first = end
	}
	slices.SortStableFunc(rounds, func(a, b round) int { return (b.hi - b.lo) - (a.hi - a.lo) })
	workers.Run(len(rounds), func(task, _ int) {
		for _, metric := range metrics {
			c.search(&metric, rounds[task])
		}
	})
}

func (c *Chain) search(m *Metric, r round) {
	tree := neighbour.New(m.of(r.first, r.hi), m.Dimensions)
	var room [2 * MostEarlier]neighbour.Found
	for i := r.lo; i < r.hi; i++ {
		wanted := m.Count
		// Those that another metric has found take room too.
		for _, f := range tree.Nearest(m.of(i, i+1), room[:min(1+m.Count*3/2+int(c.counts[i])/2, len(room))]) {
			if j := int32(r.first) + f.ID; int(j) < i && wanted > 0 && !slices.Contains(c.before(i), j) {
				c.earlier[i*c.width+int(c.counts[i])] = j
				c.counts[i]++
				wanted--
			}
		}
	}
}
