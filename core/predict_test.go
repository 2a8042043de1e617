package core_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"catte/core"
)

var spreads = []core.Spread{{}, {FieldOnly: true}, {Uncalibrated: true}}

func sameBits(a, b []float64) bool { return floats.Same(a, b) }

func TestARowDoesNotDependOnTheOthers(t *testing.T) {
	d := observe(waves(2), 1100, 0, 5)
	d.X[6], d.T[700] = math.NaN(), math.NaN()
	for _, spread := range spreads {
		mean, std := predict(quick(), d, spread)
		for n := range d.Y {
			aloneMean, aloneStd := predict(quick(), part(d, n, n+1), spread)
			if !sameBits(aloneMean, mean[n:n+1]) || !sameBits(aloneStd, std[n:n+1]) ||
				math.IsNaN(mean[n]) != (n == 3 || n == 700) {
				t.Fatalf("%v, row %d: %v ± %v alone and %v ± %v with others", spread, n, aloneMean, aloneStd, mean[n],
					std[n])
			}
		}
	}
}

func TestAGridHasTheBitsOfItsPoints(t *testing.T) {
	for _, shape := range [][2]int{{3, 5}, {700, 2}, {2, 4100}, {520, 520}} {
		axes := [][]float64{floats.Span(make([]float64, shape[0]), -0.2, 1.1),
			floats.Span(make([]float64, shape[1]), 1, 0)}
		axes[1][1] = math.NaN()
		times := []float64{0.3, 1.2}
		points := crossings(axes, times)
		for _, spread := range spreads[:1+2*min(1, 700/(shape[0]*shape[1]))] {
			wantMean, wantStd := predict(quick(), points, spread)
			mean, std := make([]float64, len(wantMean)), make([]float64, len(wantMean))
			check(t, quick().Grid(axes, times, mean, std, spread, 3))
			if !sameBits(mean, wantMean) || !sameBits(std, wantStd) {
				t.Errorf("shape %v, %v: the grid differs", shape, spread)
			}
		}
	}
}

func TestFactorsMultiplyToThePredictionInOrderOfPower(t *testing.T) {
	m, d := quick(), observe(waves(2), 400, 0, 6)
	mean, _ := predict(m, d, core.Spread{})
	first, second, sums := make([]float64, m.Rank()), make([]float64, m.Rank()), make([]float64, m.Rank())
	for n, want := range mean {
		check(t, errors.Join(m.Factors(0, d.X[2*n:2*n+1], d.T[n:n+1], first),
			m.Factors(1, d.X[2*n+1:2*n+2], d.T[n:n+1], second)))
		if got := m.Offset() + m.Scale()*floats.Dot(first, second); math.Abs(got-want) > 1e-5 {
			t.Fatalf("row %d: %v, want %v", n, got, want)
		}
		floats.Add(sums, second)
	}
	power, h := m.Power(), m.History()
	last := h.Power[(h.Steps-1)*h.Components:][:m.Rank()]
	if !floats.EqualApprox(last, power, 0.25) || h.ELBO[h.Steps-1] < h.ELBO[0] || floats.Min(sums)/400 < -0.1 {
		t.Errorf("powers %v, %v in the history; sums of the second mode %v", power, last, sums)
	}
	if slices.Reverse(power); !slices.IsSorted(power) {
		t.Errorf("powers out of order: %v", power)
	}
}

func TestIntervalsWidenAwayFromTheDataAndForecastsStaySane(t *testing.T) {
	for _, path := range [][]float64{{0, 0, 1}, {0, 0, -1}, {1, 0, 0}} {
		var stds []float64
		for _, distance := range []float64{0, 0.7, 1.5, 900} {
			d := core.Data{Modes: 2, X: []float64{0.5 + distance*path[0], 0.1}, T: []float64{0.5 + distance*path[2]}}
			mean, std := predict(quick(), d, core.Spread{})
			if stds = append(stds, std[0]); math.Abs(mean[0]) > 4 {
				t.Errorf("at %v: %v", d, mean)
			}
		}
		if !slices.IsSorted(stds[:3]) || stds[3] < 5*stds[0] {
			t.Errorf("along %v: %v", path, stds)
		}
	}
}

func TestIntervalsWidenInAHoleAndFollowTheNoise(t *testing.T) {
	all, noise, d := observe(waves(2), 5000, 0, 1), observe(waves(0), 5000, 1, 2).Y, core.Data{Modes: 2}
	for n, y := range all.Y {
		if a, b := all.X[2*n], all.X[2*n+1]; math.Hypot(a-0.4, b-0.5) > 0.3 {
			d.X, d.T, d.Y = append(d.X, a, b), append(d.T, all.T[n]), append(d.Y, y+noise[n]*(0.05+0.25*a*a))
		}
	}
	_, std := predict(must(core.Fit(d, options("effort=fast steps=300 local=false"))),
		core.Data{Modes: 2, X: []float64{0.4, 0.1, 0.4, 0.5, 0.95, 0.1}, T: []float64{0.5}}, core.Spread{})
	if std[1] < 2*std[0] || std[2] < 2*std[0] {
		t.Errorf("deviations %v among quiet rows, in the hole and among noisy rows", std)
	}
}

func TestQuantileAndDensityMatchTables(t *testing.T) {
	// With 5 degrees of freedom the 97.5% point is 2.5706 and the peak 0.37961, at unit scale.
	mean, std, out := []float64{10}, []float64{2 * math.Sqrt(5.0/3)}, make([]float64, 2)
	check(t, errors.Join(core.Quantile(mean, std, 5, 0.975, out[:1]), core.LogPDF(mean, std, 5, mean, out[1:])))
	if !floats.EqualApprox(out, []float64{10 + 2*2.5706, math.Log(0.37961 / 2)}, 1e-4) {
		t.Error(out)
	}
}

func TestBadQueriesAreRefused(t *testing.T) {
	one := make([]float64, 1)
	for name, err := range map[string]error{
		"an infinity":  quick().Predict([]float64{0, math.Inf(1)}, one, one, 0),
		"a far time":   quick().Predict([]float64{0, 0}, []float64{1e9}, one, 0),
		"a short row":  quick().Predict(one, one, one, 0),
		"threads":      quick().Predict([]float64{0, 0}, one, one, -1),
		"a short grid": quick().Grid([][]float64{{0, 1}, {0}}, one, one, nil, core.Spread{}, 0),
		"no such mode": quick().Factors(2, one, one, make([]float64, quick().Rank())),
		"a quantile":   core.Quantile(one, one, 5, 1.5, one),
	} {
		if !errors.Is(err, core.ErrArgument) {
			t.Errorf("%s gave %v", name, err)
		}
	}
}
