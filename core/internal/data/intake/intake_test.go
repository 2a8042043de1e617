package intake_test

import (
	"math"
	"slices"
	"testing"

	"catte/core/internal/data/intake"
	"catte/core/internal/data/rows"
	"catte/core/internal/family"
	"catte/core/internal/fixture"
)

func read(d *rows.Data) (*rows.Summary, *rows.Layout) {
	summary := fixture.Must(rows.Summarize(d, fixture.NoPause))
	return summary, fixture.Must(rows.NewLayout(summary, nil))
}

// setAside finds the outliers with all the rows at hand, or from their summary alone.
func setAside(d *rows.Data, sharded bool) []int64 {
	summary, layout := read(d)
	all, screened := d, *d
	if sharded {
		all = nil
	}
	screened.Outliers = fixture.Must(intake.Outliers(summary, all, layout, fixture.NoPause))
	positions, _, _ := screened.SetAside(fixture.NoPause)
	return positions
}

func TestSpikesAreFoundInAnyTableAndOnShards(t *testing.T) {
	for name, d := range map[string]*rows.Data{
		"a few rows": fixture.Moving(40, fixture.Smooth, 0.1), "stations": fixture.Stations(30, 100),
		"noise": fixture.Grid(10, 10, 30), "more than the sample": fixture.Moving(50_000, fixture.Smooth, 0.1),
	} {
		if found := setAside(d, false); len(found) > 0 {
			t.Errorf("%s: %d clean rows are outliers", name, len(found))
		}
		var want []int64
		for i := 7; i < len(d.Y); i += 97 {
			d.Y[i], want = d.Y[i]+float64(i%2*2-1)*50, append(want, int64(i))
		}
		for _, sharded := range []bool{false, true} {
			if got := setAside(d, sharded); !slices.Equal(got, want) {
				t.Errorf("%s, sharded %v: %d outliers, want %d", name, sharded, len(got), len(want))
			}
		}
	}
}

func TestRealExtremesAreKept(t *testing.T) {
	rng := fixture.Random(4)
	for name, field := range map[string]fixture.Field{
		"a storm": func(a, b, t float64) float64 {
			a, b, t = a-0.5, b-0.5, t-0.5
			return 0.1*rng.NormFloat64() + 50*math.Exp(-(a*a+b*b+t*t)/0.006)
		},
		"rare showers": func(_, _, _ float64) float64 { return max(0, rng.ExpFloat64()-3) },
		"a long tail":  func(_, _, _ float64) float64 { return math.Exp(rng.NormFloat64()) },
	} {
		if found := setAside(fixture.Moving(4000, field, 0), false); len(found) > 0 {
			t.Errorf("%s: %d rows are outliers", name, len(found))
		}
	}
}

func TestSpikesAreFoundJustPastALongTail(t *testing.T) {
	rng := fixture.Random(7)
	d := fixture.Moving(4000, func(_, _, _ float64) float64 { return max(0, rng.ExpFloat64()-1) * rng.ExpFloat64() }, 0)
	spike := 3 * slices.Max(d.Y)
	var want []int64
	for i := 7; i < len(d.Y); i += 97 {
		d.Y[i], want = spike, append(want, int64(i))
	}
	if got := setAside(d, false); !slices.Equal(got, want) {
		t.Errorf("%d outliers, want %d", len(got), len(want))
	}
}

func TestASpikeIsJudgedByTheSizeOfItsOwnLabel(t *testing.T) {
	d, rng := &rows.Data{}, fixture.Random(5)
	for n := range 600 {
		fixture.Add(d, (10+rng.NormFloat64())*math.Pow(1e4, float64(n%2)), float64(n/2), float64(n%2), rng.Float64())
	}
	d.Y[100] = 900
	if got := setAside(fixture.Labelled(d), false); !slices.Equal(got, []int64{100}) {
		t.Errorf("the outliers are %v", got)
	}
}

func TestACovariateIsUsedIfItExplainsSomething(t *testing.T) {
	for name, c := range map[string]struct {
		effect func(c, t float64) float64
		want   bool
	}{
		"none":            {func(_, _ float64) float64 { return 0 }, false},
		"a slope":         {func(c, _ float64) float64 { return c }, true},
		"a hump":          {func(c, _ float64) float64 { return math.Sin(math.Pi * c) }, true},
		"a changing sign": {func(c, t float64) float64 { return 4 * (c - 0.5) * math.Sin(math.Pi*t/10) }, true},
	} {
		for _, fixed := range []bool{false, true} {
			plain, d, rng, covariate := fixture.Stations(80, 40), &rows.Data{}, fixture.Random(6), 0.0
			for i, y := range plain.Y {
				if !fixed || plain.T[i] == 0 {
					covariate = rng.Float64()
				}
				fixture.Add(d, y+c.effect(covariate, plain.T[i]), plain.T[i], plain.Site(i)[0], plain.Site(i)[1],
					covariate)
			}
			d.Covariates = []bool{false, false, true}
			summary, layout := read(d)
			if got := fixture.Must(intake.NewCovariates(summary, layout, fixture.NoPause)).Explains(2); got != c.want {
				t.Errorf("%s, fixed at each site %v: used %v", name, fixed, got)
			}
		}
	}
}

func TestTheLookOfTheValuesSuggestsAFamily(t *testing.T) {
	rng := fixture.Random(7)
	for want, field := range map[string]fixture.Field{
		family.Normal:   func(_, _, _ float64) float64 { return 280 + rng.ExpFloat64() },
		family.Positive: func(_, _, _ float64) float64 { return rng.ExpFloat64() },
		family.Count:    func(_, _, _ float64) float64 { return math.Floor(5 * rng.ExpFloat64()) },
	} {
		if summary, _ := read(fixture.Moving(500, field, 0)); intake.Suggested(summary) != want {
			t.Errorf("suggested %q, want %q", intake.Suggested(summary), want)
		}
	}
}
