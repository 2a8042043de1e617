package search

import (
	"math"
	"slices"
	"strings"
	"testing"

	"catte/core/internal/data/rows"
	"catte/core/internal/fit/train"
	"catte/core/internal/fit/trial"
	"catte/core/internal/fixture"
)

func guess(d *rows.Data, settings string) train.Job {
	return fixture.Must(Guess(fixture.Setup(d, settings)))
}

func TestTheGuessFollowsTheData(t *testing.T) {
	calm := guess(fixture.Moving(4000, fixture.Smooth, 0.02), "")
	noisy := guess(fixture.Moving(4000, fixture.Smooth, 2), "").Recipe
	if r := calm.Recipe; r.Drive.Width > 0 || r.IndexDecay != 1 || noisy.IndexDecay <= 1 || noisy.Decay <= r.Decay {
		t.Errorf("with little noise: %+v\nwith much: %+v", r, noisy)
	}
	wavy := guess(fixture.Moving(4000, func(a, _, _ float64) float64 { return math.Sin(60 * a) }, 0.02), "").Recipe
	if wavy.IndexScales[0] < 2*wavy.IndexScales[1] {
		t.Errorf("waves along the first axis get the scales %v", wavy.IndexScales)
	}
	weather := fixture.Stations(60, 60)
	for i, day := range weather.T {
		weather.Y[i] += 3 * fixture.Random(uint64(day)).NormFloat64()
	}
	if guess(weather, "").Recipe.Drive.Width == 0 {
		t.Error("a new level each day gets no drive")
	}
	if small := guess(fixture.Moving(200, fixture.Smooth, 0.02), ""); small.Steps >= calm.Steps ||
		small.Recipe.BatchRows >= calm.Recipe.BatchRows || small.Recipe.Decay <= calm.Recipe.Decay {
		t.Errorf("a small table gets %d steps of %+v", small.Steps, small.Recipe)
	}
}

func TestNoMoveChangesWhatTheCallerSet(t *testing.T) {
	for _, setting := range []string{
		"weight_decay=0.3", "fourier_features=7", "time_scale=1.5", "solver_steps=5", "drive=true", "drive=false",
		"prior_weight=0.002", "fard=false", "learning_rate=0.001", "optimizer=adam", "max_rank=3", "width=9",
		"batch_size=50", "solver=rk4", "state_dim=5", "frequency_scale=2",
	} {
		s := fixture.Setup(fixture.Moving(300, fixture.Smooth, 0.1), "effort=best "+setting)
		name, want, _ := strings.Cut(setting, "=")
		if name == "frequency_scale" {
			want = "[2 2]"
		}
		r, moves, rng := fixture.Must(Guess(s)).Recipe, allowedMoves(s), fixture.Random(1)
		for range 200 {
			if got := r.Describe()[name]; got != want || !r.Valid(s.Layout) {
				t.Fatalf("%s became %s in %+v", setting, got, r)
			}
			moves[rng.IntN(len(moves))].change(&r, rng.IntN(2) == 0)
		}
	}
}

func TestAStrideStaysInItsRange(t *testing.T) {
	for _, c := range []struct {
		from float64
		up   bool
		want float64
	}{{4, true, 8}, {4, false, 2}, {5, true, 5}, {1.5, false, 1.5}, {0, true, 0}, {100, false, 50}} {
		got := c.from
		if moved := (stride{2, 1, 8}).apply(&got, c.up); got != c.want || moved != (c.want != c.from) {
			t.Errorf("%+v: got %v, %v", c, got, moved)
		}
	}
}

func TestHelpfulStepsComeBestFirstAndOneWay(t *testing.T) {
	steps := []step{{0, true}, {0, false}, {1, true}, {2, true}, {3, true}}
	var trials []trial.Trial
	for i, loss := range []float64{0.9, 0.8, 0.7, 1, 0.5} {
		trials = append(trials, trial.Trial{Loss: loss, Result: &train.Result{Stopped: i == 4}})
	}
	got := helpful(steps, trials, 1)
	if !slices.Equal(got, []step{{1, true}, {0, false}}) {
		t.Errorf("got %v", got)
	}
}

func TestTuningMendsABadRecipeAndTriesNoneTwice(t *testing.T) {
	s := fixture.Setup(fixture.Moving(500, func(a, _, _ float64) float64 { return math.Sin(25 * a) }, 0.1), "")
	first := fixture.Job(s, 2, 40)
	trials := fixture.Must(Tune(s, first))
	for i, tried := range trials {
		if i > 0 && tried.Loss < trials[i-1].Loss ||
			slices.ContainsFunc(trials[:i], func(other trial.Trial) bool { return other.Recipe.Near(&tried.Recipe) }) {
			t.Errorf("trial %d is out of order, or a repeat", i)
		}
	}
	start := trials[slices.IndexFunc(trials, func(t trial.Trial) bool { return t.Recipe.Near(&first.Recipe) })]
	if best := trials[0]; best.Loss > start.Loss/2 || best.Recipe.IndexScales[0] <= first.Recipe.IndexScales[0] {
		t.Errorf("the loss went from %v to %v, at the scales %v", start.Loss, best.Loss, best.Recipe.IndexScales)
	}
	s.Effort = trial.Efforts["fast"]
	if trials := fixture.Must(Tune(s, first)); len(trials) != 1 || trials[0].Result != nil {
		t.Errorf(`"fast" ran %d trials`, len(trials))
	}
}
