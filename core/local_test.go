package core_test

import (
	"bytes"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"catte/core"
)

// weather is a random field with detail in space and time that no few components can hold.
func weather(seed uint64) func(a, b, t float64) float64 {
	rng := rand.New(rand.NewPCG(seed, 7))
	waves := make([][4]float64, 150)
	for i := range waves {
		size := 6 / math.Abs(rng.NormFloat64()+1e-3)
		waves[i] = [4]float64{size * rng.NormFloat64(), size * rng.NormFloat64(), 20 * rng.NormFloat64(),
			7 * rng.Float64()}
	}
	return func(a, b, t float64) (sum float64) {
		for _, w := range waves {
			sum += math.Cos(w[0]*a+w[1]*b+w[2]*t+w[3]) * math.Sqrt(2/float64(len(waves)))
		}
		return sum
	}
}

// scenes are a grid's cells at some times. The fourth has a large cloud in its middle, and each other a small one.
func scenes() (sky, cloud core.Data) {
	const side, times = 32, 8
	truth, rng := weather(1), rand.New(rand.NewPCG(1, 1))
	sky.Modes, cloud.Modes = 2, 2
	for cell := range side * side * times {
		a, b, t := float64(cell%side)/side, float64(cell/side%side)/side, float64(cell/side/side)/times
		d := &sky
		large := t == 3.0/times && math.Hypot(a-0.5, b-0.5) < 0.3
		if large || t != 3.0/times && math.Hypot(a-0.5-0.3*math.Sin(20*t), b-0.5-0.3*math.Cos(20*t)) < 0.14 {
			d = &cloud
		}
		d.X, d.T, d.Y = append(d.X, a, b), append(d.T, t), append(d.Y, truth(a, b, t)+0.05*rng.NormFloat64())
	}
	return sky, cloud
}

var clouded = sync.OnceValue(func() *core.Model {
	sky, _ := scenes()
	return must(core.Fit(sky, options("effort=fast")))
})

// stations has a series at each of some scattered sites.
func stations(count, times int) core.Data {
	truth, rng, d := weather(2), rand.New(rand.NewPCG(2, 2)), core.Data{Modes: 2}
	for range count {
		a, b, level := rng.Float64()/3, rng.Float64()/3, 0.5*rng.NormFloat64()
		for time := range times {
			d.X, d.T = append(d.X, a, b), append(d.T, float64(time))
			d.Y = append(d.Y, level+truth(a, b, float64(time)/10)+0.05*rng.NormFloat64())
		}
	}
	return d
}

func TestTheLocalStageFillsACloudBetterThanTheComponentsAndSaysSo(t *testing.T) {
	sky, cloud := scenes()
	m, info := clouded(), clouded().Info()
	with, without := rmse(m, cloud), rmse(m.WithoutLocal(), cloud)
	if with > 0.9*without || coverage(m, cloud, 0.95) < 0.9 {
		t.Errorf("error %.3f with and %.3f without; the intervals cover %.3f", with, without, coverage(m, cloud, 0.95))
	}
	if info.Local == nil || info.Local.Rows != len(sky.Y) || !strings.Contains(m.Summary(), "local stage") {
		t.Fatal(m.Summary())
	}
	deepest := slices.MaxFunc(info.Gaps, func(a, b core.Gap) int { return int(1000 * (a.Width - b.Width)) })
	if info.Gaps[0].Kind != "rows" || deepest.RMSE < 1.2*info.Gaps[0].RMSE {
		t.Errorf("%+v", info.Gaps)
	}
	plain := m.WithoutLocal()
	if plain.Info().Local != nil || len(must(m.Bytes()))-len(must(plain.Bytes())) < info.Local.Bytes {
		t.Error("the model without its local stage still holds rows")
	}
}

func TestIntervalsWidenWithTheDepthOfAGap(t *testing.T) {
	path := core.Data{Modes: 2, X: []float64{0.125, 0.5, 0.25, 0.5, 0.5, 0.5}, T: []float64{3.0 / 8}}
	_, std := predict(clouded(), path, core.Spread{})
	_, field := predict(clouded(), path, core.Spread{FieldOnly: true})
	if !slices.IsSorted(std) || std[2] < 1.5*std[0] || field[0] >= std[0] {
		t.Errorf("deviations %v, and %v without noise, from the clear sky into the cloud", std, field)
	}
}

