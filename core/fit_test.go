package core_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"catte/core"
)

func TestDefaultsFindTheRankTheNoiseAndHonestIntervals(t *testing.T) {
	for _, rank := range []int{1, 3} {
		model := must(core.Fit(observe(waves(rank), 4000, 0.2, 1), core.Options{}))
		fresh := observe(waves(rank), 5000, 0.2, 2)
		wrong, covered := rmse(model, observe(waves(rank), 2000, 0, 3)), coverage(model, fresh, 0.95)
		if model.Rank() != rank || math.Abs(model.NoiseStd()/0.2-1) > 0.1 || wrong > 0.08 {
			t.Errorf("rank %d: found rank %d, noise %.3f, error %.3f", rank, model.Rank(), model.NoiseStd(), wrong)
		}
		if half := coverage(model, fresh, 0.5); math.Abs(covered-0.95) > 0.02 || math.Abs(half-0.5) > 0.05 {
			t.Errorf("rank %d: the intervals cover %.3f and %.3f", rank, covered, half)
		}
	}
}

func TestPureNoisePredictsTheMean(t *testing.T) {
	five := func(_, _, _ float64) float64 { return 5 }
	model := must(core.Fit(observe(five, 2000, 1, 1), options("effort=fast")))
	wrong := rmse(model, observe(five, 500, 0, 2))
	if model.Rank() != 0 || wrong > 0.07 || math.Abs(model.NoiseStd()-1) > 0.1 {
		t.Errorf("rank %d, error %v, noise %v", model.Rank(), wrong, model.NoiseStd())
	}
}

func TestEverySolverAndOptimiserLearns(t *testing.T) {
	data, truth := observe(waves(1), 800, 0.05, 1), observe(waves(1), 500, 0, 2)
	paper := core.PaperOptions()
	check(t, errors.Join(paper.Set("steps", "300"), paper.Set("width", "24")))
	cases := map[string]core.Options{"paper": paper}
	for _, text := range []string{"solver=euler", "solver=rk4", "solver=dopri5", "optimizer=adam", "fard=false",
		"drive=true", "holdout=latest", "holdout=sites", "holdout_fraction=0"} {
		cases[text] = options("effort=fast steps=200 solver_steps=3 " + text)
	}
	for name, o := range cases {
		if wrong := rmse(must(core.Fit(data, o)), truth); wrong > 0.2 {
			t.Errorf("%s: error %.3f on a field of spread 0.9", name, wrong)
		}
	}
}

func TestAFewStepsStillGiveAModel(t *testing.T) {
	d := core.Data{Modes: 2}
	for n := range 300 {
		r := float64(n)
		x, lane := math.Mod(r*math.Phi, 1), float64(n%3)
		d.X, d.T, d.Y = append(d.X, x, lane), append(d.T, r), append(d.Y, math.Sin(2*math.Pi*x+r/300)*(1+lane))
	}
	if _, err := core.Fit(d, options("effort=fast steps=5 seasons=2.6,4.5,7")); err != nil {
		t.Error(err)
	}
}

func TestAnExactRankIsKept(t *testing.T) {
	if model := must(core.Fit(observe(waves(1), 500, 0.1, 1), options("rank=5 steps=90"))); model.Rank() != 5 {
		t.Errorf("rank %d", model.Rank())
	}
}

func TestEveryNumberOfModesLearns(t *testing.T) {
	for _, modes := range []int{1, 5, core.MaxModes} {
		rng, d := rand.New(rand.NewPCG(1, 1)), core.Data{Modes: modes}
		for n := range 2500 {
			for range modes {
				d.X = append(d.X, float64(rng.IntN(6)))
			}
			d.T = append(d.T, float64(rng.IntN(8)))
			d.Y = append(d.Y, math.Sin(d.X[n*modes]+d.T[n]/4)*(1+d.X[(n+1)*modes-1]/5)+0.05*rng.NormFloat64())
		}
		wrong := rmse(must(core.Fit(part(d, 0, 2000), options("effort=fast steps=250"))), part(d, 2000, 2500))
		if wrong > 0.2 {
			t.Errorf("%d modes: error %.3f on a field of spread 1.1", modes, wrong)
		}
	}
}

func TestTheDriveIsChosenForARoughSeries(t *testing.T) {
	rng, weather := rand.New(rand.NewPCG(1, 1)), make([]float64, 200)
	for day := 1; day < len(weather); day++ {
		weather[day] = 0.6*weather[day-1] + rng.NormFloat64()
	}
	d := observe(waves(0), 5000, 0.1, 2)
	for n, time := range d.T {
		d.T[n] = math.Floor(200 * time)
		d.Y[n] += weather[int(d.T[n])] * (1 + d.X[2*n])
	}
	model := must(core.Fit(part(d, 0, 4000), options("effort=fast")))
	if wrong := rmse(model, part(d, 4000, 5000)); model.Info().Settings["drive"] != "true" || wrong > 0.25 {
		t.Errorf("error %.3f with\n%s", wrong, model.Summary())
	}
}

