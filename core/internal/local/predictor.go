package local

import (
	"math"
	"slices"
	"sync"

	"catte/core/internal/data/rows"
	"catte/core/internal/interval"
	"catte/core/internal/numeric/knots"
	"catte/core/internal/support/team"
)

// leastFieldShare of the variance is the field's own, however much of it looks like noise.
const leastFieldShare = 0.05

// Predictor is a stage that is ready for queries. It is immutable.
type Predictor struct {
	*Stage
	known   *Known
	byDepth *knots.Finder
	sharing
	memory sync.Pool
}

type predictorMemory struct {
	*System
	queries [askedTogether]Query
	lanes   [Lanes]*Query
}

// askedTogether queries are parted among systems by their numbers of neighbours.
const askedTogether = 10 * Lanes

// NewPredictor indexes the stage's rows, given the components' sum at each.
func NewPredictor(s *Stage, layout *rows.Layout, drift []float32, workers *team.Team) *Predictor {
	p := &Predictor{Stage: s, byDepth: knots.NewFinder(s.ByDepth.At, false), sharing: newSharing(s.Shared)}
	p.known = NewKnown(&s.Design, layout, Stations(s.Rows, layout, s.Stations), s.Rows, drift)
	p.known.Index(workers, func() {})
	p.memory.New = func() any { return &predictorMemory{System: NewSystem(&s.Design, layout, s.Weights)} }
	return p
}

// Refine replaces the components' mean at each point with the stage's. It sets the squared scale of the
// Student-t of an observation of the mean weight, and that of the field or of one of the point's weight. It
// also sets each point's depth.
func (p *Predictor) Refine(points rows.Rows, mean, usual, asked, depth []float32, fieldOnly bool) {
	m := p.memory.Get().(*predictorMemory)
	defer p.memory.Put(m)
	p.answer(m, points, mean, func(n int, a *Answer) {
		factor := float64(p.byDepth.Interpolate(p.ByDepth.Values, float32(a.Depth)))
		variance := a.Variance * factor
		if depth[n] = float32(a.Depth); fieldOnly {
			noise := a.NoiseShare * float64(p.sharesAt(depth[n])[MaxShared])
			variance = a.Usual * factor * max(1-noise, leastFieldShare)
		}
		// Where float32 cannot factor a system, the components answer, with the spread of all the values.
		if usual[n], asked[n] = 1, 1; math.Abs(a.Mean) <= maxValue && a.Usual*factor <= interval.MaxValue {
			mean[n], usual[n], asked[n] = float32(a.Mean), float32(a.Usual*factor), float32(variance)
		}
	})
}

// answer gives use each point's position and answer, in no order.
func (p *Predictor) answer(m *predictorMemory, points rows.Rows, drift []float32, use func(n int, a *Answer)) {
	var order [askedTogether]int
	for first := 0; first < points.Len(); first += askedTogether {
		count := min(askedTogether, points.Len()-first)
		for n := range count {
			p.known.Ask(&m.queries[n], points.At(first+n), drift[first+n])
			order[n] = m.queries[n].Neighbours()*askedTogether + n
		}
		slices.Sort(order[:count])
		for some := range slices.Chunk(order[:count], Lanes) {
			for lane, key := range some {
				m.lanes[lane] = &m.queries[key%askedTogether]
			}
			m.Solve(m.lanes[:len(some)])
			for lane, key := range some {
				use(first+key%askedTogether, m.Answer(lane))
			}
		}
	}
}

// Bytes bounds the memory that it takes to index some rows.
func (d *Design) Bytes(layout *rows.Layout, count int) float64 {
	const perPoint, perFeature = 30, 12
	return float64(count*(2+len(d.Searches))) * float64(perPoint+perFeature*d.Features(layout).Count())
}
