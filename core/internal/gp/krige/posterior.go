package krige

import (
	"math"
	"slices"
	"sync"

	"catte/core/internal/data/neighbour"
	"catte/core/internal/data/rows"
	"catte/core/internal/gp/feature"
	"catte/core/internal/interval"
	"catte/core/internal/local"
	"catte/core/internal/numeric/knots"
	"catte/core/internal/support/team"
)

const (
	// leastFieldShare of the variance is the field's own, however much of it looks like noise.
	leastFieldShare = 0.05
	// askedTogether queries have their neighbours found before any is solved.
	askedTogether = 16 * Lanes
)

// Posterior is a process that is ready for queries. It is immutable.
type Posterior struct {
	*Known
	exact   [][2]float64
	byDepth *knots.Finder
	// unexplained is how many times the covariance's variance the values have about the trend, if that is over 1. A few
	// large leaps hardly move a robust fit, but they are what an untested gap may hide.
	unexplained float64
	memory      sync.Pool
}

type posteriorMemory struct {
	*System
	patch    *patch
	exact    *exactTable
	sums     [askedTogether][2]float64
	cursors  []*neighbour.Cursor
	queries  [askedTogether]Query
	lanes    [Lanes]*Query
	order    [askedTogether]int
	places   []float32
	arranged []uint64
}

// Condition takes the rows that a process was measured on, and the drift at each.
func Condition(process *Process, layout *rows.Layout, known rows.Rows, drift []float32, workers *team.Team) *Posterior {
	p := &Posterior{Known: NewKnown(process, layout, known, drift), byDepth: knots.NewFinder(process.ByDepth.At, false)}
	p.Index(workers, func() {})
	p.unexplained = p.varianceRatio()
	p.exact, p.memory.New = exactWeights(p.Known), func() any { return p.newMemory() }
	return p
}

func (k *Known) varianceRatio() float64 {
	squares, expected, lag := 0.0, 1e-30, make([]float64, k.function.Features.Count())
	for n := range k.points[:min(len(k.points), MostExact)] {
		p := &k.points[n]
		anomaly, noise := float64(p.value-k.trend(p, k.featuresOf(int32(n)))), k.Covariance.Nugget.Deviation(&p.Point)
		squares += anomaly * anomaly
		expected += k.function.At(&p.Point, &p.Point, lag) + noise*noise/float64(p.Weight)
	}
	return max(1, squares/expected)
}

func (p *Posterior) newMemory() *posteriorMemory {
	m := &posteriorMemory{System: NewSystem(p.Known), patch: newPatch(p.Known)}
	if m.origin = m.patch.origin; p.exact != nil {
		m.exact = newExactTable(p.Known)
	}
	for s, search := range p.Searches {
		m.cursors = append(m.cursors, p.trees[s].NewCursor(search.Count+1))
	}
	return m
}

// Refine answers the points of a batch that are at the given positions.
func (p *Posterior) Refine(b *local.Batch, positions []int32, freedom float64) {
	m := p.memory.Get().(*posteriorMemory)
	defer p.memory.Put(m)
	p.answer(m, b.Points, positions, b.Mean, func(n int, a *Answer) {
		// Where float32 cannot factor a system, the components answer, with the spread of all the values.
		if b.Usual[n], b.Asked[n], b.Depth[n] = 1, 1, 0; !a.Usable() {
			return
		}
		factor := float64(p.byDepth.Interpolate(p.ByDepth.Values, float32(a.Depth)))
		usual, asked := a.Usual*factor, a.Variance*factor
		if b.FieldOnly {
			asked = usual * max(1-a.NoiseShare, leastFieldShare)
		}
		// Past the deepest gap that was tested, no correction takes the process's own variance away.
		untested := max(0, (1-2/freedom)*p.unexplained*a.Prior*(math.Exp(a.Depth)-p.Deepest)-usual)
		b.Mean[n], b.Depth[n] = float32(a.Mean), float32(a.Depth)
		b.Usual[n] = float32(min(usual+untested, interval.MaxValue))
		b.Asked[n] = float32(min(asked+untested, interval.MaxValue))
	})
}

// answer gives use each point's position and answer, in no order.
func (p *Posterior) answer(
	m *posteriorMemory, points rows.Rows, positions []int32, drift []float32, use func(n int, a *Answer),
) {
	for batch := range slices.Chunk(p.arrange(m, points, positions), askedTogether) {
		queries := m.queries[:len(batch)]
		for n, at := range batch {
			p.ask(&queries[n], points.At(int(positions[at])), drift[positions[at]], m.cursors)
		}
		if p.exact != nil {
			m.exact.krige(queries, p.exact, m.sums[:])
		}
		answered, alone := func(n int, a *Answer) { use(int(positions[batch[n]]), a) }, m.order[:0]
		for first := 0; first < len(batch); {
			shared := m.patch.cover(queries, first)
			end, some := min(first+max(shared, Lanes), len(batch)), alone
			for ; first < end; first++ {
				some = append(some, first)
			}
			if shared == 0 {
				alone = some
			} else {
				m.solveEach(some[len(alone):], true, answered)
			}
		}
		m.solveEach(alone, false, answered)
	}
}

// arrange orders some positions so that the points near in the list have many neighbours in common.
func (p *Posterior) arrange(m *posteriorMemory, points rows.Rows, positions []int32) []uint64 {
	q, scales := &m.queries[0], p.Searches[0].Scales
	m.places = m.places[:0]
	for _, n := range positions {
		q.features = p.function.Features.Append(q.features[:0], points.At(int(n)))
		m.places = feature.AppendScaled(m.places, q.features, scales)
	}
	m.arranged = slices.Grow(m.arranged[:0], len(positions))[:len(positions)]
	neighbour.Arrange(m.arranged, m.places)
	return m.arranged
}

// solveEach parts the queries at the given positions among systems, by their numbers of neighbours.
func (m *posteriorMemory) solveEach(positions []int, shared bool, use func(n int, a *Answer)) {
	for i, n := range positions {
		positions[i] += m.queries[n].Neighbours() * askedTogether
	}
	slices.Sort(positions)
	for some := range slices.Chunk(positions, Lanes) {
		for lane := range some {
			some[lane] %= askedTogether
			m.lanes[lane] = &m.queries[some[lane]]
		}
		if m.begin(m.lanes[:len(some)]); shared {
			m.patch.fill(m.System, some)
		} else {
			m.covariances()
		}
		m.solve()
		for lane, n := range some {
			use(n, m.Answer(lane))
		}
	}
}
