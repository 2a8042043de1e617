package core

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestTheCovarianceNamesItsSeriesAndSumsToItsVariogram(t *testing.T) {
	m := must(FromBytes(staged()))
	c := m.Covariance()
	if c.Stations == nil || !slices.Equal(c.Series.Columns, []int{0, 1, 2}) || len(c.Series.Values) != 10 {
		t.Fatalf("%+v", *c)
	}
	// The two labels of a site move against each other.
	at, correlation := slices.IndexFunc(c.Series.Values, func(x []float64) bool {
		return floats.EqualApprox(x, []float64{0, 1, 0}, 1e-6)
	}), make([]float64, 100)
	if err := m.Correlation(correlation); err != nil || correlation[11*at] != 1 || correlation[11*at+1] > -0.5 {
		t.Errorf("%v: series %d has %v", err, at, correlation[10*at:][:10])
	}
	sill := c.Nugget
	for _, term := range c.Terms {
		if sill += term.Sill; term.Ranges[2] != 0 || min(term.Ranges[0], term.Ranges[1], term.Ranges[3]) <= 0 {
			t.Errorf("the ranges are %v", term.Ranges)
		}
	}
	for _, along := range []int{0, Time} {
		got := make([]float64, 4)
		err := m.Variogram([]float64{0, 1e-9, 1e9, math.NaN()}, along, got)
		if err != nil || !floats.EqualApprox(got[:3], []float64{0, c.Nugget, sill}, 1e-6) || !math.IsNaN(got[3]) {
			t.Errorf("along %d: %v and %v, for the nugget %v and the sill %v", along, err, got, c.Nugget, sill)
		}
	}
	if points := must(m.EmpiricalVariogram(Time)); math.Abs(points.Lags[0]-1) > 1e-5 || points.Pairs[0] != 230 {
		t.Errorf("ten series of 24 times have the points %v", points)
	}
}

func TestAStageOfAnEarlierFormatHasItsTermsToo(t *testing.T) {
	m := must(Load("testdata/released/format3-map.catte"))
	c, ranges := m.Covariance(), m.Info().Local.Ranges
	got := make([]float64, 2)
	must(0, m.Variogram([]float64{ranges[0], 1e9}, 0, got))
	// Those ranges are where the correlation halves, by a simpler formula.
	if lost := (got[0] - c.Nugget) / (got[1] - c.Nugget); math.Abs(lost-0.5) > 0.06 || c.Series != nil {
		t.Errorf("%v of the sill is lost over %v, in %+v", lost, ranges[0], *c)
	}
}

func TestAVariogramThatCannotBeIsRefused(t *testing.T) {
	m, one := must(FromBytes(staged())), []float64{1}
	flat, plain := must(Load("testdata/released/format3-map.catte")), m.WithoutLocal()
	_, empirical := m.EmpiricalVariogram(2)
	for name, err := range map[string]error{
		"labels": m.Variogram(one, 2, one), "their points": empirical, "no column": m.Variogram(one, 3, one),
		"a short output": m.Variogram(one, 0, nil), "infinity": m.Variogram([]float64{math.Inf(1)}, 0, one),
		"a map's time": flat.Variogram(one, Time, one), "no stage": plain.Variogram(one, 0, one),
		"a short table": m.Correlation(one), "no series": flat.Correlation(one), "no stage's": plain.Correlation(one),
	} {
		if !errors.Is(err, ErrArgument) {
			t.Errorf("%s gave %v", name, err)
		}
	}
	if plain.Covariance() != nil {
		t.Error("a model without a local stage has a covariance")
	}
}
