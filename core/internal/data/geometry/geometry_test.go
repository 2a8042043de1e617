package geometry_test

import (
	"math"
	"testing"

	"catte/core/internal/data/geometry"
	"catte/core/internal/data/rows"
	"catte/core/internal/fixture"
)

func measure(d *rows.Data, seasons ...rows.Season) *geometry.Geometry {
	layout, table := fixture.Scaled(d, seasons...)
	return geometry.Measure(table.Rows, layout)
}

// An axis of n even values has the step 1/(n − 1), and n points in a cube lie n^(−1/3) apart.
func TestMeasure(t *testing.T) {
	for name, c := range map[string]struct {
		got                  *geometry.Geometry
		sites, places, times int
		series, scenes       bool
		steps                []float64
	}{
		"a grid":     {measure(fixture.Grid(5, 11, 21)), 55, 55, 21, true, true, []float64{0.25, 0.1, 0.05}},
		"one scene":  {measure(fixture.Grid(5, 11, 1)), 55, 55, 1, false, true, []float64{0.25, 0.1, 0}},
		"one series": {measure(fixture.Grid(1, 1, 101)), 1, 1, 101, true, false, []float64{0, 0, 0.01}},
		"labels": {
			measure(fixture.Labelled(fixture.Grid(5, 11, 21))), 55, 11, 21, true, true, []float64{0, 0.1, 0.05},
		},
		"a season": {
			measure(fixture.Grid(5, 11, 21), rows.Season{Period: 7}), 55, 55, 21, true, true,
			[]float64{0.25, 0.1, 0, 0.05},
		},
		"moving points": {
			measure(fixture.Moving(125, fixture.Flat, 1)), 125, 125, 125, false, false, []float64{0.2, 0.2, 0.2},
		},
	} {
		g := c.got
		if g.Sites != c.sites || g.Places != c.places || g.Times != c.times || g.Series != c.series ||
			g.Scenes != c.scenes || g.Outage != 0 {
			t.Errorf("%s: %+v", name, *g)
		}
		for k, want := range c.steps {
			fixture.Near(t, name+": a step", g.Steps[k], want, 1e-6)
		}
	}
}

func TestStationsLieAsFarApartAsRandomPoints(t *testing.T) {
	// The median distance to the nearest of n Poisson points in a unit square is √(ln 2 ÷ πn).
	want := math.Sqrt(math.Ln2 / math.Pi / 900)
	fixture.Near(t, "the step", measure(fixture.Stations(900, 3)).Steps[0], want, 0.12*want)
}

func TestOutagesAreToldFromRandomLosses(t *testing.T) {
	d, rng := fixture.Stations(30, 201), fixture.Random(1)
	for _, share := range []float64{0.1, 0.5, 0.9} {
		g := measure(fixture.Where(d, func(int) bool { return rng.Float64() < share }))
		fixture.Near(t, "the occupancy", g.Occupancy, share, 0.02)
		fixture.Near(t, "the outage among random losses", g.Outage, 0, 0)
	}
	g := measure(fixture.Where(d, func(i int) bool { return i%201 < 5*(i/201) || i%201 >= 5*(i/201)+20 }))
	fixture.Near(t, "an outage of 20 steps in 200", g.Outage, 0.1, 1e-5)
}

func TestBetweenIsLogarithmic(t *testing.T) {
	for position, want := range map[float64]float64{0: 0.01, 0.5: 0.1, 1: 1} {
		fixture.Near(t, "the length", geometry.Between(0.01, position), want, 1e-12)
	}
}
