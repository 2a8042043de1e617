package family_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"catte/core/internal/family"
	"catte/core/internal/fixture"
)

type lawCase struct {
	law family.Law
	family.Moments
}

var laws = map[string]lawCase{
	"Student":           {family.Law{Freedom: 9}, family.Moments{Mean: 3, Std: 2}},
	"gamma":             {family.Law{Shape: family.Gamma}, family.Moments{Mean: 3, Std: 2}},
	"narrow gamma":      {family.Law{Shape: family.Gamma}, family.Moments{Mean: 3, Std: 0.01}},
	"showers":           {family.Law{Shape: family.Gamma, Zeros: 0.5}, family.Moments{Mean: 1, Std: 2}},
	"log-normal":        {family.Law{Shape: family.LogNormal}, family.Moments{Mean: 3, Std: 2}},
	"negative binomial": {family.Law{Shape: family.NegativeBinomial}, family.Moments{Mean: 3, Std: 3}},
	"Poisson":           {family.Law{Shape: family.NegativeBinomial}, family.Moments{Mean: 4, Std: 2}},
	"steady counts":     {family.Law{Shape: family.NegativeBinomial}, family.Moments{Mean: 40, Std: 4}},
	"many counts":       {family.Law{Shape: family.NegativeBinomial}, family.Moments{Mean: 1e6, Std: 5e3}},
}

func quantiles(c *lawCase, count int) (values []float64) {
	c.law.Freedom = max(c.law.Freedom, 5)
	for i := range count {
		values = append(values, c.law.Quantiles((float64(i)+0.5)/float64(count))(c.Moments))
	}
	return values
}

func TestEveryLawHasItsMomentsAndItsCRPS(t *testing.T) {
	for name, c := range laws {
		values := quantiles(&c, 4000)
		mean, std := stat.PopMeanStdDev(values, nil)
		fixture.Near(t, name+": the mean", mean, c.Mean, 0.01*c.Std)
		fixture.Near(t, name+": the deviation", std, c.Std, 0.02*c.Std)
		// The CRPS is twice the mean pinball loss.
		y, want := math.Round(c.Mean+c.Std), 0.0
		for i, x := range values {
			q := (float64(i) + 0.5) / float64(len(values))
			want += 2 * max(q*(y-x), (q-1)*(y-x)) / float64(len(values))
		}
		fixture.Near(t, name+": the CRPS", c.law.CRPS()(c.Moments, y), want, 0.01*want)
	}
}

func TestTheCDFUndoesTheQuantileAndTheDensityIsItsSlope(t *testing.T) {
	for name, c := range laws {
		for i, y := range quantiles(&c, 9) {
			q, below := (float64(i)+0.5)/9, y-1e-5*c.Std
			mass := (c.law.CDF(c.Moments, y) - c.law.CDF(c.Moments, below)) / (y - below)
			if c.law.Shape == family.NegativeBinomial || y == 0 {
				mass *= y - below
			}
			if c.law.CDF(c.Moments, y) < q-1e-6 || c.law.CDF(c.Moments, below) > q {
				t.Errorf("%s: the quantile %v is %v, where the CDF is %v", name, q, y, c.law.CDF(c.Moments, y))
			}
			fixture.Near(t, name+": the density", math.Exp(c.law.LogPDF(c.Moments, y)), mass, 2e-3*mass)
		}
	}
}

func TestCountsThatVaryAsAPoissonsAreGonums(t *testing.T) {
	law := family.Law{Shape: family.NegativeBinomial}
	for k := range 12 {
		y := float64(k)
		fixture.Near(t, "Poisson", law.CDF(family.Moments{Mean: 4, Std: 2}, y), distuv.Poisson{Lambda: 4}.CDF(y), 1e-5)
	}
}

func TestWhatLiesPastABoundLiesOnIt(t *testing.T) {
	law, m := family.Law{Freedom: 5, Bounds: family.Bounds{High: 1, HasLow: true, HasHigh: true}},
		family.Moments{Std: 1}
	fixture.Near(t, "a low quantile", law.Quantiles(0.1)(m), 0, 0)
	fixture.Near(t, "a high quantile", law.Quantiles(0.99)(m), 1, 0)
	fixture.Near(t, "the mass at the floor", math.Exp(law.LogPDF(m, 0)), 0.5, 1e-12)
	fixture.Near(t, "the mass at the ceiling", math.Exp(law.LogPDF(m, 1)), 1-law.CDF(m, 1-1e-12), 1e-9)
	if law.CDF(m, -1e-9) != 0 || law.CDF(m, 1) != 1 || !math.IsInf(law.LogPDF(m, 2), -1) {
		t.Error("some probability lies outside")
	}
}

func TestADirectionGoesRoundAndIsNeverWiderThanAUniformOne(t *testing.T) {
	law := family.Law{Shape: family.Circular, Freedom: 5}
	narrow, wide := family.Moments{Mean: 358, Std: 5}, family.Moments{Mean: 358, Std: 1000}
	high := law.Quantiles(0.975)(narrow)
	fixture.Near(t, "past north", high, 7.96, 0.01) // 5·2.571·√(3/5) − 2
	fixture.Near(t, "its CDF", law.CDF(narrow, high), 0.975, 1e-9)
	fixture.Near(t, "a uniform quartile", law.Quantiles(0.75)(wide), 88, 1e-9)
	fixture.Near(t, "a uniform density", law.LogPDF(wide, 100), -math.Log(360), 0)
	if covers := law.Covers(0.95); !covers(narrow, 3) || covers(narrow, 20) {
		t.Error("the interval does not go round")
	}
}

func TestBackGivesTheMeanAndNotTheMedian(t *testing.T) {
	rng := fixture.Random(1)
	for _, f := range []family.Family{{Name: family.Positive}, {Name: family.Positive, Log: true}} {
		for _, z := range []family.Moments{{Mean: 0.2, Std: 0.5}, {Mean: 5, Std: 0.4}} {
			values := make([]float64, 200_000)
			for i := range values {
				values[i] = f.Restore(z.Mean+z.Std*rng.NormFloat64(), 0)
			}
			mean, std := stat.MeanStdDev(values, nil)
			got := f.Back(z, 1e9)
			fixture.Near(t, "the mean", got.Mean, mean, 0.01*mean)
			fixture.Near(t, "the deviation", got.Std, std, 0.02*std)
		}
	}
}