// A seam would keep its height however finely it is crossed, where a slope's step shrinks.
func TestAFineMapHasNoSeams(t *testing.T) {
	atStations := must(core.Fit(stations(25, 60), options("effort=fast steps=100 local=true")))
	for name, c := range map[string]struct {
		model      *core.Model
		side, time float64
	}{"scenes": {clouded(), 1, 3.0 / 8}, "stations": {atStations, 1.0 / 3, 20}} {
		const count = 4000
		along := func(u float64) (a, b float64) { return c.side * u, c.side * (0.37 + 0.21*u) }
		at := func(us ...float64) (mean, std []float64) {
			line := core.Data{Modes: 2, T: []float64{c.time}}
			for _, u := range us {
				a, b := along(u)
				line.X = append(line.X, a, b)
			}
			return predict(c.model, line, core.Spread{})
		}
		us := floats.Span(make([]float64, count), 0, 1)
		mean, std := at(us...)
		for which, values := range [][]float64{mean, std} {
			for n := 1; n < count; n++ {
				low, high, step := us[n-1], us[n], math.Abs(values[n]-values[n-1])
				for step > 0.002 && high-low > 1e-6 {
					m, s := at(low, (low+high)/2, high)
					v := [][]float64{m, s}[which]
					if first, second := math.Abs(v[1]-v[0]), math.Abs(v[2]-v[1]); first > second {
						high, step = (low+high)/2, first
					} else {
						low, step = (low+high)/2, second
					}
				}
				if step > 0.002 {
					t.Fatalf("%s: a jump of %.4f at %v, on a field of spread 1", name, step, low)
				}
			}
		}
	}
}

func TestLocalPredictionsHaveTheSameBitsAloneOnAGridAndFromAFile(t *testing.T) {
	axes, times := [][]float64{floats.Span(make([]float64, 45), -0.2, 1.1), floats.Span(make([]float64, 30), 1, 0)},
		[]float64{3.0 / 8, 1.2}
	axes[1][1] = math.NaN()
	points := crossings(axes, times)
	loaded := must(core.FromBytes(must(clouded().Bytes())))
	for _, spread := range spreads {
		wantMean, wantStd := predict(clouded(), points, spread)
		mean, std := make([]float64, len(wantMean)), make([]float64, len(wantMean))
		check(t, loaded.Grid(axes, times, mean, std, spread, 3))
		if !sameBits(mean, wantMean) || !sameBits(std, wantStd) {
			t.Errorf("%v: the grid differs", spread)
		}
		for n := 0; n < len(mean); n += 97 {
			m, s := predict(loaded, part(points, n, n+1), spread)
			if !sameBits(m, mean[n:n+1]) || !sameBits(s, std[n:n+1]) {
				t.Fatalf("%v: point %d differs alone", spread, n)
			}
		}
	}
}

func TestALocalFitHasTheSameBitsOnAnyThreadsInAnyOrderAndResumed(t *testing.T) {
	d, text := stations(15, 50), "effort=fast steps=60 local=true "
	want := must(must(core.Fit(d, options(text+"threads=1"))).Bytes())
	d = reversed(d)
	o := options(text + "threads=3")
	trainer, slicesAtEnd := must(core.NewTrainer(d, o)), 0
	for progress := (core.Progress{}); !progress.Done; {
		if progress = must(trainer.Advance(time.Microsecond)); progress.Phase == "finish" && progress.Fraction >= 0.93 {
			if slicesAtEnd++; slicesAtEnd == 10 {
				checkpoint := must(trainer.Checkpoint())
				trainer.Close()
				trainer = must(core.NewTrainer(d, o))
				check(t, trainer.Restore(checkpoint))
			}
		}
	}
	if slicesAtEnd < 10 || !bytes.Equal(must(must(trainer.Model()).Bytes()), want) {
		t.Errorf("after %d slices of the local stage, the models may differ", slicesAtEnd)
	}
}

