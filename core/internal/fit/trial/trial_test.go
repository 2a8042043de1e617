package trial_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"catte/core/internal/cp"
	"catte/core/internal/fit/train"
	"catte/core/internal/fit/trial"
	"catte/core/internal/fixture"
	"catte/core/internal/support/fault"
)

func setup(settings string) *trial.Setup {
	return fixture.Setup(fixture.Moving(400, fixture.Smooth, 0.1), settings)
}

func TestATrialIsJudgedOnHeldOutRowsIfThereAreAny(t *testing.T) {
	s := setup("")
	job := fixture.Job(s, 2, 100)
	held := fixture.Must(s.Run("train", 1, job))[0]
	// With one shape of gap the score is the plain mean.
	fixture.Near(t, "the loss", held.Loss, s.Sample.Held.MeanLoss(held.Held), 1e-9)
	if before := fixture.Untrained(job); held.Loss > before.Loss/4 || trial.StandardError(&held, &before) <= 0 {
		t.Errorf("training took the loss from %v to %v", before.Loss, held.Loss)
	}
	job.Set = s.All
	all := fixture.Untrained(job)
	fixture.Near(t, "the loss with none held out", all.Loss, all.TrainError, 0)
}

func TestSortDropsWhatDivergedAndKeepsTiesInOrder(t *testing.T) {
	diverged := trial.New(train.Job{}, &train.Result{})
	trials := []trial.Trial{diverged}
	for seed, loss := range []float64{3, 1, 2, 1} {
		trials = append(trials,
			trial.Trial{Job: train.Job{Seed: uint64(seed)}, Result: &train.Result{State: &cp.State{}}, Loss: loss})
	}
	var seeds []uint64
	for _, sorted := range fixture.Must(trial.Sort(trials)) {
		seeds = append(seeds, sorted.Seed)
	}
	if !slices.Equal(seeds, []uint64{1, 3, 2, 0}) || !math.IsInf(diverged.Loss, 1) {
		t.Errorf("the order is %v, and a diverged trial's loss %v", seeds, diverged.Loss)
	}
	if _, err := trial.Sort([]trial.Trial{diverged}); !errors.Is(err, fault.ErrDiverged) {
		t.Errorf("with none left: %v", err)
	}
}

func TestOnlyRunFailsWhenAJobDiverges(t *testing.T) {
	s := setup("")
	good, wild := fixture.Job(s, 2, 20), fixture.Job(s, 2, 20)
	wild.Recipe.Rate = 1e15
	if trials, err := s.Try("search", 0.5, wild, good); err != nil || trials[0].State != nil || trials[1].State == nil {
		t.Errorf("Try gives %v", err)
	}
	if _, err := s.Run("train", 1, good, wild); !errors.Is(err, fault.ErrDiverged) {
		t.Errorf("Run gives %v", err)
	}
}

func TestOnwardKeepsTheRateThatDidNotDiverge(t *testing.T) {
	from := fixture.Untrained(fixture.Job(setup(""), 2, 100))
	from.Restarts = 2
	job := from.Onward(from.State, 0.4, 0.5)
	// Each restart is at a quarter of the rate (docs/method.md).
	fixture.Near(t, "the rate", job.Recipe.Rate, from.Recipe.Rate*0.5/16, 1e-15)
	if job.Steps != 40 || job.From != from.State || job.Seed == from.Seed || from.Onward(nil, 0, 1).Steps != 1 {
		t.Errorf("the job has %d steps and the seed %d", job.Steps, job.Seed)
	}
}

func TestLessDecayYieldsToTheCaller(t *testing.T) {
	for settings, want := range map[string]float64{"": 0.2, "weight_decay=0.4": 0.4} {
		jobs := setup(settings).WithLessDecay(train.Job{Recipe: cp.Recipe{Decay: 0.4}})
		if jobs[0].Recipe.Decay != 0.4 || jobs[1].Recipe.Decay != want || jobs[0].Seed == jobs[1].Seed {
			t.Errorf("%q: %+v", settings, jobs)
		}
	}
}
