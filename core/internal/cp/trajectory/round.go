package trajectory

import (
	"math"
	"slices"

	"catte/core/internal/numeric/kernel"
	"catte/core/internal/numeric/knots"
	"catte/core/internal/numeric/ode"
)

// A mode with fewer than coarseKnots has its rows on them, so training says nothing of what lies
// between. Each gap then gets gapParts straight pieces, which follow a cubic.
const coarseKnots, gapParts = 48, 8

// refined returns the mode's knots and those that part its gaps.
func refined(m *Mode) []float32 {
	at := slices.Clone(m.Knots)
	if m.Label || len(at) < 3 || len(at) >= coarseKnots {
		return at
	}
	for i := range len(m.Knots) {
		_, from := m.knot(i)
		_, to := m.knot(i + 1)
		for part := 1; part < gapParts; part++ {
			x := from + (to-from)*float32(part)/gapParts
			if m.Periodic {
				x -= float32(math.Floor(float64(x)))
			}
			at = append(at, x)
		}
	}
	slices.Sort(at)
	return slices.Compact(at)
}

// knot returns the number and place of knot i, which wraps round a periodic axis and otherwise
// stops at the ends.
func (m *Mode) knot(i int) (int, float32) {
	n := len(m.Knots)
	if m.Periodic {
		return (i + n) % n, m.Knots[(i+n)%n] + float32((i+n)/n-1)
	}
	i = max(0, min(i, n-1))
	return i, m.Knots[i]
}

// round makes a coarse table follow Catmull-Rom curves through its lanes.
func (t *Table) round() {
	m := t.mode
	at := refined(m)
	if len(at) == len(m.Knots) {
		return
	}
	var cubic taps
	cubic.resize(len(at), 4)
	for lane, x := range at {
		left, _, fraction := m.Index.Find(x)
		var place [4]float32
		for j := range place {
			var knot int
			knot, place[j] = m.knot(int(left) + j - 1)
			cubic.index[4*lane+j] = int32(knot)
		}
		w := ode.Hermite(fraction, place[2]-place[1])
		start, end := w[1]/max(place[2]-place[0], 1e-30), w[3]/max(place[3]-place[1], 1e-30)
		copy(cubic.weight[4*lane:], []float32{-start, w[0] - end, w[2] + start, end})
	}
	for _, table := range []*kernel.Matrix{&t.solved.states, &t.solved.skip} {
		each := len(table.Data) / len(m.Knots)
		fine := kernel.New(len(at), each)
		cubic.gather(fine, kernel.View(table.Data, len(m.Knots), each), 0)
		*table = kernel.View(fine.Data, len(fine.Data)/table.Cols, table.Cols)
	}
	t.index = knots.NewFinder(at, m.Periodic)
}
