package geometry_test

import (
	"testing"

	"catte/core/internal/data/geometry"
	"catte/core/internal/data/rows"
	"catte/core/internal/fixture"
)

func mapOf(count int, place func(n int) (a, b float64)) *rows.Data {
	d := &rows.Data{}
	for n := range count {
		a, b := place(n)
		fixture.Add(d, float64(n%7), 0, a, b)
	}
	return d
}

func TestClustersAreWholeBoreholesLinesAndTowns(t *testing.T) {
	rng := fixture.Random(1)
	for name, c := range map[string]struct {
		data *rows.Data
		// The rows come in groups of this size, of which near ones may be joined.
		size, fewest int
	}{
		"boreholes": {fixture.Boreholes(30, 60), 60, 10},
		"lines": {mapOf(1600, func(n int) (a, b float64) {
			return float64(n%200) + rng.Float64(), 25*float64(n/200) + 0.3*rng.NormFloat64()
		}), 200, 8},
		"towns": {mapOf(900, func(n int) (a, b float64) {
			return float64(n/100%3) + 0.03*rng.NormFloat64(), float64(n/300) + 0.03*rng.NormFloat64()
		}), 100, 9},
	} {
		layout, table := fixture.Scaled(c.data)
		clusters := geometry.Measure(table.Rows, layout).Clusters
		if clusters == nil {
			t.Errorf("%s: none were found", name)
			continue
		}
		found, ofGroup, row := map[uint64]bool{}, map[int]uint64{}, rows.New(layout.Modes(), 1).At(0)
		for i := range c.data.Y {
			for k, x := range c.data.Site(i) {
				row[k], _ = layout.Axes[k].Scale(x)
			}
			own := clusters.Of(row)
			if was, seen := ofGroup[i/c.size]; seen && was != own {
				t.Fatalf("%s: group %d is cut", name, i/c.size)
			}
			found[own], ofGroup[i/c.size] = true, own
		}
		if len(found) < c.fewest {
			t.Errorf("%s: %d clusters, want %d or more", name, len(found), c.fewest)
		}
	}
}

func TestPlacesThatFillTheirRegionHaveNoClusters(t *testing.T) {
	tables := []*rows.Data{
		fixture.Grid(30, 30, 1), fixture.Grid(8, 12, 10), fixture.Stations(200, 5),
		fixture.Moving(2000, fixture.Flat, 1),
	}
	for seed := range uint64(12) {
		rng := fixture.Random(seed)
		tables = append(tables, mapOf(100<<(seed%4), func(int) (a, b float64) { return rng.Float64(), rng.Float64() }))
	}
	for n, d := range tables {
		if c := measure(d).Clusters; c != nil {
			t.Errorf("table %d has clusters, with cells of %v", n, c.Size)
		}
	}
}

func TestBlackoutsAreToldFromRandomLosses(t *testing.T) {
	d, rng := fixture.Stations(3, 401), fixture.Random(1)
	lost := make([]bool, 401)
	for time := 1; time < 400; time++ {
		lost[time] = rng.Float64() < 0.4
	}
	g := measure(fixture.Where(d, func(i int) bool { return !lost[i%401] }))
	fixture.Near(t, "the blackout among random losses", g.Blackout, 0, 0)
	g = measure(fixture.Where(d, func(i int) bool { return i%401%100 < 50 || i%401%100 >= 62 }))
	fixture.Near(t, "a blackout of 12 steps in 400", g.Blackout, 0.03, 1e-5)
}

func TestCloseCastsLineUpAlongTheDepth(t *testing.T) {
	rng := fixture.Random(1)
	for want, d := range map[int]*rows.Data{
		1:  mapOf(2400, func(n int) (a, b float64) { return float64(n / 20), rng.Float64() }),
		-1: mapOf(2400, func(int) (a, b float64) { return rng.Float64(), rng.Float64() }),
	} {
		layout, table := fixture.Scaled(d)
		if g := geometry.Measure(table.Rows, layout); g.Profile != want {
			t.Errorf("the profiles lie along axis %d, want %d", g.Profile, want)
		}
	}
}
