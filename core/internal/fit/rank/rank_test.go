package rank

import (
	"math"
	"slices"
	"testing"

	"catte/core/internal/cp"
	"catte/core/internal/cp/field"
	"catte/core/internal/cp/trajectory"
	"catte/core/internal/data/holdout"
	"catte/core/internal/fit/train"
	"catte/core/internal/fit/trial"
	"catte/core/internal/fixture"
	"catte/core/internal/numeric/kernel"
)

func TestATwinIsAbsorbedWhole(t *testing.T) {
	s := fixture.Setup(fixture.Moving(500, fixture.Smooth, 0.1), "")
	for seed := range uint64(5) {
		job := fixture.Job(s, 2, 1)
		job.Seed = seed
		state := fixture.Untrained(job).State
		twins := state.Keep([]int{0, 1, 0})
		merged := mergeOne(twins, s.KeptSample)
		var lost, twin float64
		want, without := twins.Predictor().Means(s.KeptSample), state.Predictor().Means(s.KeptSample)
		for n, got := range merged.Predictor().Means(s.KeptSample) {
			lost, twin = math.Hypot(lost, float64(got-want[n])), math.Hypot(twin, float64(without[n]-want[n]))
		}
		if merged.Rank() != 2 || lost > 0.05*twin {
			t.Errorf("seed %d: rank %d, which loses %v of the twin's %v", seed, merged.Rank(), lost, twin)
		}
	}
}

func TestComponentsThatTakeTurnsAreJoined(t *testing.T) {
	_, probe := fixture.Scaled(fixture.Moving(600, fixture.Flat, 1))
	f := field.Factored{G: kernel.New(2*probe.Len(), 3)}
	for n, row := range probe.All() {
		// Component 0 fades out as 2 fades in, with the opposite sign in both modes; 1 is unrelated.
		for k := range 2 {
			late := max(0, min(10*row.Time()-4.5, 1))
			copy(f.G.Row(k*probe.Len()+n), []float32{(1 - late) * (1 + row[k]), 4*row[k] - 2, -late * (1 + row[k])})
		}
	}
	if j := bestJoin(&f, probe.Rows); j.kept != 2 || j.dropped != 0 || !slices.Equal(j.signs, []float32{-1, -1}) {
		t.Errorf("got %+v", j)
	}
}

// The allowances are docs/method.md's: two standard errors, three if the ELBO prefers the trial, and
// at most 4% for a halving.
func TestTheSmallestRankThatIsNoWorseWins(t *testing.T) {
	set := &train.Set{Held: holdout.Held{Shapes: make([]holdout.Shape, 1)}}
	for box := range uint64(100) {
		set.Held.Gaps = append(set.Held.Gaps, holdout.Gap{Box: box})
	}
	// Beside a trial of even losses, the standard error is about a tenth of the scatter.
	made := func(rank int, loss, scatter, elbo float64) trial.Trial {
		state := &cp.State{Network: field.Spec{Shape: trajectory.Shape{Rank: rank}}}
		loss, scatter = loss/10, scatter/10
		return trial.Trial{
			Job: train.Job{Set: set}, Result: &train.Result{State: state, ELBO: elbo}, Loss: loss,
			Losses: slices.Repeat([]float64{loss - scatter, loss + scatter}, 50),
		}
	}
	best := made(8, 1, 0, 0)
	if noisy := made(8, 8, 0, 0); smallest([]trial.Trial{made(4, 8.2, 9, -1)}, &noisy, 1).State.Rank() != 8 {
		t.Error("in heavy noise, a rise of 2.5% was allowed")
	}
	for name, c := range map[string]struct {
		other trial.Trial
		want  int
	}{
		"within two errors":       {made(4, 1.015, 0.1, -1), 4},
		"beyond two":              {made(4, 1.025, 0.1, -1), 8},
		"within three, by ELBO":   {made(4, 1.025, 0.1, 1), 4},
		"noisy, and cheap":        {made(4, 1.035, 0.9, -1), 4},
		"noisy, and dear":         {made(1, 1.045, 0.9, -1), 8},
		"dear for a small saving": {made(7, 1.02, 0.9, -1), 8},
		"a negligible rise":       {made(7, 1.001, 0, -1), 7},
		"a higher rank":           {made(9, 1, 0, 1), 8},
		"diverged":                {trial.New(train.Job{}, &train.Result{}), 8},
	} {
		if got := smallest([]trial.Trial{best, c.other}, &best, 1).State.Rank(); got != c.want {
			t.Errorf("%s: rank %d, want %d", name, got, c.want)
		}
	}
}

func TestChooseFindsTheTrueRank(t *testing.T) {
	for name, c := range map[string]struct {
		field    fixture.Field
		settings string
		want     int
	}{
		"rank 1":       {fixture.Smooth, "", 1},
		"rank 2":       {func(a, b, t float64) float64 { return math.Sin(4*(a+b) + t) }, "", 2},
		"a level":      {func(a, b, t float64) float64 { return 3 * (a + t) * (1 + math.Sin(5*b)) }, "effort=fast", 1},
		"rank 2, fast": {func(a, b, t float64) float64 { return math.Sin(4*(a+b) + t) }, "effort=fast", 2},
		"noise":        {fixture.Flat, "", 0},
		"a given rank": {fixture.Flat, "rank=5", 5},
	} {
		s := fixture.Setup(fixture.Moving(1200, c.field, 0.2), c.settings)
		job := fixture.Job(s, 5, 200)
		job.Recipe.KeepRank = true // so that only mergers can lower it
		chosen := fixture.Must(Choose(s, fixture.Must(s.Run("train", 0.8, job)), job, 0))
		if got := chosen[0].State.Rank(); got != c.want || len(chosen) != 1 {
			t.Errorf("%s: %d members, the best of rank %d", name, len(chosen), got)
		}
	}
}

func TestRankZeroPredictsTheMeanOfTheKeptRows(t *testing.T) {
	s := fixture.Setup(fixture.Moving(100, fixture.Smooth, 0.1), "members=3")
	copies := Copies(s, MeanOnly(s, fixture.Job(s, 4, 1)))
	if want := slices.Repeat([]float32{s.KeptSample.MeanValue()}, 20); len(copies) != 3 ||
		!slices.Equal(copies[2].Held, want) {
		t.Errorf("%d members predict %v, want %v", len(copies), copies[0].Held, want[0])
	}
}