func TestIntervalsCoverAtNewStations(t *testing.T) {
	d := stations(160, 30)
	known, fresh := part(d, 0, 80*30), part(d, 80*30, 160*30)
	m := must(core.Fit(known, options("effort=fast")))
	if covered := coverage(m, fresh, 0.95); m.Info().Local == nil || covered < 0.87 || covered > 0.995 {
		t.Errorf("they cover %.3f, with\n%s", covered, m.Summary())
	}
}

func TestOnlyAFitThatLeavesItOpenGetsALocalStage(t *testing.T) {
	d := stations(20, 60)
	for text, want := range map[string]bool{
		"": true, "members=2": true, "local=false": false, "rank=2": false, "members=1": false, "network=paper": false,
		"rank=2 local=true": true, "holdout=latest local=true": true, "holdout_fraction=0 local=true": true,
	} {
		m := must(core.Fit(d, options("effort=fast steps=80 "+text)))
		if got := m.Info().Local != nil; got != want || m.Members()[0].Info().Local != nil {
			t.Errorf("%q: a local stage is %v", text, got)
		}
	}
	if m := must(core.Fit(observe(waves(1), 3000, 0.2, 1), options("steps=600"))); m.Info().Local != nil {
		t.Errorf("a field of rank 1 got a local stage:\n%s", m.Summary())
	}
	_, err := core.NewCoordinator(must(core.Summarize(d, core.Options{})), options("local=true"))
	if !errors.Is(err, core.ErrArgument) {
		t.Errorf("a coordinator gave %v", err)
	}
}

func TestAWarmStartKeepsTheLocalStageAndGivesItTheNewRows(t *testing.T) {
	sky, cloud := scenes()
	sky.X, sky.T, sky.Y = append(sky.X, cloud.X...), append(sky.T, cloud.T...), append(sky.Y, cloud.Y...)
	o := options("effort=fast steps=100")
	o.WarmStart = clouded()
	m := must(core.Fit(sky, o))
	if l := m.Info().Local; l == nil || l.Rows != len(sky.Y) || rmse(m, cloud) > rmse(clouded(), cloud)/2 {
		t.Errorf("error %.3f in the cloud, with\n%s", rmse(m, cloud), m.Summary())
	}
}

func TestALocalStageTakesAnySeasonThatIsAllowed(t *testing.T) {
	for _, periods := range []string{"1e-9,0.77", "1e12", "1e150"} {
		if _, err := core.Fit(stations(6, 40),
			options("effort=fast steps=20 local=true seasons="+periods)); err != nil {
			t.Errorf("%s: %v", periods, err)
		}
	}
}

func TestAForcedLocalStageSurvivesDegenerateRows(t *testing.T) {
	for name, change := range map[string]func(d *core.Data){
		"three rows": func(d *core.Data) { *d = part(*d, 0, 3) },
		"one point":  func(d *core.Data) { clear(d.X); clear(d.T) },
		"one time":   func(d *core.Data) { clear(d.T) },
		"one place":  func(d *core.Data) { clear(d.X) },
		"constant y": func(d *core.Data) { clear(d.Y) },
		"twins":      func(d *core.Data) { copy(d.X[400:], d.X); copy(d.T[200:], d.T); copy(d.Y[200:], d.Y) },
		"near twins": func(d *core.Data) { floats.Scale(1e-7, d.X[2:]); floats.Scale(1e-7, d.T[1:]) },
		"labels":     func(d *core.Data) { d.Labels = []bool{true, true} },
		"a period":   func(d *core.Data) { d.Periods = []float64{1, 0.5} },
		"weights":    func(d *core.Data) { d.Weights = slices.Repeat([]float64{1e-9, 1e9}, 200) },
	} {
		d := observe(waves(1), 400, 0, 1)
		change(&d)
		mean, std := predict(must(core.Fit(d, options("effort=fast steps=30 local=true"))), d, core.Spread{})
		low, high := slices.Min(d.Y), slices.Max(d.Y)
		if room := high - low + 1e-9; !(slices.Min(mean) >= low-room && slices.Max(mean) <= high+room &&
			slices.Min(std) > 0 && slices.Max(std) < math.Inf(1)) {
			t.Errorf("%s: means from %g to %g, deviations from %g to %g",
				name, slices.Min(mean), slices.Max(mean), slices.Min(std), slices.Max(std))
		}
	}
}
