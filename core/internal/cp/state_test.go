package cp_test

import (
	"math"
	"slices"
	"testing"

	"catte/core/internal/cp"
	"catte/core/internal/cp/field"
	"catte/core/internal/data/rows"
	"catte/core/internal/fixture"
)

func example(seed uint64) (*cp.State, rows.Rows) {
	s := fixture.Setup(fixture.Moving(200, fixture.Smooth, 0.1), "")
	job := fixture.Job(s, 4, 1)
	job.Seed = seed
	return fixture.Untrained(job).State, s.KeptSample
}

func TestAlive(t *testing.T) {
	var s cp.State
	s.Moments.Residual, s.Moments.Spread, s.Moments.Energy = 3, 1, []float64{0.5, 2, 0, 1}
	// The error is 4, so the bar is four times the share; the strongest counts even below it.
	for share, want := range map[float64][]int{0: {0, 1, 2, 3}, 0.125: {0, 1, 3}, 0.15: {1, 3}, 100: {1}} {
		if got := s.Alive(share); !slices.Equal(got, want) {
			t.Errorf("a share of %v leaves %v, want %v", share, got, want)
		}
	}
}

func TestCanonicalUndoesOrderAndSignsAndKeepsThePredictions(t *testing.T) {
	for seed := range uint64(5) {
		s, probe := example(seed)
		canonical, order := s.Canonical(probe), []int{2, 0, 3, 1}
		want := s.Predictor().Means(probe)
		for n, got := range canonical.Predictor().Means(probe) {
			fixture.Near(t, "a prediction", got, want[n], 1e-5)
		}
		var f field.Factored
		canonical.Predictor().Factor(&f, probe)
		for r, column := range canonical.Columns {
			sum, power := float32(0), canonical.Moments.Power
			for n := range probe.Len() {
				sum += f.G.Row(probe.Len() + n)[r]
			}
			if sum < 0 || power[r] != s.Moments.Power[column] || r > 0 && power[r] > power[r-1] {
				t.Errorf("seed %d: component %d sums to %v, and the powers are %v", seed, r, sum, power)
			}
		}
		mix := field.New(s.Network).Keeping(order)
		mix[0].Row(2)[0], mix[1].Row(2)[0] = -1, -1
		if !slices.Equal(s.Remix(order, mix).Canonical(probe).Weights, canonical.Weights) {
			t.Errorf("seed %d: a reordered, flipped state has another canonical form", seed)
		}
	}
}

func TestKeptComponentsAddUpAndKeepTheirPlaceInTheHistory(t *testing.T) {
	s, probe := example(1)
	some, rest := s.Keep([]int{3, 0}), s.Keep([]int{1, 2})
	rest.SetBias(5)
	a, b := some.Predictor().Means(probe), rest.Predictor().Means(probe)
	for n, whole := range s.Predictor().Means(probe) {
		fixture.Near(t, "the parts' sum", a[n]+b[n]-5, whole, 1e-5)
	}
	some.Record(1, 2, 3)
	if power := some.History.Values[cp.HistoryPower:]; !some.Valid() || power[3] != float32(s.Moments.Power[3]) ||
		!math.IsNaN(float64(power[1])) {
		t.Errorf("the history is %v", some.History.Values)
	}
}

func TestDamageToACloneIsRefusedAndSparesTheOriginal(t *testing.T) {
	s, _ := example(1)
	for name, damage := range map[string]func(c *cp.State){
		"a NaN weight":    func(c *cp.State) { c.Weights[0] = float32(math.NaN()) },
		"too few weights": func(c *cp.State) { c.Weights = c.Weights[1:] },
		"a column twice":  func(c *cp.State) { c.Columns = []int{0, 1, 1, 2} },
		"no such column":  func(c *cp.State) { c.Columns = []int{0, 1, 2, 4} },
		"a rate of 0":     func(c *cp.State) { c.Posterior.Components[0].Rate = 0 },
		"negative energy": func(c *cp.State) { c.Moments.Energy[0] = -1 },
		"a torn history":  func(c *cp.State) { c.History.Values = []float32{1} },
	} {
		c := s.Clone()
		if damage(&c); c.Valid() || !s.Valid() {
			t.Errorf("%s: the clone is valid: %v; the original: %v", name, c.Valid(), s.Valid())
		}
	}
}
