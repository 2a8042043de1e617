package krige

import (
	"math"
	"testing"

	"catte/core/internal/data/rows"
	"catte/core/internal/fixture"
	"catte/core/internal/support/team"
)

func upTo(count int) (numbers []int32) {
	for n := range int32(count) {
		numbers = append(numbers, n)
	}
	return numbers
}

func (p *Posterior) answers(m *posteriorMemory, points rows.Rows, drift []float32) []Answer {
	answers := make([]Answer, points.Len())
	p.answer(m, points, upTo(points.Len()), drift, func(n int, a *Answer) { answers[n] = *a })
	return answers
}

func TestASmallTableIsKrigedExactly(t *testing.T) {
	for _, name := range []string{"plain", "everything"} {
		e := newExample(variants[name])
		p := Condition(e.Process, e.layout, e.rows, e.drift, team.New(1))
		dense, queries := newReference(p.Known, upTo(p.Len()), make([]float64, p.Len())), e.queries()
		nearby, differ := solveAlone(queries), 0.0
		for lane, got := range p.answers(p.newMemory(), e.asked, e.askedDrift) {
			q := queries[lane]
			mean, residual, variance := dense.krige(q)
			// The detail is m(query) − wᵀm, so this undoes the head.
			fixture.Near(t, name+": the kriged value", float64(q.drift)+got.Residual-got.Detail, mean, 2e-4)
			fixture.Near(t, name+": the kriged residual", got.Residual, residual, 2e-4)
			if differ = max(differ, math.Abs(nearby[lane].Residual-residual)); name == "plain" {
				fixture.Near(t, "the variance over the exact one", got.Variance/variance, 1.25, 0.251)
			}
		}
		if differ < 0.01 {
			t.Errorf("%s: the neighbours alone come within %v, so the example tests too little", name, differ)
		}
	}
}

func TestSharedCovariancesChangeNoBit(t *testing.T) {
	for name, v := range variants {
		e := newExample(v)
		p := Condition(e.Process, e.layout, e.rows, e.drift, team.New(1))
		if name != "everything" {
			p.exact = nil
		}
		// Runs through space, which lie between the stations, and through time, which stay at one.
		const run = 70
		points, drift := rows.New(e.layout.Modes(), 3*run), make([]float32, 3*run)
		for n, point := range points.All() {
			copy(point, e.rows.At(n/run))
			point[[]int{0, e.layout.Modes(), 1}[n/run]] += float32(n%run) / 1000
			drift[n] = float32(math.Sin(float64(n)))
		}
		m, alone := p.newMemory(), p.newMemory()
		for n, got := range p.answers(m, points, drift) {
			if want := p.answers(alone, points.Slice(n, n+1), drift[n:])[0]; got != want {
				t.Fatalf("%s, point %d: %v with others and %v alone", name, n, got, want)
			}
			var q Query
			if p.Ask(&q, points.At(n), drift[n]); p.exact == nil {
				want := solveAlone([]*Query{&q})[0]
				fixture.Near(t, name+": a mean beside that in learning", got.Mean, want.Mean, 1e-4)
				fixture.Near(t, name+": its variance", got.Variance, want.Variance, 1e-3*want.Variance)
			}
		}
		if m.patch.table == nil || alone.patch.table != nil {
			t.Errorf("%s: the points together shared nothing, or one alone did", name)
		}
	}
}
