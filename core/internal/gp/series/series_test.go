package series_test

import (
	"math"
	"slices"
	"testing"

	"catte/core/internal/data/rows"
	"catte/core/internal/fixture"
	"catte/core/internal/gp/feature"
	"catte/core/internal/gp/series"
)

// loadings are those of each series on two factors. The rest of its variance is its own.
var loadings = [][2]float64{{0.9, 0}, {-0.9, 0.2}, {0.6, 0.6}, {0, -0.9}, {0.5, -0.7}, {-0.3, 0.3}, {0.8, 0.4}, {0, 0}}

// related has a series for each of those, with its own mean and size, and with a share of the cells missing.
func related(missing float64) *rows.Data {
	d, rng := &rows.Data{Labels: []bool{true}}, fixture.Random(1)
	for time := range 1500 {
		a, b := rng.NormFloat64(), rng.NormFloat64()
		for s, l := range loadings {
			y := l[0]*a + l[1]*b + math.Sqrt(1-l[0]*l[0]-l[1]*l[1])*rng.NormFloat64()
			if rng.Float64() >= missing {
				fixture.Add(d, float64(s)+(1+float64(s)/4)*y, float64(time), float64(s))
			}
		}
	}
	return d
}

// numbers gives the series of each label.
func numbers(table *rows.Table, layout *rows.Layout) map[int]int32 {
	_, of := series.NewIndex(table.Rows, series.SiteAxes(layout))
	byLabel := map[int]int32{}
	for i, row := range table.All() {
		byLabel[int(row[0])] = of[i]
	}
	return byLabel
}

func valuesOf(table *rows.Table) []float32 { return table.Collect(table.Modes() + 1) }

func TestLoadingsRecoverSignedCorrelationsFromATableWithGaps(t *testing.T) {
	for _, missing := range []float64{0, 0.3} {
		layout, table := fixture.Scaled(related(missing))
		s, number := series.Measure(table.Rows, layout, valuesOf(table), nil, 1.0/1499, true), numbers(table, layout)
		labels := series.MeasureLabels(table.Rows, feature.New(layout, nil), valuesOf(table))
		for name, l := range map[string]series.Loadings{"values": s.Values, "steps": s.Steps, "labels": labels} {
			got := l.Correlations()
			correlation := func(a, b int) float64 {
				if name == "labels" {
					return float64(got.Row(a)[b])
				}
				return float64(got.Row(int(number[a]))[number[b]])
			}
			for a, own := range loadings {
				for b, other := range loadings[:a] {
					// Three standard errors for the steps, of which a pair shares a quarter.
					want := own[0]*other[0] + own[1]*other[1]
					fixture.Near(t, name+": a correlation", correlation(a, b), want, 0.08+missing/4)
				}
			}
			if !l.Valid(len(loadings)) {
				t.Errorf("the %s' loadings are not valid", name)
			}
		}
		for label := range loadings {
			ratio := math.Exp(float64(s.ValueSpreads[number[label]] - s.ValueSpreads[number[0]]))
			fixture.Near(t, "a spread over the first", ratio/(1+float64(label)/4), 1, 0.1)
		}
	}
}

