package holdout_test

import (
	"math"
	"testing"

	"catte/core/internal/data/geometry"
	"catte/core/internal/data/holdout"
	"catte/core/internal/data/rows"
	"catte/core/internal/fixture"
)

// twoVariables is a map of two labels at the same places.
func twoVariables() *rows.Data {
	d, rng := &rows.Data{Labels: []bool{false, false, true}}, fixture.Random(1)
	for n := range 2 * 50 * 50 {
		fixture.Add(d, rng.NormFloat64(), 0, float64(n/100), float64(n/2%50), float64(n%2))
	}
	return d
}

// withBlackouts has stations that all lose 20 steps in every 200.
func withBlackouts() *rows.Data {
	d := fixture.Stations(4, 1001)
	return fixture.Where(d, func(i int) bool { return int(d.T[i])%200 < 100 || int(d.T[i])%200 >= 120 })
}

type place [2]float32

func placeOf(row rows.Row) place { return place{row[0], row[1]} }

// heldAs returns the kept rows, and those that are held out in one kind of gap.
func heldAs(t *testing.T, d *rows.Data, kind string) (kept, held rows.Rows) {
	layout, table := fixture.Scaled(d)
	rule := gaps(layout, table, 0.2, 1)
	kept, all := rule.Split(table)
	for n, row := range all.All() {
		if rule.Shapes[all.Gaps[n].Shape].Kind == kind {
			held.Append(row)
		}
	}
	if held.Len() < 100 {
		t.Fatalf("only %d rows are held out as %s", held.Len(), kind)
	}
	return kept, held
}

// sharing is the share of the rows whose place one of the others has.
func sharing(some, others rows.Rows) float64 {
	places, count := map[place]bool{}, 0.0
	for _, row := range others.All() {
		places[placeOf(row)] = true
	}
	for _, row := range some.All() {
		if places[placeOf(row)] {
			count++
		}
	}
	return count / float64(some.Len())
}

func TestBoreholesAreHeldOutWhole(t *testing.T) {
	kept, held := heldAs(t, fixture.Boreholes(60, 60), holdout.Cluster)
	fixture.Near(t, "the share whose borehole keeps a row", sharing(held, kept), 0, 0)
}

func TestALoneHoleLeavesTheOtherLabel(t *testing.T) {
	kept, held := heldAs(t, twoVariables(), holdout.Lone)
	// Other gaps take some of those rows.
	fixture.Near(t, "the share beside a kept row, in a lone hole", sharing(held, kept), 0.9, 0.1)
	kept, held = heldAs(t, twoVariables(), holdout.Hole)
	fixture.Near(t, "the same in a hole", sharing(held, kept), 0, 0)
}

func TestTheTablesOwnBlackoutsAreCopied(t *testing.T) {
	layout, table := fixture.Scaled(withBlackouts())
	longest := 0.0
	for _, shape := range holdout.Shapes(geometry.Measure(table.Rows, layout), layout) {
		if _, duration := shape.Extent(layout); shape.Kind == holdout.Blackout {
			longest = max(longest, duration)
		}
	}
	fixture.Near(t, "the longest blackout", longest, 0.02, 1e-5)
}

// shareInWholeUnits deals the rows into four folds, and gives the share of those whose unit lies in one fold alone.
func shareInWholeUnits(d *rows.Data, unit func(row rows.Row) place) (share float64) {
	const seeds = 6
	layout, table := fixture.Scaled(d)
	for seed := range uint64(seeds) {
		folds, met := fixture.Must(holdout.Folds(table.Rows, layout, holdout.ByGaps, 4, seed)), map[place]int{}
		for i, row := range table.All() {
			met[unit(row)] |= 1 << folds[i]
		}
		for i, row := range table.All() {
			if met[unit(row)] == 1<<folds[i] {
				share += 1 / float64(seeds*table.Len())
			}
		}
	}
	return share
}

func TestFoldsHaveTheSameGaps(t *testing.T) {
	if share := shareInWholeUnits(fixture.Boreholes(60, 60), placeOf); share < 0.2 {
		t.Errorf("%v of the rows lie in boreholes that one fold has", share)
	}
	// Without lone holes, a place's two labels would share a fold more often than two neighbours do.
	neighbours := func(row rows.Row) place { return place{row[0] + 2*row[2], float32(int(24.5*row[1] + 0.1))} }
	alongside, across := shareInWholeUnits(twoVariables(), neighbours), shareInWholeUnits(twoVariables(), placeOf)
	if alongside < across+0.1 {
		t.Errorf("one fold has %v of the pairs of neighbours, and %v of the pairs of labels", alongside, across)
	}
	tenSteps := func(row rows.Row) place { return place{float32(math.Floor(100*float64(row.Time()) + 0.01))} }
	if share := shareInWholeUnits(withBlackouts(), tenSteps); share < 0.1 {
		t.Errorf("%v of the rows lie in ten steps that one fold has at every station", share)
	}
}
