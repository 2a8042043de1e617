package core_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"catte/core"
)

// waves is a field of two modes with the given rank.
func waves(rank int) func(a, b, t float64) float64 {
	return func(a, b, t float64) (sum float64) {
		for r := 1.0; r <= float64(rank); r++ {
			sum += (1.5 + 0.5*math.Sin(3*t+r)) * math.Cos(math.Pi*r*a) * math.Cos(math.Pi*r*b)
		}
		return sum
	}
}

func observe(truth func(a, b, t float64) float64, count int, noise float64, seed uint64) core.Data {
	rng, d := rand.New(rand.NewPCG(seed, 0)), core.Data{Modes: 2}
	for range count {
		a, b, t := rng.Float64(), rng.Float64(), rng.Float64()
		d.X, d.T, d.Y = append(d.X, a, b), append(d.T, t), append(d.Y, truth(a, b, t)+noise*rng.NormFloat64())
	}
	return d
}

func part(d core.Data, lo, hi int) core.Data {
	d.X, d.T, d.Y = d.X[lo*d.Modes:hi*d.Modes], d.T[lo:hi], d.Y[lo:hi]
	return d
}

func reversed(d core.Data) core.Data {
	back := core.Data{Modes: d.Modes}
	for n := range slices.Backward(d.Y) {
		back.X = append(back.X, part(d, n, n+1).X...)
		back.T, back.Y = append(back.T, d.T[n]), append(back.Y, d.Y[n])
	}
	return back
}

// crossings lists a grid of two modes as points.
func crossings(axes [][]float64, times []float64) core.Data {
	points := core.Data{Modes: 2}
	for _, time := range times {
		for _, a := range axes[0] {
			for _, b := range axes[1] {
				points.X, points.T, points.Y = append(points.X, a, b), append(points.T, time), append(points.Y, 0)
			}
		}
	}
	return points
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// options reads "name=value name=value".
func options(text string) (o core.Options) {
	for setting := range strings.FieldsSeq(text) {
		name, value, _ := strings.Cut(setting, "=")
		must(0, o.Set(name, value))
	}
	return o
}

func predict(m *core.Model, d core.Data, spread core.Spread) (mean, std []float64) {
	mean, std = make([]float64, len(d.X)/d.Modes), make([]float64, len(d.X)/d.Modes)
	must(0, m.PredictDist(d.X, d.T, mean, std, spread, 0))
	return mean, std
}

func rmse(m *core.Model, d core.Data) float64 {
	mean, _ := predict(m, d, core.Spread{})
	sum := 0.0
	for n, y := range d.Y {
		sum += (y - mean[n]) * (y - mean[n])
	}
	return math.Sqrt(sum / float64(len(d.Y)))
}

func coverage(m *core.Model, d core.Data, level float64) (share float64) {
	mean, high := predict(m, d, core.Spread{})
	must(0, core.Quantile(mean, high, m.DegreesOfFreedom(core.Spread{}), 0.5+level/2, high))
	for n, y := range d.Y {
		if math.Abs(y-mean[n]) <= high[n]-mean[n] {
			share += 1 / float64(len(d.Y))
		}
	}
	return share
}

// quick is a model for the tests that only ask questions.
var quick = sync.OnceValue(func() *core.Model {
	return must(core.Fit(observe(waves(2), 3000, 0.1, 1), options("effort=fast steps=250 local=false")))
})
