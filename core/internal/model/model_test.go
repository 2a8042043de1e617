package model_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"catte/core/internal/data/rows"
	"catte/core/internal/fit/calibrate"
	"catte/core/internal/fixture"
	"catte/core/internal/gp"
	"catte/core/internal/interval"
	"catte/core/internal/model"
	"catte/core/internal/support/fault"
)

// example has a label, a coordinate and a weekly season. Its networks are as they were drawn.
func example(members int) *model.Model {
	s := fixture.Setup(fixture.Labelled(fixture.Grid(3, 10, 30)), "", rows.Season{Period: 7})
	m := &model.Model{Layout: *s.Layout}
	m.Layout.Offset, m.Layout.Scale = 100, 10
	for i := range members {
		job := fixture.Job(s, 2+i, 1)
		job.Seed += uint64(i)
		state := fixture.Untrained(job).State
		state.SetBias(0.5 + float32(i))
		c := calibrate.Fit(&calibrate.Evidence{
			Layout: s.Layout, Predict: state.Predictor().Means, Probe: s.KeptSample, Kept: s.KeptSample,
			Held: &s.Kept.Held, Pause: fixture.NoPause,
		})
		if m.Members = append(m.Members, model.Member{Recipe: job.Recipe, State: *state, Calibration: *c}); i > 0 {
			m.Ensemble = c
		}
	}
	return m
}

func predictor(m *model.Model) *model.Predictor { return model.NewPredictor(m, m.Solve()) }

func sized(out model.Output, count int) *model.Output {
	out.Mean, out.Std = make([]float64, count), make([]float64, count)
	return &out
}

func predict(t *testing.T, m *model.Model, x, times []float64, kind model.Output) *model.Output {
	out := sized(kind, len(x)/2)
	if err := predictor(m).Points(x, times, out, 2); err != nil {
		t.Fatal(err)
	}
	return out
}

var x, times = []float64{0, 0, 1, 4.5, 2, 9, 1, -3}, []float64{0, 11.3, 29, 40}

func TestTheChainIsTheNetworkAndThenItsCalibration(t *testing.T) {
	m := example(1)
	c, points := m.Calibration(), rows.New(3, len(times))
	for n, point := range points.All() {
		point[0], point[1] = float32(x[2*n]), float32(x[2*n+1]/9)
		m.Layout.SetTime(point, times[n])
	}
	got := predict(t, m, x, times, model.Output{})
	// A state's own predictor keeps the season as a mode apart.
	for n, mean := range m.Members[0].State.Predictor().Means(points) {
		factor, extra := interval.NewSpread(c, &m.Layout).Terms(points.At(n), mean)
		variance := (c.Noise*float64(factor) + float64(extra)) * c.Freedom / (c.Freedom - 2)
		fixture.Near(t, "a mean", got.Mean[n], 100+10*float64(mean), 1e-4)
		fixture.Near(t, "a deviation", got.Std[n], 10*math.Sqrt(variance), 1e-3)
	}
	for _, paper := range []bool{false, true} {
		whole := predict(t, m, x, times, model.Output{Uncalibrated: paper})
		own := predict(t, m, x, times, model.Output{Uncalibrated: paper, FieldOnly: true})
		if !slices.Equal(own.Mean, got.Mean) || own.Std[1] >= whole.Std[1] ||
			slices.Equal(whole.Std, got.Std) == paper {
			t.Errorf("uncalibrated %v: the deviations are %v, and the field's %v", paper, whole.Std, own.Std)
		}
	}
}

func TestTheColumnsFactorsRebuildAPredictionWithItsSeason(t *testing.T) {
	m := example(1)
	p := predictor(m)
	for n, want := range predict(t, m, x, times, model.Output{}).Mean {
		var g [2][2]float64
		for k := range g {
			if err := p.Factors(k, x[2*n+k:][:1], times[n:][:1], g[k][:]); err != nil {
				t.Fatal(err)
			}
		}
		fixture.Near(t, "the sum of products", 100+10*(0.5+g[0][0]*g[1][0]+g[0][1]*g[1][1]), want, 1e-4)
	}
}

