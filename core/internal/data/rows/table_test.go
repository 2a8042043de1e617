package rows_test

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"catte/core/internal/data/rows"
	"catte/core/internal/fixture"
)

func TestATableIsTheSameInAnyRowOrder(t *testing.T) {
	d := fixture.Stations(20, 30)
	// These differ by less than a key resolves, so only the tie-break orders them.
	for i := range 10 {
		fixture.Add(d, 1e-6*float64(i), 3, 0.5, 0.5)
	}
	wantLayout, want := fixture.Scaled(d, rows.Season{Period: 7})
	for seed := range uint64(5) {
		layout, got := fixture.Scaled(fixture.Pick(d, fixture.Random(seed).Perm(len(d.Y))), rows.Season{Period: 7})
		if !reflect.DeepEqual(layout, wantLayout) || !reflect.DeepEqual(got, want) || !slices.IsSorted(got.Keys) {
			t.Errorf("order %d gives another table", seed)
		}
	}
	other := fixture.Must(rows.NewTable(d, wantLayout, 2, fixture.NoPause))
	if slices.Equal(other.Flat(), want.Flat()) {
		t.Error("another seed gives the same order")
	}
}

func TestACursorReadsItsWindowOnceAndNoHiddenRow(t *testing.T) {
	_, first := fixture.Scaled(fixture.Stations(10, 20))
	_, second := fixture.Scaled(fixture.Grid(4, 5, 6))
	hide := func(row rows.Row, _ uint32) bool { return row.Value() > 0.5 }
	hiding := first.Hiding(hide, fixture.NoPause)
	tables := []*rows.Table{hiding, rows.InOrder(rows.New(2, 0)), rows.InOrder(second.Rows), hiding.Revealed()}
	selections := []rows.Selection{
		{}, {Width: rows.AllKeys}, {Start: math.MaxUint32, Width: rows.AllKeys}, {Start: first.Keys[9], Width: 1},
	}
	rng := fixture.Random(1)
	for range 100 {
		selections = append(selections, rows.Selection{Start: rng.Uint32(), Width: rng.Uint64N(rows.AllKeys)})
	}
	for _, s := range selections {
		var want, got []float32
		for n, table := range tables {
			for i, row := range table.All() {
				if uint64(table.Keys[i]-s.Start) < s.Width && (n > 0 || !hide(row, 0)) {
					want = append(want, row.Value())
				}
			}
		}
		part, most := rows.New(2, 0), 1+rng.IntN(50)
		for cursor := rows.NewCursor(tables, s); !cursor.Done(); {
			if cursor.Read(&part, most); part.Len() > most || part.Len() < most && !cursor.Done() {
				t.Fatalf("%+v: a part of %d rows, when %d were asked for", s, part.Len(), most)
			}
			for _, row := range part.All() {
				got = append(got, row.Value())
			}
		}
		if slices.Sort(want); !slices.Equal(slices.Sorted(slices.Values(got)), want) {
			t.Errorf("%+v: read %d rows, want %d", s, len(got), len(want))
		}
	}
}

func TestTheHeadOfATableIsARandomSample(t *testing.T) {
	_, table := fixture.Scaled(fixture.Grid(20, 20, 20))
	for k := range 3 {
		mean := float32(0)
		for _, x := range table.Thinned(1000).Collect(k) {
			mean += x / 1000
		}
		// Four standard errors of a uniform's mean: 4·0.3/√1000.
		fixture.Near(t, "an axis's mean", mean, 0.5, 0.04)
	}
}
