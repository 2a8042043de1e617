package covariance_test

import (
	"math"
	"testing"

	"catte/core/internal/data/rows"
	"catte/core/internal/fixture"
	"catte/core/internal/gp/covariance"
	"catte/core/internal/gp/feature"
	"catte/core/internal/numeric/kernel"
)

const (
	lanes  = covariance.Lanes
	groups = 3
)

// example has two coordinates, a season, and terms of every kind. Its last few places are unused.
type example struct {
	covariance.Function
	points   []covariance.Point
	features [][]float32
}

func newExample() *example {
	layout, table := fixture.Scaled(fixture.Moving(groups*lanes-5, fixture.Flat, 1), rows.Season{Period: 0.3})
	rng, f := fixture.Random(1), feature.New(layout, nil)
	term := func(placeless bool, relations ...covariance.Relation) covariance.Term {
		t := covariance.Term{
			Placeless: placeless, LogRanges: make([]float32, f.Count()+1),
			Shears: make([]float32, len(covariance.Sheared(f))),
		}
		t.ByLabel = make([]float32, 3)
		for _, relation := range relations {
			t.Parts = append(t.Parts, covariance.Part{Relation: relation})
		}
		return t
	}
	correlations := func(a, b, c float32) kernel.Matrix {
		return kernel.View([]float32{1, a, b, a, 1, c, b, c, 1}, 3, 3)
	}
	e := &example{Function: covariance.Function{
		Parameters: &covariance.Parameters{Terms: []covariance.Term{
			term(false), term(false, covariance.Constant, covariance.Labels),
			term(true, covariance.Values, covariance.Steps, covariance.Same),
		}},
		Features: f,
		Tables: &covariance.Tables{
			Labels: correlations(-0.8, 0.1, 0.2), Values: correlations(0.5, -0.4, 0), Steps: correlations(0, 0.3, -0.6),
		},
	}}
	e.Nugget.ByLabel = make([]float32, 3)
	for _, number := range e.Numbers() {
		*number = float32(rng.Float64() - 0.7)
	}
	for _, row := range table.All() {
		p := covariance.Point{Weight: 0.5 + rng.Float32(), Label: rng.Int32N(3), Station: rng.Int32N(4) - 1}
		for i := range p.Traits {
			p.Traits[i] = rng.Float32() - 0.5
		}
		e.points, e.features = append(e.points, p), append(e.features, f.Append(nil, row))
	}
	return e
}

func (e *example) batch() *covariance.Batch {
	b := covariance.NewBatch(e.Function)
	b.Empty(groups)
	for at := range e.points {
		b.Place(at, &e.points[at], e.features[at], e.features[0])
	}
	return b
}

// check compares a covariance of two places with the plain one. That of an unused place is exactly 0.
func (e *example) check(t *testing.T, got float32, a, b int) {
	t.Helper()
	if max(a, b) >= len(e.points) {
		fixture.Near(t, "an unused place's covariance", got, 0, 0)
		return
	}
	lag := make([]float64, e.Features.Count())
	for i := range lag {
		lag[i] = float64(e.features[a][i]) - float64(e.features[b][i])
	}
	fixture.Near(t, "a covariance", float64(got), e.At(&e.points[a], &e.points[b], lag), 2e-5)
}

func TestATriangleHasThePlainCovariances(t *testing.T) {
	e, triangle := newExample(), make([]float32, kernel.TriangleLength(groups))
	b := e.batch()
	b.Triangle(triangle)
	for i := range groups {
		for at, got := range triangle[kernel.TriangleLength(i):kernel.TriangleLength(i+1)] {
			e.check(t, got, i*lanes+at%lanes, at)
		}
	}
	for at, p := range e.points {
		want := math.Pow(e.Nugget.Deviation(&p), 2) / float64(p.Weight)
		fixture.Near(t, "the noise", float64(b.Noise[at]), want, 1e-5*want)
	}
}

func TestATableHasThePlainCovariances(t *testing.T) {
	const width = 2 * lanes
	e, table, negative := newExample(), make([]float32, (groups*lanes-2)*width), 0
	e.batch().Table(table, width)
	for at, got := range table {
		if e.check(t, got, at/width, at%width); got < 0 {
			negative++
		}
	}
	if negative == 0 {
		t.Error("no relation made a covariance negative")
	}
}

func TestVariancesAreThePlainOnesAndHaveATablesBits(t *testing.T) {
	const places = groups * lanes
	e, variances, table := newExample(), make([]float32, places), make([]float32, places*places)
	b := e.batch()
	b.Variances(variances)
	b.Table(table, places)
	for at, got := range variances {
		e.check(t, got, at, at)
		fixture.Near(t, "a variance beside the table's", got, table[at*places+at], 0)
	}
}

func TestThePlainFormIsMaternsAtTheEndsOfItsMixture(t *testing.T) {
	const r, sure = 0.7, covariance.MaxParameter
	for order, c := range map[float64]struct {
		logits     [4]float32
		polynomial float64
	}{
		0.5: {[4]float32{-sure, 0}, 1}, 1.5: {[4]float32{sure, -sure}, 1 + r},
		2.5: {[4]float32{sure, sure}, 1 + r + r*r/3},
	} {
		term := covariance.Term{Smoothness: c.logits}
		fixture.Near(t, "the order", term.Order(0), order, 1e-5)
		fixture.Near(t, "the correlation", term.Matern(0, r), c.polynomial*math.Exp(-r), 1e-6)
	}
}