func TestAnEnsembleAveragesItsMembers(t *testing.T) {
	m := example(2)
	a, b := predict(t, m.Member(0), x, times, model.Output{}), predict(t, m.Member(1), x, times, model.Output{})
	for n, got := range predict(t, m, x, times, model.Output{}).Mean {
		fixture.Near(t, "a mean", got, (a.Mean[n]+b.Mean[n])/2, 1e-4)
	}
	if flaws := m.Flaw() + m.Member(1).Flaw(); flaws != "" || m.Settings != nil {
		t.Errorf("the flaws are %q, and the ensemble's settings became %v", flaws, m.Settings)
	}
}

func TestAGridHasTheBitsOfItsPoints(t *testing.T) {
	same := func(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) }
	m, labels, moments := example(2), []float64{2, math.NaN(), 0}, []float64{3.5, math.NaN(), 35}
	// Several lines to a pass, and lines longer than a tile.
	for _, length := range []int{7, 4100} {
		line := make([]float64, length)
		for i := range line {
			line[i] = 12*float64(i)/float64(length) - 1
		}
		line[2] = math.NaN()
		var crossings rows.Data
		for n := range 9 * length {
			fixture.Add(&crossings, 0, moments[n/length/3], labels[n/length%3], line[n%length])
		}
		for _, kind := range []model.Output{{}, {FieldOnly: true}, {Uncalibrated: true}} {
			want, got := predict(t, m, crossings.X, crossings.T, kind), sized(kind, 9*length)
			err := predictor(m).Grid([][]float64{labels, line}, moments, got, 1)
			if err != nil || !slices.EqualFunc(got.Mean, want.Mean, same) ||
				!slices.EqualFunc(got.Std, want.Std, same) {
				t.Errorf("lines of %d, %+v: the grid differs, with the error %v", length, kind, err)
			}
			for n, mean := range got.Mean {
				if math.IsNaN(mean+got.Std[n]) != math.IsNaN(crossings.T[n]+crossings.X[2*n]+crossings.X[2*n+1]) {
					t.Fatalf("cell %d is %v", n, mean)
				}
			}
		}
	}
}

func TestTheFirstBadQueryIsLocated(t *testing.T) {
	p := predictor(example(1))
	for want, damage := range map[fault.Subject]func(x, t []float64){
		fault.About("X").InColumn(0).AtRow(600): func(x, _ []float64) { x[1200], x[3000] = 5, 5 },
		fault.About("X").InColumn(1).AtRow(0):   func(x, _ []float64) { x[1] = math.Inf(1) },
		fault.About("t").AtRow(3):               func(_, t []float64) { t[3] = math.Inf(1) },
		fault.About("t").AtRow(4):               func(_, t []float64) { t[4] = 1e9 },
	} {
		x, times := make([]float64, 4000), make([]float64, 2000)
		damage(x, times)
		err := p.Points(x, times, sized(model.Output{}, 2000), 2)
		if e, ok := errors.AsType[*fault.Error](err); !ok ||
			fault.About(e.Argument).InColumn(e.Column).AtRow(e.Row) != want {
			t.Errorf("got %v, want an error about %v", err, want)
		}
	}
}

func TestAFlawIsNamed(t *testing.T) {
	for want, damage := range map[string]func(m *model.Model){
		"the layout":            func(m *model.Model) { m.Layout.Axes[2].Period = 0 },
		"the number of members": func(m *model.Model) { m.Ensemble = m.Calibration() },
		"the local stage":       func(m *model.Model) { m.Local = &gp.Stage{} },
		"a network":             func(m *model.Model) { m.Layout.Axes[1].Period = 9 },
		"a recipe":              func(m *model.Model) { m.Members[0].Recipe.IndexScales = nil },
		"a calibration":         func(m *model.Model) { m.Calibration().Noise = -1 },
	} {
		m := example(1)
		if damage(m); m.Flaw() != want {
			t.Errorf("got %q, want %q", m.Flaw(), want)
		}
	}
}
