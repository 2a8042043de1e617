package core_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"catte/core"
)

// daily is hourly, with a cycle whose size and timing differ from site to site.
func daily(firstHour, hours int, noise float64) core.Data {
	rng, d := rand.New(rand.NewPCG(1, 1)), core.Data{Modes: 1}
	for hour := firstHour; hour < firstHour+hours; hour++ {
		for site := range 5 {
			x, t := float64(site), float64(hour)
			d.X, d.T = append(d.X, x), append(d.T, t)
			d.Y = append(d.Y, (1+x/2)*math.Sin(2*math.Pi*t/24+x/3)+noise*rng.NormFloat64())
		}
	}
	return d
}

func TestASeasonIsFoundAndFoldedIntoTheFactors(t *testing.T) {
	m := must(core.Fit(daily(0, 1200, 0.2), options("effort=fast local=false")))
	if seasons := m.Info().Seasons; !slices.Equal(seasons, []float64{24}) || m.Modes() != 1 {
		t.Fatalf("seasons %v and %d modes", seasons, m.Modes())
	}
	later := daily(1200, 48, 0)
	if wrong := rmse(m, later); wrong > 0.25 {
		t.Errorf("error %.3f over the next two days, on a field of spread 1.5", wrong)
	}
	mean, _ := predict(m, later, core.Spread{})
	factors := make([]float64, m.Rank())
	for n, want := range mean {
		check(t, m.Factors(0, later.X[n:n+1], later.T[n:n+1], factors))
		if got := m.Offset() + m.Scale()*floats.Sum(factors); math.Abs(got-want) > 1e-5 {
			t.Fatalf("row %d: %v, want %v", n, got, want)
		}
	}
}

func TestGivenSeasonsAreKeptAndAWarmStartCannotChangeThem(t *testing.T) {
	d := daily(0, 200, 0.2)
	for text, want := range map[string][]float64{"none": nil, "168,24": {24, 168}} {
		m := must(core.Fit(d, options("effort=fast steps=20 local=false seasons="+text)))
		warm := options("effort=fast steps=10")
		warm.WarmStart = m
		kept := must(core.Fit(daily(0, 300, 0.2), warm)).Info().Seasons
		if !slices.Equal(m.Info().Seasons, want) || !slices.Equal(kept, want) {
			t.Errorf("%s: seasons %v, and %v after a warm start", text, m.Info().Seasons, kept)
		}
		check(t, warm.Set("seasons", "12"))
		if _, err := core.Fit(d, warm); !errors.Is(err, core.ErrArgument) {
			t.Errorf("%s: other seasons gave %v", text, err)
		}
	}
}
