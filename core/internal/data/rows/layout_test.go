package rows_test

import (
	"slices"
	"testing"

	"catte/core/internal/data/rows"
	"catte/core/internal/fixture"
)

// The expected values are worked from the comments on Axis's fields.
func TestAnAxisScales(t *testing.T) {
	plain, circle := rows.Axis{Origin: 10, Span: 4}, rows.Axis{Period: 360}
	labels := rows.Axis{Label: true, IDs: []float64{3, 7, 50}}
	levels := rows.Axis{Span: 100, Levels: []float64{0, 2, 10, 40, 100}}
	for _, c := range []struct {
		axis *rows.Axis
		x    float64
		want float32
	}{
		{&plain, 11, 0.25}, {&plain, 2, -2}, {&plain, 1e100, 1e6}, {&labels, 50, 2},
		{&circle, 450, 0.25}, {&circle, -90, 0.75}, {&circle, 360, 0}, {&circle, -1e-9, 0},
		{&levels, 0, 0}, {&levels, 10, 0.5}, {&levels, 25, 0.625}, {&levels, 100, 1}, {&levels, 150, 1.5},
		{&levels, -50, -0.5},
	} {
		if got, known := c.axis.Scale(c.x); got != c.want || !known {
			t.Errorf("%v on %+v is %v, want %v", c.x, *c.axis, got, c.want)
		}
	}
	if _, known := labels.Scale(4); known {
		t.Error("a new label is known")
	}
}

func TestScaledRowsFillTheUnitCubeWithUnitVarianceInAnyUnits(t *testing.T) {
	for _, unit := range []float64{1e-100, 1, 1e100} {
		d := fixture.Moving(500, fixture.Smooth, 0.1)
		for _, values := range [][]float64{d.X, d.T, d.Y} {
			for i := range values {
				values[i] = (values[i] + 1000) * unit
			}
		}
		layout, table := fixture.Scaled(d)
		for k := range layout.Axes {
			fixture.Near(t, "the least", slices.Min(table.Collect(k)), 0, 0)
			fixture.Near(t, "the most", slices.Max(table.Collect(k)), 1, 0)
		}
		fixture.Near(t, "the mean", table.MeanValue(), 0, 1e-6)
		fixture.Near(t, "the variance", table.MeanLoss(make([]float32, 500)), 1, 1e-6)
		if !layout.Valid() || !table.Valid(layout) {
			t.Errorf("units of %g are not valid", unit)
		}
	}
}

func TestAnEarlierLayoutKeepsItsScaling(t *testing.T) {
	earlier, _ := fixture.Scaled(fixture.Grid(3, 3, 5))
	later := fixture.Must(rows.NewLayout(summarize(fixture.Grid(3, 3, 9)), earlier))
	if later.Link != earlier.Link || later.Time().Extent() != 2 {
		t.Errorf("twice the times have the extent %v and the link %v", later.Time().Extent(), later.Link)
	}
}

func TestOnlyStretchedLevelsAreScaledByTheirOrder(t *testing.T) {
	for name, c := range map[string]struct {
		values    []float64
		stretched bool
	}{
		"depths":        {[]float64{0, 5, 10, 20, 50, 100, 200, 500}, true},
		"heights":       {[]float64{-500, -200, -100, -50, -20, -10, -5, 0}, true},
		"even":          {[]float64{0, 1, 2, 3, 4, 5}, false},
		"a stray value": {[]float64{0, 1, 2, 3, 4, 100}, false},
		"mild":          {[]float64{0, 1, 3, 6, 10, 15}, false},
		"irregular":     {[]float64{0, 1, 6, 7, 15, 40}, false},
		"too few":       {[]float64{0, 1, 6, 30}, false},
	} {
		d := &rows.Data{}
		for _, x := range c.values {
			fixture.Add(d, x, x, x)
		}
		layout, _ := fixture.Scaled(d)
		if (layout.Axes[0].Levels != nil) != c.stretched || layout.Time().Levels != nil {
			t.Errorf("%s: the levels are %v, and the time's %v", name, layout.Axes[0].Levels, layout.Time().Levels)
		}
		for i := 0; c.stretched && i < len(c.values); i++ {
			fixture.Near(t, name, layout.Axes[0].Support[i], float32(i)/float32(len(c.values)-1), 1e-6)
		}
	}
}

func TestOnlyALocalSeasonFollowsTheClock(t *testing.T) {
	summary := summarize(fixture.Grid(2, 2, 96))
	layout := fixture.Must(rows.NewLayout(summary, nil))
	seasons := []rows.Season{{Period: 24, Local: true}, {Period: 12}}
	layout.AddSeasons(summary, seasons, rows.Clock{At: []float64{0, 48}, Offsets: []float64{3, 6}})
	if !layout.Valid() || layout.Columns() != 2 || layout.Modes() != 4 || !slices.Equal(layout.Seasons(), seasons) ||
		len(layout.Own()) != 3 || len(layout.Axes[2].Support) != 24 || len(layout.Axes[3].Support) != 12 {
		t.Fatalf("the layout is %+v", layout)
	}
	// The local hour is t + 3 before t = 48, and t + 6 from then on.
	for _, c := range []struct{ t, hour, tide float32 }{{-9, 18, 3}, {0, 3, 0}, {47, 2, 11}, {48, 6, 0}, {2403, 9, 3}} {
		point := rows.New(4, 1).At(0)
		layout.SetTime(point, float64(c.t))
		fixture.Near(t, "the local hour", 24*point[2], c.hour, 1e-5)
		fixture.Near(t, "the tide's hour", 12*point[3], c.tide, 1e-5)
		fixture.Near(t, "the time", 95*point.Time(), c.t, 1e-3)
	}
}
