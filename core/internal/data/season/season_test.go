package season_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"catte/core/internal/data/rows"
	"catte/core/internal/data/season"
	"catte/core/internal/fixture"
)

// The times are hours.
const day, week, year = 24, 168, 8766

var calendar = []float64{day, week, year}

func wave(t, period float64) float64 { return math.Sin(2 * math.Pi * t / period) }

// sampled has each site at count times a step apart, or else anywhere in that span.
func sampled(
	rng *rand.Rand, sites, count int, step float64, uneven bool, value func(site int, t float64) float64,
) *rows.Data {
	d := &rows.Data{}
	for site := range sites {
		for n := range count {
			t := float64(n) * step
			if uneven {
				t = rng.Float64() * float64(count) * step
			}
			fixture.Add(d, value(site, t), t, float64(site))
		}
	}
	return d
}

func find(d *rows.Data, calendar []float64, most int) []rows.Season {
	return season.Find(d, calendar, &rows.Clock{}, most, fixture.NoPause)
}

func TestPlantedSeasonsAreFound(t *testing.T) {
	workdays := func(_ int, t float64) float64 { return wave(t, day) + math.Floor(math.Mod(t, week)/(5*day)) }
	for name, c := range map[string]struct {
		sites, count int
		step         float64
		value        func(site int, t float64) float64
		want         []float64
	}{
		"a day":            {1, 600, 1, func(_ int, t float64) float64 { return wave(t, day) }, []float64{day}},
		"a day and a week": {1, 1400, 1, workdays, []float64{day, week}},
		"a year":           {1, 1100, day, func(_ int, t float64) float64 { return wave(t, year) }, []float64{year}},
		"an odd period":    {1, 900, 1, func(_ int, t float64) float64 { return wave(t, 37.3) }, []float64{37.3}},
		"opposite at two groups of sites": {
			4, 400, 1, func(site int, t float64) float64 { return float64(site/2*2-1) * wave(t, day) }, []float64{day},
		},
	} {
		for seed := range uint64(4) {
			rng, uneven := fixture.Random(seed), seed%2 == 1
			d := sampled(rng, c.sites, c.count, c.step, uneven, func(site int, t float64) float64 {
				return c.value(site, t) + 0.3*rng.NormFloat64()
			})
			got := find(d, calendar, rows.MaxSeasons)
			if !slices.EqualFunc(got, c.want, func(s rows.Season, period float64) bool {
				return math.Abs(s.Period/period-1) < 0.003 && s.Local == slices.Contains(calendar, period)
			}) {
				t.Errorf("%s, seed %d, uneven %v: found %v, want %v", name, seed, uneven, got, c.want)
			}
		}
	}
}

func TestAPeriodOfWholeStepsIsExactInAnyRowOrder(t *testing.T) {
	rng := fixture.Random(1)
	d := sampled(rng, 2, 700, 1, false, func(_ int, t float64) float64 {
		return wave(t, 17) + 0.5*wave(t, 43.7) + 0.1*rng.NormFloat64()
	})
	got := find(d, nil, rows.MaxSeasons)
	if len(got) != 2 || got[0].Period != 17 || !slices.Equal(find(d, nil, 1), got[:1]) {
		t.Fatalf("found %v", got)
	}
	if shuffled := find(fixture.Pick(d, rng.Perm(len(d.Y))), nil, rows.MaxSeasons); !slices.Equal(shuffled, got) {
		t.Errorf("found %v, and %v in another order", got, shuffled)
	}
}

func TestTheCalendarFollowsTheLocalClock(t *testing.T) {
	// A change of half a day cancels the cycle in t, so only the clock can show it.
	clock, rng := rows.Clock{At: []float64{0, 480}, Offsets: []float64{0, 12}}, fixture.Random(1)
	d := sampled(rng, 1, 960, 1, false, func(_ int, t float64) float64 {
		return wave(clock.Local(t), day) + 0.3*rng.NormFloat64()
	})
	want := []rows.Season{{Period: day, Local: true}}
	if got := season.Find(d, calendar, &clock, rows.MaxSeasons, fixture.NoPause); !slices.Equal(got, want) {
		t.Errorf("found %v", got)
	}
	if got := find(d, calendar, 1); slices.Equal(got, want) {
		t.Error("the day is found without the clock too")
	}
}

// findsNone tries many seeds of one kind of series that has no season.
func findsNone(t *testing.T, kind string, calendar []float64) {
	for seed := range uint64(40) {
		rng, count, level := fixture.Random(seed), []int{60, 150, 400, 1000}[seed%4], 0.0
		cycles, span := 1+3*rng.Float64(), float64(count)
		d := sampled(rng, 1, count, 1, false, func(_ int, t float64) float64 {
			switch noise := rng.NormFloat64(); kind {
			case "white noise":
				level = noise
			case "red noise":
				level = 0.9*level + noise
			case "a random walk":
				level += noise
			case "a trend":
				level = math.Pow(t/span, cycles) + 0.02*noise
			case "a few cycles":
				level = wave(t, span/cycles) + 0.05*noise
			}
			return level
		})
		for _, s := range find(d, calendar, rows.MaxSeasons) {
			// A calendar period that the few cycles happen to have is a true season.
			if kind != "a few cycles" || !s.Local || math.Abs(span/s.Period-cycles) > 0.5 {
				t.Errorf("%s, seed %d, %d times: found %v", kind, seed, count, s)
			}
		}
	}
}

func TestNoSeasonIsFoundWhereThereIsNone(t *testing.T) {
	for _, kind := range []string{"white noise", "a trend", "a few cycles", "a constant"} {
		findsNone(t, kind, calendar)
	}
}

func TestNoPeriodIsFoundInRedNoise(t *testing.T) {
	findsNone(t, "red noise", nil)
	findsNone(t, "a random walk", nil)
}

func TestNoCalendarPeriodIsFoundInRedNoise(t *testing.T) {
	findsNone(t, "red noise", calendar)
	findsNone(t, "a random walk", calendar)
}

func TestGivenPeriodsOfWholeDaysAreLocal(t *testing.T) {
	want := []rows.Season{{Period: 12.42}, {Period: 48, Local: true}, {Period: year, Local: true}}
	if got := season.Given([]float64{12.42, 48, year}, calendar); !slices.Equal(got, want) {
		t.Errorf("got %v", got)
	}
	if season.Given([]float64{day}, nil)[0].Local {
		t.Error("a season is local with no calendar")
	}
}
