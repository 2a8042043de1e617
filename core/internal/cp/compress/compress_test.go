package compress

import (
	"math"
	"testing"

	"catte/core/internal/fixture"
	"catte/core/internal/numeric/kernel"
	"catte/core/internal/support/team"
)

// waves has orthonormal factors of the given half waves in every mode, and the given sizes in the first.
func waves(modes int, halfWaves []int, sizes []float64) (s snapshot) {
	for k := range modes {
		g := kernel.New(nodes, len(sizes))
		for n := range nodes {
			for r, count := range halfWaves {
				factor := math.Sqrt(float64(min(count+1, 2))) * math.Cos(math.Pi*float64(count)*(float64(n)+0.5)/nodes)
				if k == 0 {
					factor *= sizes[r]
				}
				g.Row(n)[r] = float32(factor)
			}
		}
		s = append(s, g)
	}
	return s
}

// By Eckart and Young, a rank loses the squares of the orthogonal components that it leaves out.
func TestTheNearestOfARankJoinsTwinsAndLosesTheSmallest(t *testing.T) {
	for modes := 2; modes <= 4; modes++ {
		whole := waves(modes, []int{1, 2, 1, 3}, []float64{0.6, 0.5, 0.4, 0.2})
		for rank, want := range map[int]float64{1: 0.29, 2: 0.04, 3: 0} {
			fewer := whole.nearest(whole.pick(whole.leading()[:rank]), coldSweeps)
			fixture.Near(t, "the loss", distance(whole, fewer), want, 1e-4)
			first, second := overlap(fewer[0], fewer[0]), overlap(fewer[1], fewer[1])
			fixture.Near(t, "the balance", first.Data[0], second.Data[0], 1e-3)
		}
	}
}

func TestAConstantIsFoundThoughTheComponentsMixIt(t *testing.T) {
	whole := waves(2, []int{0, 2}, []float64{0.7, 1})
	for n := range nodes {
		a, b := whole[0].Row(n), whole[1].Row(n)
		a[0], b[1] = a[0]+a[1], b[1]-b[0] // the same sum
	}
	fixture.Near(t, "the constant", whole.constant(), 0.7, 0.02)
}

func TestANetworkLearnsItsSumWithFewerComponents(t *testing.T) {
	s := fixture.Setup(fixture.Moving(600, fixture.Smooth, 0.05), "")
	job := fixture.Job(s, 1, 150)
	one := fixture.Must(s.Run("train", 1, job))[0].State
	twins := one.Keep([]int{0, 0, 0})
	f := New(twins, s.KeptSample)
	lowered := f.Lower(1, 150, &job.Recipe, team.New(1), fixture.NoPause)
	want, lost := twins.Predictor().Means(s.KeptSample), 0.0
	for n, got := range lowered.Predictor().Means(s.KeptSample) {
		lost += float64((got-want[n])*(got-want[n])) / float64(len(want))
	}
	if lowered.Rank() != 1 || !lowered.Valid() || f.Loss(1) > 1e-4*f.Loss(0) || lost > 0.005*f.Loss(0) {
		t.Errorf("rank %d loses %v by algebra and %v as a network, of %v", lowered.Rank(), f.Loss(1), lost, f.Loss(0))
	}
}
