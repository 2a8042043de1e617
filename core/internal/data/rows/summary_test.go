package rows_test

import (
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"catte/core/internal/data/rows"
	"catte/core/internal/fixture"
	"catte/core/internal/support/fault"
)

func summarize(d *rows.Data) *rows.Summary { return fixture.Must(rows.Summarize(d, fixture.NoPause)) }

func TestSummariesMergeInAnyOrder(t *testing.T) {
	repeated := fixture.Pick(fixture.Grid(10, 10, 1), slices.Repeat([]int{1, 1, 2, 3, 50}, rows.SampleRows/4))
	for name, d := range map[string]*rows.Data{
		"a grid":               fixture.Labelled(fixture.Grid(6, 7, 8)),
		"many distinct values": fixture.Moving(3000, fixture.Smooth, 0.1),
		"more than the sample": fixture.Moving(2*rows.SampleRows+500, fixture.Smooth, 0.1),
		"repeated rows":        repeated,
	} {
		d.Y[0], d.T[1] = math.NaN(), math.NaN()
		want, rng := summarize(d), fixture.Random(1)
		order, cuts := rng.Perm(len(d.Y)), []int{0, 0, 5, len(d.Y) / 2, len(d.Y)}
		var parts []*rows.Summary
		for i := range len(cuts) - 1 {
			parts = append(parts, summarize(fixture.Pick(d, order[cuts[i]:cuts[i+1]])))
		}
		for range 2 {
			got := summarize(fixture.Pick(d, nil))
			for _, i := range rng.Perm(len(parts)) {
				if err := got.Merge(parts[i]); err != nil {
					t.Fatal(err)
				}
			}
			if !got.Valid() || !slices.Equal(got.Sample, want.Sample) {
				t.Errorf("%s: the merged sample has %d numbers, and the whole's %d", name, len(got.Sample),
					len(want.Sample))
			}
			if got.Sample = want.Sample; !reflect.DeepEqual(got, want) {
				t.Errorf("%s: the merged summary differs from the whole's", name)
			}
		}
	}
}

func TestUnlikeSummariesDoNotMerge(t *testing.T) {
	plain, labelled := summarize(fixture.Grid(2, 2, 2)), summarize(fixture.Labelled(fixture.Grid(2, 2, 2)))
	if plain.Identity() == labelled.Identity() || !errors.Is(plain.Merge(labelled), fault.ErrArgument) {
		t.Error("labels pass for coordinates")
	}
}

func TestUnusableRowsAreCountedAndLeftOut(t *testing.T) {
	d := fixture.Grid(2, 2, 5)
	d.Weights = slices.Repeat([]float64{3}, 20)
	d.Y[0], d.Y[1], d.T[1], d.X[4], d.Weights[3] = math.NaN(), math.NaN(), math.NaN(), math.NaN(), 0
	s := summarize(d)
	if s.Rows != 16 || s.MissingValues != 2 || s.DroppedRows != 1 || len(s.Warnings()) != 1 {
		t.Errorf("%d rows, %d missing, %d dropped, and %q", s.Rows, s.MissingValues, s.DroppedRows, s.Warnings())
	}
	if _, table := fixture.Scaled(d); table.Tally != s.Tally || table.At(0).Weight() != 1 {
		t.Errorf("the table has %v, with a weight of %v", table.Tally, table.At(0).Weight())
	}
}

func TestABadValueIsLocated(t *testing.T) {
	for want, damage := range map[fault.Subject]func(d *rows.Data){
		fault.About("X").InColumn(1).AtRow(2): func(d *rows.Data) { d.X[5] = math.Inf(1) },
		fault.About("t").AtRow(3):             func(d *rows.Data) { d.T[3] = -1e200 },
		fault.About("y").AtRow(0):             func(d *rows.Data) { d.Y[0] = math.Inf(-1) },
		fault.About("weights").AtRow(1):       func(d *rows.Data) { d.Weights = []float64{1, -1, 1, 1} },
	} {
		d := fixture.Grid(2, 2, 1)
		damage(d)
		_, err := rows.Summarize(d, fixture.NoPause)
		if e, ok := errors.AsType[*fault.Error](err); !ok ||
			fault.About(e.Argument).InColumn(e.Column).AtRow(e.Row) != want {
			t.Errorf("got %v, want an error about %v", err, want)
		}
	}
}

func TestAFillValueIsPointedOut(t *testing.T) {
	d := fixture.Grid(5, 5, 4)
	if warnings := summarize(d).Warnings(); len(warnings) != 0 {
		t.Errorf("Gaussian values: %q", warnings)
	}
	d.Y[3], d.Y[9] = -9999, -9999
	if warnings := summarize(d).Warnings(); len(warnings) != 1 || !strings.Contains(warnings[0], "-9999 in 2 rows") {
		t.Errorf("got %q", warnings)
	}
}
