package legacy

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

// leastFieldShare of the variance is the field's own, however much of it looks like noise.
const leastFieldShare = 0.05

// Predictor is a stage that is ready for queries. It is immutable.
type Predictor struct {
	*Stage
	known   *Known
	byDepth *knots.Finder
	sharing
	memory  sync.Pool
	outlook func() *Outlook
}

type predictorMemory struct {
	*System
	patch    *patch
	cursors  []*neighbour.Cursor
	queries  [askedTogether]Query
	lanes    [Lanes]*Query
	order    [askedTogether]int
	places   []float32
	arranged []uint64
}

// askedTogether queries have their neighbours found before any is solved.
const askedTogether = 16 * Lanes

// Condition indexes the stage's rows, given the components' sum at each.
func (s *Stage) Condition(layout *rows.Layout, drift []float32, workers *team.Team) local.Posterior {
	p := &Predictor{Stage: s, byDepth: knots.NewFinder(s.ByDepth.At, false), sharing: newSharing(s.Shared)}
	p.known = NewKnown(&s.Design, layout, Stations(s.Rows, layout, s.Stations), s.Rows, drift)
	p.known.Index(workers, func() {})
	p.memory.New = func() any { return p.newMemory() }
	p.outlook = sync.OnceValue(p.Outlook)
	return p
}

// leastAsked of a forecast's variance is left, however precise the observation.
const leastAsked = 0.05

// Refine answers a batch. A forecast changes the field's part of the squared scales, and leaves the noise as it is.
func (p *Predictor) Refine(b *local.Batch) {
	p.refine(b.Points, b.Mean, b.Usual, b.Asked, b.Depth, b.FieldOnly)
	times := p.known.features.Layout.Time().Support
	var q Query
	for n, point := range b.Points.All() {
		axes := len(point.Point())
		if lag := point.Time() - times[len(times)-1]; lag > 0 && p.outlook() != nil {
			noise := b.Asked[n] - b.Usual[n]
			b.Mean[n], b.Usual[n] = p.outlook().Forecast(&q, point, lag, b.Mean[n], b.Usual[n])
			b.Asked[n] = max(b.Usual[n]+noise, leastAsked*b.Usual[n])
			axes--
		}
		beyond := b.Beyond(point[:axes])
		b.Usual[n], b.Asked[n] = b.Usual[n]+beyond, b.Asked[n]+beyond
	}
}

func (p *Predictor) newMemory() *predictorMemory {
	m := &predictorMemory{System: NewSystem(&p.Design, p.known.features.Layout, p.Weights)}
	m.origin = make([]float32, p.known.features.Count())
	m.patch = newPatch(m.System)
	for s, search := range p.Searches {
		m.cursors = append(m.cursors, p.known.trees[s].NewCursor(search.Count+1))
	}
	return m
}

// refine replaces the components' mean at each point with the stage's. It sets the squared scale of the
// Student-t of an observation of the mean weight, and that of the field or of one of the point's weight. It
// also sets each point's depth.
func (p *Predictor) refine(points rows.Rows, mean, usual, asked, depth []float32, fieldOnly bool) {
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
	for batch := range slices.Chunk(p.arrange(m, points), askedTogether) {
		for n, point := range batch {
			p.known.ask(&m.queries[n], points.At(int(point)), drift[point], m.cursors)
		}
		answered, alone := func(n int, a *Answer) { use(int(batch[n]), a) }, m.order[:0]
		for first := 0; first < len(batch); {
			shared := m.patch.cover(m.queries[:len(batch)], first)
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

// arrange lists the points so that those near in the list have many neighbours in common.
func (p *Predictor) arrange(m *predictorMemory, points rows.Rows) []uint64 {
	q, scales := &m.queries[0], p.Searches[0].Scales
	m.places = m.places[:0]
	for _, row := range points.All() {
		q.features = p.known.features.Append(q.features[:0], row)
		m.places = feature.AppendScaled(m.places, q.features, scales)
	}
	m.arranged = slices.Grow(m.arranged[:0], points.Len())[:points.Len()]
	neighbour.Arrange(m.arranged, m.places)
	return m.arranged
}

// solveEach parts the queries at the given positions among systems, by their numbers of neighbours.
func (m *predictorMemory) solveEach(positions []int, shared bool, use func(n int, a *Answer)) {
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

// Bytes bounds the memory that it takes to index the rows.
func (s *Stage) Bytes(layout *rows.Layout) float64 {
	const perPoint, perFeature = 30, 12
	return float64(s.Rows.Len()*(2+len(s.Searches))) * float64(perPoint+perFeature*s.Features(layout).Count())
}
