package calibrate

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"catte/core/internal/data/holdout"
	"catte/core/internal/data/rows"
	"catte/core/internal/fixture"
	"catte/core/internal/interval"
	"catte/core/internal/numeric/knots"
)

// oracle calibrates the true field, so that the errors are the noise that was put in.
func oracle(d *rows.Data) (*interval.Calibration, *rows.Layout, *Evidence) {
	s := fixture.Setup(d, "")
	e := &Evidence{
		Layout: s.Layout, Probe: s.KeptSample, Kept: s.KeptSample, Held: &s.Kept.Held, Pause: fixture.NoPause,
	}
	e.Predict = func(points rows.Rows) (means []float32) {
		for _, row := range points.All() {
			x := func(k int) float64 { return s.Layout.Axes[k].Origin + s.Layout.Axes[k].Span*float64(row[k]) }
			means = append(means, s.Layout.Encode(fixture.Smooth(x(0), x(1), x(2))))
		}
		return means
	}
	return Fit(e), s.Layout, e
}

func TestIntervalsCoverFreshRowsWhereverTheNoiseIs(t *testing.T) {
	for name, c := range map[string]struct {
		noise func(a float64, rng *rand.Rand) float64
		heavy bool
	}{
		"even":   {func(_ float64, rng *rand.Rand) float64 { return rng.NormFloat64() }, false},
		"rising": {func(a float64, rng *rand.Rand) float64 { return math.Pow(5, a) * rng.NormFloat64() }, false},
		"heavy": {
			func(_ float64, rng *rand.Rand) float64 { return rng.NormFloat64() / math.Sqrt(rng.Float64()) }, true,
		},
	} {
		d, rng := fixture.Moving(20000, fixture.Smooth, 0), fixture.Random(5)
		for i := range d.Y {
			d.Y[i] += 0.1 * c.noise(d.Site(i)[0], rng)
		}
		fitted, layout, e := oracle(fixture.Where(d, func(i int) bool { return i < 10000 }))
		unseen := fixture.Where(d, func(i int) bool { return i >= 10000 })
		fresh := fixture.Must(rows.NewTable(unseen, layout, 1, e.Pause))
		spread, reach := interval.NewSpread(fitted, layout), squaredReach(fitted.Freedom)
		var covered, count [2]float64
		for n, mean := range e.Predict(fresh.Rows) {
			row := fresh.At(n)
			factor, extra := spread.Terms(row, mean)
			half := min(int(2*row[0]), 1)
			if count[half]++; row.Loss(mean) <= reach*(fitted.Noise*float64(factor)+float64(extra)) {
				covered[half]++
			}
		}
		// Three standard errors of a coverage that 2,000 rows set and 5,000 judge.
		for half := range 2 {
			fixture.Near(t, name+": the coverage in a half", covered[half]/count[half], 0.95, 0.018)
		}
		if !fitted.Valid(layout) || (fitted.Freedom <= 4) != c.heavy {
			t.Errorf("%s: %v degrees of freedom", name, fitted.Freedom)
		}
	}
}

func TestIntervalsWidenAwayFromTheData(t *testing.T) {
	d := fixture.Moving(8000, fixture.Smooth, 0.1)
	c, layout, _ := oracle(fixture.Where(d, func(i int) bool { return min(d.Site(i)[0], d.Site(i)[1]) < 0.5 }))
	fixture.Near(t, "the noise", layout.DecodeSpread(c.NoiseStd), 0.1, 0.005)
	extra := func(a, b, time float32) float32 {
		_, extra := interval.NewSpread(c, layout).Terms(rows.Row{a, b, time, 0, 1}, 0)
		return extra
	}
	fixture.Near(t, "the extra among the data", extra(0.25, 0.25, 0.5), 0, 1e-3)
	if edge, deep := extra(0.6, 0.6, 0.5), extra(0.95, 0.95, 0.5); deep < 0.1 || edge > deep/2 {
		t.Errorf("in the empty corner it goes from %v to %v", edge, deep)
	}
	if soon, late := extra(0.25, 0.25, 1.1), extra(0.25, 0.25, 1.5); soon <= 0 || late < 2*soon {
		t.Errorf("after the last time it goes from %v to %v", soon, late)
	}
	// Two spans away it is the field's variance (docs/method.md), which is nearly all of the values'.
	fixture.Near(t, "the extra two spans away", extra(0.25, 0.25, 3), 0.96, 0.05)
}

