package holdout_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"catte/core/internal/data/geometry"
	"catte/core/internal/data/holdout"
	"catte/core/internal/data/rows"
	"catte/core/internal/fixture"
	"catte/core/internal/support/fault"
)

func gaps(layout *rows.Layout, table *rows.Table, share float64, seed uint64) holdout.Rule {
	shapes := holdout.Shapes(geometry.Measure(table.Rows, layout), layout)
	return holdout.NewGaps(table, layout, shapes, share, seed, fixture.NoPause)
}

func TestEachGeometryGetsItsShapesAndItsQuota(t *testing.T) {
	for name, c := range map[string]struct {
		data  *rows.Data
		kinds string
	}{
		"stations":      {fixture.Stations(60, 200), "sites blackouts runs rows"},
		"one scene":     {fixture.Grid(80, 80, 1), "holes rows"},
		"moving points": {fixture.Moving(6000, fixture.Smooth, 0.1), "holes blackouts rows"},
		"labels":        {fixture.Labelled(fixture.Grid(40, 1, 200)), "blackouts runs rows"},
		"one series":    {fixture.Grid(1, 1, 4000), "runs rows"},
	} {
		layout, table := fixture.Scaled(c.data)
		var kinds []string
		for _, shape := range holdout.Shapes(geometry.Measure(table.Rows, layout), layout) {
			kinds = append(kinds, shape.Kind)
		}
		if got := strings.Join(slices.Compact(kinds), " "); got != c.kinds {
			t.Errorf("%s: the shapes are %q, want %q", name, got, c.kinds)
		}
		for seed := range uint64(5) {
			rule := gaps(layout, table, 0.15, seed)
			kept, held := rule.Split(table)
			// Shapes overlap at random, which loses under share²/2 of the rows.
			fixture.Near(t, name+": the share", float64(held.Len())/float64(table.Len()), 0.145, 0.015)
			if rowsOf, _ := held.Count(); kept.Len()+held.Len() != table.Len() || len(rowsOf) < 2 ||
				slices.Contains(rowsOf, 0) || rule.Shapes[held.Shallowest()].Kind != holdout.Single {
				t.Errorf("%s, seed %d: %d rows kept, and %v held out", name, seed, kept.Len(), rowsOf)
			}
		}
	}
}

func TestShardsHideWhatTheWholeTableHoldsOut(t *testing.T) {
	d := fixture.Stations(40, 100)
	layout, table := fixture.Scaled(d)
	rule := gaps(layout, table, 0.15, 1)
	var shards []*rows.Table
	for shard := range 7 {
		part := fixture.Where(d, func(i int) bool { return i%7 == shard })
		shards = append(shards,
			rule.Hide(fixture.Must(rows.NewTable(part, layout, 1, fixture.NoPause)), fixture.NoPause))
	}
	got, cursor := rows.New(2, 0), rows.NewCursor(shards, rows.Selection{Width: rows.AllKeys})
	cursor.Read(&got, table.Len())
	want, _ := rule.Split(table)
	if !slices.Equal(slices.Sorted(slices.Values(got.Flat())), slices.Sorted(slices.Values(want.Flat()))) {
		t.Errorf("the shards keep %d rows, and the whole table %d", got.Len(), want.Len())
	}
}

func TestSitesAndBlackoutsAreHeldOutWhole(t *testing.T) {
	layout, table := fixture.Scaled(fixture.Stations(60, 200), rows.Season{Period: 24})
	along := map[string]int{holdout.Site: 0, holdout.Blackout: layout.Modes()}
	bySites := fixture.Must(holdout.New(table, layout, holdout.BySites, 0.15, 1))
	for _, rule := range []holdout.Rule{gaps(layout, table, 0.15, 1), bySites} {
		kept, held := rule.Split(table)
		left, checked := map[[2]float32]bool{}, 0
		for _, row := range kept.All() {
			for _, k := range along {
				left[[2]float32{float32(k), row[k]}] = true
			}
		}
		for n, row := range held.All() {
			kind := rule.Shapes[held.Gaps[n].Shape].Kind
			if k, whole := along[kind]; whole {
				if checked++; left[[2]float32{float32(k), row[k]}] {
					t.Fatalf("by %s: one of the %s keeps a row", rule.Kind, kind)
				}
			}
		}
		if checked < 400 {
			t.Errorf("by %s: only %d rows lie in such gaps", rule.Kind, checked)
		}
	}
}

func TestNamedHoldouts(t *testing.T) {
	layout, table := fixture.Scaled(fixture.Stations(20, 50))
	for _, kind := range []string{holdout.ByRows, holdout.BySites, holdout.ByLatest} {
		kept, held := new(fixture.Must(holdout.New(table, layout, kind, 0.2, 1))).Split(table)
		if held.Len() != 200 || kind == holdout.ByLatest && slices.Max(kept.Collect(2)) >= slices.Min(held.Collect(2)) {
			t.Errorf("by %s: %d rows are held out, from the time %v", kind, held.Len(), slices.Min(held.Collect(2)))
		}
	}
	for kind, d := range map[string]*rows.Data{
		holdout.BySites: fixture.Stations(1, 50), holdout.ByLatest: fixture.Stations(50, 1),
	} {
		layout, table := fixture.Scaled(d)
		if _, err := holdout.New(table, layout, kind, 0.2, 1); !errors.Is(err, fault.ErrArgument) {
			t.Errorf("by %s, with only one: %v", kind, err)
		}
	}
	if gaps(layout, table, 0, 1).Kind != "" || gaps(layout, table.Thinned(19), 0.3, 1).Kind != "" {
		t.Error("a share of 0, or a table of 19 rows, holds some out")
	}
}

func TestEveryLabelKeepsARow(t *testing.T) {
	// Label n has 1 + n%8 rows, so that many would go whole.
	layout, table := fixture.Scaled(fixture.Where(fixture.Labelled(fixture.Grid(400, 1, 8)),
		func(i int) bool { return i%8 <= i/8%8 }))
	for seed := range uint64(10) {
		kept, held := new(gaps(layout, table, 0.3, seed)).Split(table)
		labels := slices.Compact(slices.Sorted(slices.Values(kept.Collect(0))))
		if len(labels) != 400 || held.Len() < 300 {
			t.Errorf("seed %d: %d labels are kept, and %d rows held out", seed, len(labels), held.Len())
		}
	}
}

func TestTheScoreIsAGeometricMeanOverShapes(t *testing.T) {
	held := holdout.Held{Shapes: make([]holdout.Shape, 3), Gaps: []holdout.Gap{{}, {Shape: 2}, {Shape: 2}}}
	fixture.Near(t, "∛(16·2·2)", held.Score([]float64{16, 1, 3}), 4, 1e-12)
}

func TestTheStandardErrorCountsBoxes(t *testing.T) {
	standardError := func(copies int, sameBox bool) float64 {
		held := holdout.Held{Shapes: make([]holdout.Shape, 1)}
		var a, b []float64
		for n := range 100 * copies {
			box := n
			if sameBox {
				box %= 100
			}
			held.Gaps = append(held.Gaps, holdout.Gap{Box: uint64(box)})
			a, b = append(a, float64(1+n%2*2)), append(b, 2)
		}
		return held.StandardError(a, b)
	}
	// The differences are ±1, so the error of their mean is 1/√boxes.
	fixture.Near(t, "100 rows", standardError(1, false), 0.1, 1e-12)
	fixture.Near(t, "400 rows", standardError(4, false), 0.05, 1e-12)
	fixture.Near(t, "400 rows in 100 boxes", standardError(4, true), 0.1, 1e-12)
}
