package local

import (
	"math"
	"slices"
	"testing"

	"catte/core/internal/data/rows"
)

func TestSharedCovariancesChangeNoBit(t *testing.T) {
	for _, stations := range []int{0, 10} {
		e := newExample(t, stations)
		p := &Predictor{Stage: &Stage{Design: *e.design, Weights: e.weights}, known: e.known}
		// Runs through space, which lie between the stations, and through time, which stay at one.
		var points rows.Rows
		points.Resize(e.layout.Modes(), 600)
		drift := make([]float32, points.Len())
		for n, point := range points.All() {
			copy(point, e.rows.At(n/200))
			point[[]int{0, e.layout.Modes(), 1}[n/200]] += float32(n%200) / 1000
			drift[n] = float32(math.Sin(float64(n)))
		}
		m, together := p.newMemory(), make([]Answer, points.Len())
		p.answer(m, points, drift, func(n int, a *Answer) { together[n] = *a })
		if m.patch.table == nil {
			t.Fatalf("%d stations: nothing was shared", stations)
		}
		for n, got := range together {
			alone := p.newMemory()
			p.answer(alone, points.Slice(n, n+1), drift[n:], func(_ int, want *Answer) {
				if got != *want || alone.patch.table != nil {
					t.Fatalf("%d stations, point %d: %v with others and %v alone", stations, n, got, *want)
				}
			})
			var q Query
			e.known.Ask(&q, slices.Clone(points.At(n)), drift[n])
			if want := e.answers(e.weights, []*Query{&q})[0]; math.Abs(got.Mean-want.Mean) > 1e-4 ||
				math.Abs(got.Variance/want.Variance-1) > 1e-3 {
				t.Fatalf("%d stations, point %d: %v, but %v in learning", stations, n, got, want)
			}
		}
	}
}
