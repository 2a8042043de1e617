package members

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"catte/core/internal/cp"
	"catte/core/internal/cp/latent"
	"catte/core/internal/data/holdout"
	"catte/core/internal/data/rows"
	"catte/core/internal/fit/train"
	"catte/core/internal/fit/trial"
	"catte/core/internal/fixture"
)

func setup(settings string) *trial.Setup {
	return fixture.Setup(fixture.Moving(400, fixture.Smooth, 0.1), settings)
}

func TestTheBestAverageCancelsErrors(t *testing.T) {
	set := setup("").Sample
	var ranked []trial.Trial
	for seed, bias := range []float32{1, 1.1, -1.9} {
		result := &train.Result{}
		for _, row := range set.Held.All() {
			result.Held = append(result.Held, row.Value()+bias)
		}
		ranked = append(ranked, trial.Trial{Job: train.Job{Set: set, Seed: uint64(seed)}, Result: result})
	}
	// The sums of the biases run 1, −0.9, and then 0.1 with a repeat or 0.2 without.
	for repeats, want := range map[bool][]uint64{true: {0, 2, 0}, false: {0, 2, 1}} {
		var got []uint64
		for _, chosen := range bestAverage(ranked, 3, repeats) {
			got = append(got, chosen.Seed)
		}
		if !slices.Equal(got, want) {
			t.Errorf("repeats %v: got %v, want %v", repeats, got, want)
		}
	}
}

func TestPseudoPointsLieOnTheAxesAndOutsideTheGaps(t *testing.T) {
	s := fixture.Setup(fixture.Labelled(fixture.Grid(4, 10, 30)), "", rows.Season{Period: 7})
	s.Kept.Holdout = fixture.Must(holdout.New(s.All.Tables[0], s.Layout, holdout.ByLatest, 0.2, 1))
	points := pseudoPoints(s, 1000)
	fixture.Near(t, "the points outside the last fifth", float64(points.Len()), 800, 60)
	for _, point := range points.All() {
		want := slices.Clone(point)
		s.Layout.SetTime(want, math.Round(29*float64(point.Time())))
		if !slices.Equal(point, want) || point.Time() > 0.8 || !slices.Contains(s.Layout.Axes[0].Support, point[0]) ||
			!slices.Contains(s.Layout.Axes[1].Support, point[1]) {
			t.Fatalf("a point is %v, and its time's phase %v", point, want[2])
		}
	}
}

func TestStudentsLearnTheirTeachersPredictions(t *testing.T) {
	s := setup("")
	teacher := fixture.Untrained(fixture.Job(s, 2, 1))
	jobs := students(s, teacher.Job, []trial.Trial{teacher})
	if len(jobs) != len(pseudoWeights) || len(s.Sample.Tables) != 1 {
		t.Fatalf("%d jobs, and the sample has %d tables", len(jobs), len(s.Sample.Tables))
	}
	for i, job := range jobs {
		taught := job.Set.Tables[1]
		for n, want := range teacher.State.Predictor().Means(taught.Rows) {
			fixture.Near(t, "a label", taught.At(n).Value(), want, 1e-5)
			fixture.Near(t, "a weight", taught.At(n).Weight(), pseudoWeights[i], 0)
		}
	}
}

func TestTrainGivesDistinctMembersBestFirst(t *testing.T) {
	for settings, want := range map[string]int{"": 1, "members=3": 3, "effort=fast members=2": 2} {
		s := setup(settings)
		ranked := []trial.Trial{{Job: fixture.Job(s, 2, 30)}}
		if s.Effort.SearchRounds > 0 {
			ranked = fixture.Must(s.Run("search", 0.6, ranked[0].Job))
		}
		trained := fixture.Must(Train(s, slices.Clone(ranked)))
		got := trained.Members
		if len(got) != want || len(trained.BestPlain.Set.Tables) != 1 ||
			ranked[0].Result != nil && got[0].Loss >= ranked[0].Loss {
			t.Fatalf("%q: %d members, the best with the loss %v", settings, len(got), got[0].Loss)
		}
		for i := 1; i < len(got); i++ {
			if got[i].Loss <= got[i-1].Loss {
				t.Errorf("%q: member %d is out of order, or a copy", settings, i)
			}
		}
	}
}

func TestAFullCeilingDoublesUnlessTheCallerSetIt(t *testing.T) {
	for _, c := range []struct {
		settings              string
		ceiling, useful, want int
	}{{"", 16, 15, 32}, {"", 16, 14, 16}, {"", 64, 64, 64}, {"max_rank=16", 16, 16, 16}, {"rank=16", 16, 16, 16}} {
		s := setup(c.settings)
		job, state := fixture.Job(s, c.ceiling, 1), &cp.State{}
		state.Moments.Energy = slices.Repeat([]float64{1}, c.useful)
		raiseCeiling(s, &job, &trial.Trial{Job: job, Result: &train.Result{State: state}})
		if job.Recipe.Shape.Rank != c.want {
			t.Errorf("%+v: got %d", c, job.Recipe.Shape.Rank)
		}
	}
}

func TestMoreRowsGrowARecipeButNotTheCallersSettings(t *testing.T) {
	// 32 times the rows earn 32^0.2 times the steps and √32 times the batch, with half the prior.
	for settings, want := range map[string][4]float64{
		"": {200, 724, 0.05 / math.Sqrt(32), 5e-4},
		"steps=100 batch_size=128 weight_decay=0.05 prior_weight=0.001": {100, 128, 0.05, 1e-3},
	} {
		s := setup(settings)
		s.Kept.Rows *= 32
		job := onKeptRows(s, fixture.Job(s, 2, 100))
		r := &job.Recipe
		for i, got := range []float64{float64(job.Steps), float64(r.BatchRows), r.Decay, r.PriorWeight} {
			fixture.Near(t, fmt.Sprintf("%q: setting %d", settings, i), got, want[i], 0.006*want[i])
		}
	}
}

func TestATransplantPredictsAsBeforeWhenLabelsAreAdded(t *testing.T) {
	all := fixture.Labelled(fixture.Grid(6, 8, 21))
	week := rows.Season{Period: 7}
	earlier := fixture.Setup(fixture.Where(all, func(i int) bool { return int(all.Site(i)[0])%2 == 1 }), "", week)
	later := fixture.Setup(all, "", week)
	old, job := fixture.Job(earlier, 2, 20), fixture.Job(later, 2, 1)
	old.Recipe.Drive = latent.Spec{Width: 2, Length: 0.1}
	job.Recipe.Drive, job.Seed = old.Recipe.Drive, 9
	state := fixture.Must(earlier.Run("train", 1, old))[0].State
	points, want := earlier.KeptSample.Clone(), state.Predictor().Means(earlier.KeptSample)
	for _, point := range points.All() {
		point[0] = 2*point[0] + 1 // the label's new position
	}
	for n, got := range transplant(*state, earlier.Layout, &job).Predictor().Means(points) {
		fixture.Near(t, "a prediction", got, want[n], 1e-5)
	}
}