func TestAClimateHasEachSitesSeasonThoughSomeMissedTheWinters(t *testing.T) {
	const sites, period, noise = 8, 24, 0.3
	truth := func(site, time float64) float64 { return site/2 + 2*math.Cos(2*math.Pi*time/period) }
	d, rng := &rows.Data{Labels: []bool{true}}, fixture.Random(2)
	for n := range sites * period * 12 {
		site, time := float64(n%sites), float64(n/sites)
		if site > 0 || truth(0, time) > -1 {
			fixture.Add(d, truth(site, time)+noise*rng.NormFloat64(), time, site)
		}
	}
	layout, table := fixture.Scaled(d, rows.Season{Period: period})
	anomalies := valuesOf(table)
	s, number := series.Measure(table.Rows, layout, anomalies, nil, 1/layout.Time().Span, false), numbers(table, layout)
	for site := range sites {
		squares, point := 0.0, rows.New(layout.Modes(), 1).At(0)
		for time := 0.0; time < period; time++ {
			layout.SetTime(point, time)
			squares += math.Pow(layout.Decode(s.At(number[site], point))-truth(float64(site), time), 2)
		}
		// The plain mean of the first site's rows is 0.8 too warm.
		most := map[bool]float64{true: 0.4, false: 0.1}[site == 0]
		fixture.Near(t, "the error of a climate", math.Sqrt(squares/period), 0, most)
	}
	for i, row := range table.All() {
		fixture.Near(t, "a climate and its anomaly", s.At(number[int(row[0])], row)+anomalies[i], row.Value(), 1e-5)
	}
	if !s.Valid(sites, layout) || s.Values.Rank != 0 {
		t.Errorf("the stations are not valid, or have loadings of rank %d that were not asked for", s.Values.Rank)
	}
}

func TestWidthsFollowTheSeason(t *testing.T) {
	const period = 24
	d := fixture.Labelled(fixture.Grid(10, 1, 20*period))
	width := func(time float64) float64 { return 1 + 0.6*math.Sin(2*math.Pi*time/period) }
	for i := range d.Y {
		d.Y[i] *= width(d.T[i])
	}
	layout, table := fixture.Scaled(d, rows.Season{Period: period})
	s := series.Measure(table.Rows, layout, valuesOf(table), nil, 1/layout.Time().Span, false)
	point := rows.New(layout.Modes(), 1).At(0)
	for time := 0.0; time < period; time++ {
		layout.SetTime(point, time)
		fixture.Near(t, "a width", float64(s.Width(0, point)), width(time), 0.2)
	}
}

func TestNoiseHasNextToNoClimate(t *testing.T) {
	layout, table := fixture.Scaled(fixture.Labelled(fixture.Grid(10, 1, 240)), rows.Season{Period: 24})
	s := series.Measure(table.Rows, layout, valuesOf(table), nil, 1/layout.Time().Span, false)
	number, squares := numbers(table, layout), 0.0
	for _, row := range table.All() {
		squares += math.Pow(float64(s.At(number[int(row[0])], row)), 2)
	}
	// Each site's plain mean at each phase would have a tenth of the variance.
	fixture.Near(t, "the climates' variance", squares/float64(table.Len()), 0, 0.01)
}

func TestOffsetsAreWhatTheDriftMissesAtASite(t *testing.T) {
	layout, table := fixture.Scaled(related(0.3))
	drift, rng := valuesOf(table), fixture.Random(3)
	for i, row := range table.All() {
		drift[i] += float32(0.1*rng.NormFloat64()) - row[0]/10
	}
	s := series.Measure(table.Rows, layout, valuesOf(table), drift, 0, false)
	for label, number := range numbers(table, layout) {
		fixture.Near(t, "an offset", s.Offsets[number], float32(label)/10, 0.015)
	}
}

func TestAPhaseThatIsNeverSeenIsWider(t *testing.T) {
	const period, cycles, unseen = 12, 200, 5
	d, rng := &rows.Data{}, fixture.Random(1)
	for time := range period * cycles {
		if time%period != unseen {
			fixture.Add(d, rng.NormFloat64(), float64(time), 0)
		}
	}
	layout, table := fixture.Scaled(d, rows.Season{Period: period})
	s := series.Measure(table.Rows, layout, valuesOf(table), nil, 1.0/(period*cycles-1), false)
	width := func(time float64) float32 {
		point := slices.Clone(table.At(0))
		layout.SetTime(point, time)
		return s.Width(0, point)
	}
	if seen := (width(unseen-1) + width(unseen+1)) / 2; width(unseen) < seen+0.15 {
		t.Errorf("the width is %v there, and %v beside it", width(unseen), seen)
	}
}
