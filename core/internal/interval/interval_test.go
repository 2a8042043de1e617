package interval_test

import (
	"math"
	"testing"

	"catte/core/internal/data/rows"
	"catte/core/internal/fixture"
	"catte/core/internal/interval"
	"catte/core/internal/support/pack"
)

func curve(at, values pack.Floats) interval.Curve { return interval.Curve{At: at, Values: values} }

// example has a plain coordinate, a periodic one and the time. Its one hole is at (1, 0.5).
func example() (*interval.Calibration, *rows.Layout) {
	unit := pack.Floats{0, 1}
	layout := &rows.Layout{Axes: []rows.Axis{{Support: unit}, {Period: 1, Support: unit[:1]}, {Support: unit}}}
	return &interval.Calibration{
		Noise: 2, Freedom: 4, FieldShare: 0.25, ByMean: curve(pack.Floats{-1, 1}, pack.Floats{1, 3}),
		Factors: []interval.Curve{curve(unit, pack.Floats{1, 5}), interval.Level(1), interval.Level(0.5)},
		Extras:  []interval.Curve{interval.Level(0), interval.Level(0), curve(pack.Floats{1, 3}, pack.Floats{0, 10})},
		Holes: interval.Lattice{
			Axes: []int{0, 1}, Nodes: []pack.Floats{unit, {0, 0.5}}, Values: []float32{0, 0, 0, 8},
		},
	}, layout
}

// The terms are worked from the formula in the package's comment.
func TestTheSpreadFollowsItsFormula(t *testing.T) {
	s := interval.NewSpread(example())
	for name, c := range map[string]struct{ a, b, time, mean, factor, extra, beyond float32 }{
		"among the data":    {0, 0, 0, 0, 2 * 1 * 0.5, 0, 0},
		"a high mean":       {0.5, 0, 0, 9, 3 * 3 * 0.5, 0, 0},
		"a low mean":        {0.5, 0, 0, -9, 1 * 3 * 0.5, 0, 0},
		"in the hole":       {1, 0.5, 0, 0, 2 * 5 * 0.5, 8, 0},
		"near the hole":     {0.5, 0.25, 0, 0.5, 2.5 * 3 * 0.5, 8 * 0.5 * 0.5, 0},
		"round the circle":  {1, 0.875, 0, 0, 2 * 5 * 0.5, 8 * 0.25, 0},
		"after the end":     {0, 0, 2, 0, 1, 5, 5},
		"late, in the hole": {7, 0.5, 9, 0, 5, 10 + 8, 10},
	} {
		row := rows.Row{c.a, c.b, c.time, 0, 1}
		factor, extra := s.Terms(row, c.mean)
		fixture.Near(t, name+": the factor", factor, c.factor, 1e-5)
		fixture.Near(t, name+": the extra", extra, c.extra, 1e-5)
		fixture.Near(t, name+": the part beyond", s.Beyond(row[:3]), c.beyond, 1e-5)
		for fieldOnly, noise := range map[bool]float32{false: 2, true: 0.5} {
			std := []float32{0}
			s.Std(std, []float32{c.mean}, new(s.Line(row)), []interval.Place{s.Place(1, c.b)}, fieldOnly)
			// A Student-t of 4 degrees has twice its squared scale as its variance.
			fixture.Near(t, name+": the variance", std[0]*std[0], 2*(noise*c.factor+c.extra), 1e-4)
		}
	}
}

func TestASeasonsFactorCountsOnce(t *testing.T) {
	c, layout := example()
	layout.Axes[1].Season, c.Factors[1], c.Holes = true, interval.Level(7), interval.Lattice{}
	factor, _ := interval.NewSpread(c, layout).Terms(rows.Row{0.5, 0.3, 0, 0, 1}, 0)
	fixture.Near(t, "the factor", factor, 2*3*7*0.5, 1e-4)
}

func TestImpossibleCalibrationsAreRefused(t *testing.T) {
	if c, layout := example(); !c.Valid(layout) {
		t.Fatal("the example is refused")
	}
	for name, damage := range map[string]func(c *interval.Calibration){
		"an infinite variance": func(c *interval.Calibration) { c.Freedom = 2 },
		"NaN noise":            func(c *interval.Calibration) { c.Noise = math.NaN() },
		"a missing curve":      func(c *interval.Calibration) { c.Extras = c.Extras[:2] },
		"a huge factor":        func(c *interval.Calibration) { c.Factors[0].Values[1] = interval.MaxFactor + 1 },
		"knots out of order":   func(c *interval.Calibration) { c.ByMean.At[0] = 2 },
		"off the circle":       func(c *interval.Calibration) { c.Factors[1].At[0] = 1.5 },
		"an axis twice":        func(c *interval.Calibration) { c.Holes.Axes[1] = 0 },
		"no such axis":         func(c *interval.Calibration) { c.Holes.Axes[1] = 3 },
		"a short lattice":      func(c *interval.Calibration) { c.Holes.Values = c.Holes.Values[:3] },
		"a gap's coverage": func(c *interval.Calibration) {
			c.Gaps = []interval.Gap{{Score: interval.Score{Coverage: 2}}}
		},
	} {
		c, layout := example()
		if damage(c); c.Valid(layout) {
			t.Errorf("%s is accepted", name)
		}
	}
}