func TestWithNothingHeldOutTheIntervalsAreCautious(t *testing.T) {
	judged, layout, e := oracle(fixture.Moving(1000, fixture.Smooth, 0.1))
	e.Held = &holdout.Held{Rows: rows.New(2, 0)}
	if c := Fit(e); !c.Valid(layout) || c.Score.Rows != 0 || c.NoiseStd < 1.1*judged.NoiseStd {
		t.Errorf("the noise is %v, and %v when judged", c.NoiseStd, judged.NoiseStd)
	}
}

func TestByDepthCoversAtEveryDepth(t *testing.T) {
	rng, evidence := fixture.Random(1), make([]Standardised, 30000)
	for n := range evidence {
		depth := float64(n % 3)
		evidence[n] = Standardised{
			Square: math.Pow(rng.NormFloat64(), 2) * (1 + depth), Depth: float32(3 * depth), Weight: 1, Box: uint64(n),
		}
	}
	freedom := Tails(evidence)
	curve, covers := ByDepth(evidence, freedom), Coverer(freedom)
	finder := knots.NewFinder(curve.At, false)
	var coverage [3]float64
	for _, e := range evidence {
		if covers(e.Square / float64(finder.Interpolate(curve.Values, e.Depth))) {
			coverage[e.Box%3] += 1e-4
		}
	}
	for _, got := range coverage {
		fixture.Near(t, "the coverage", got, 0.95, 0.015)
	}
	if !curve.Valid(interval.MaxValue) || !slices.IsSorted(curve.Values) {
		t.Errorf("the curve is %v", curve)
	}
}

func TestScoresComeByShapeShallowestFirst(t *testing.T) {
	layout, _ := fixture.Scaled(fixture.Grid(2, 2, 2))
	held := &holdout.Held{
		Shapes: []holdout.Shape{
			{Kind: holdout.Hole, Sizes: []float64{0.25, 0.75, 0.1}}, {Kind: holdout.Run}, {Kind: holdout.Single},
		},
		Gaps: []holdout.Gap{{}, {}, {Shape: 2, Box: 1}, {Shape: 2, Box: 2}},
	}
	// The errors are 1 and 7 in one hole, and 5 at two single rows.
	all, gaps := Score(held, layout, []float64{1, 49, 25, 25}, []bool{true, false, true, true})
	want := []interval.Gap{
		{Kind: "rows", Boxes: 2, Score: interval.Score{Rows: 2, RMSE: 5, MAE: 5, Coverage: 1}},
		{
			Kind: "holes", Width: 0.5, Duration: 0.1, Boxes: 1,
			Score: interval.Score{Rows: 2, RMSE: 5, MAE: 4, Coverage: 0.5},
		},
	}
	if all != (interval.Score{Rows: 4, RMSE: 5, MAE: 4.5, Coverage: 0.75}) || !slices.Equal(gaps, want) {
		t.Errorf("got %+v and %+v", all, gaps)
	}
}

func TestByDepthNeverNarrowsFasterThanTheDepthWidens(t *testing.T) {
	rng, evidence := fixture.Random(2), make([]Standardised, 6000)
	for n := range evidence {
		depth := rng.Float64()
		evidence[n] = Standardised{
			Square: math.Pow(rng.NormFloat64(), 2) * math.Exp(-5*depth), Depth: float32(depth), Weight: 1,
			Box: uint64(n),
		}
	}
	curve := ByDepth(evidence, Tails(evidence))
	for i := 1; i < len(curve.At); i++ {
		if math.Log(float64(curve.Values[i-1]/curve.Values[i])) >= float64(curve.At[i]-curve.At[i-1]) {
			t.Errorf("%v", curve)
		}
	}
	if len(curve.At) < 2 {
		t.Errorf("%v", curve)
	}
}