func TestWeightsDiscountNoisyRows(t *testing.T) {
	d, rng := observe(waves(1), 1500, 0.03, 1), rand.New(rand.NewPCG(2, 2))
	weights := slices.Repeat([]float64{1, 1e-3}, 750)
	for n := 1; n < 1500; n += 2 {
		d.Y[n] += rng.NormFloat64()
	}
	truth, o := observe(waves(1), 500, 0, 3), options("effort=fast steps=300")
	plain := rmse(must(core.Fit(d, o)), truth)
	d.Weights = weights
	if weighted := rmse(must(core.Fit(d, o)), truth); weighted > plain/2 {
		t.Errorf("error %.3f with weights and %.3f without", weighted, plain)
	}
}

func TestAnEnsembleAveragesItsMembers(t *testing.T) {
	d := observe(waves(2), 600, 0.1, 1)
	model := must(core.Fit(d, options("effort=best members=3 steps=45")))
	rest, _ := predict(model.WithoutLocal(), d, core.Spread{})
	for _, member := range model.Members() {
		mean, _ := predict(must(core.FromBytes(must(member.Bytes()))), d, core.Spread{})
		for n := range rest {
			rest[n] -= mean[n] / 3
		}
	}
	if len(model.Members()) != 3 || slices.Max(rest) > 1e-5 || slices.Min(rest) < -1e-5 {
		t.Errorf("%d members, off by up to %g", len(model.Members()), slices.Max(rest))
	}
}

func TestAWarmStartFollowsNewTimes(t *testing.T) {
	all := observe(waves(2), 3000, 0.1, 1)
	for n := range 1000 {
		all.T[n] += 0.5
		all.Y[n] = waves(2)(all.X[2*n], all.X[2*n+1], all.T[n])
	}
	cold := options("effort=fast steps=40 local=false")
	warm := cold
	warm.WarmStart = quick()
	truth := part(all, 0, 1000)
	from, afresh := rmse(must(core.Fit(all, warm)), truth), rmse(must(core.Fit(all, cold)), truth)
	if from > 0.06 || from > 0.8*afresh {
		t.Errorf("error %.3f from the earlier model and %.3f afresh", from, afresh)
	}
}

func TestDegenerateDataGiveFiniteSensibleModels(t *testing.T) {
	cases := map[string]func(d *core.Data){
		"constant y":      func(d *core.Data) { d.Y = slices.Repeat([]float64{0.25}, len(d.Y)) },
		"one time":        func(d *core.Data) { clear(d.T) },
		"one place":       func(d *core.Data) { clear(d.X) },
		"one point":       func(d *core.Data) { clear(d.X); clear(d.T) },
		"an absurd value": func(d *core.Data) { d.Y[3] = 9.96921e36 },
	}
	for _, count := range []int{3, 19, 20, 45} {
		cases[fmt.Sprint(count, " rows")] = func(d *core.Data) { *d = part(*d, 0, count) }
	}
	for name, change := range cases {
		for _, effort := range []string{"fast", "normal"} {
			d := observe(waves(1), 200, 0.1, 1)
			change(&d)
			mean, std := predict(must(core.Fit(d, options("steps=30 effort="+effort))), d, core.Spread{})
			low, high := slices.Min(d.Y), slices.Max(d.Y)
			if !(slices.Min(mean) >= low-(high-low) && slices.Max(mean) <= high+(high-low) && slices.Min(std) > 0 &&
				slices.Max(std) < math.Inf(1)) {
				t.Errorf("%s, %s: means from %g to %g, deviations from %g to %g", name, effort, slices.Min(mean),
					slices.Max(mean), slices.Min(std), slices.Max(std))
			}
		}
	}
}

func TestADivergingFitRecoversOrSaysSo(t *testing.T) {
	d := observe(waves(1), 400, 0.1, 1)
	for _, rate := range []string{"1", "30", "1e4", "1e9"} {
		model, err := core.Fit(d, options("effort=fast steps=60 learning_rate="+rate))
		if !errors.Is(err, core.ErrDiverged) &&
			!(rmse(model, d) < 0.4 || rmse(model, d) < 3 && strings.Contains(model.Summary(), "diverged")) {
			t.Errorf("rate %s: error %v with\n%s", rate, rmse(model, d), model.Summary())
		}
	}
}

func TestBadInputNamesItsCause(t *testing.T) {
	for want, change := range map[string]func(*core.Data, *core.Options) error{
		"X (column 1) is infinite at row 2": func(d *core.Data, _ *core.Options) error {
			d.X[5] = math.Inf(1)
			return nil
		},
		"t has 49": func(d *core.Data, _ *core.Options) error { d.T = d.T[1:]; return nil },
		"minimum of 3": func(d *core.Data, _ *core.Options) error {
			*d = part(*d, 0, 2)
			return nil
		},
		"from 1 to 16":     func(d *core.Data, _ *core.Options) error { d.Modes = 17; return nil },
		`no option "step"`: func(_ *core.Data, o *core.Options) error { return o.Set("step", "1") },
		`width is "1e3"`:   func(_ *core.Data, o *core.Options) error { return o.Set("width", "1e3") },
		"above max_rank": func(_ *core.Data, o *core.Options) error {
			*o = options("rank=3 max_rank=2")
			return nil
		},
		"other columns": func(d *core.Data, o *core.Options) error {
			d.Periods, o.WarmStart = []float64{1, 0}, quick()
			return nil
		},
	} {
		d, o := observe(waves(1), 50, 0.1, 1), core.Options{}
		err := change(&d, &o)
		if err == nil {
			_, err = core.Fit(d, o)
		}
		if !errors.Is(err, core.ErrArgument) || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}
