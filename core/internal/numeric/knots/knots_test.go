package knots

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestFindBracketsAnyPositionAmongUnevenKnots(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		at := make([]float32, 1+rng.IntN(30))
		for i := range at {
			at[i] = float32(math.Pow(rng.Float64(), 6))
		}
		slices.Sort(at)
		at = slices.Compact(at)
		finder := NewFinder(at, false)
		for _, x := range append([]float32{-1, 2, rng.Float32(), rng.Float32() / 100}, at...) {
			left, right, fraction := finder.Find(x)
			want := max(at[0], min(x, at[len(at)-1]))
			got := finder.Interpolate(at, x)
			if right-left > 1 || fraction < 0 || fraction > 1 || math.Abs(float64(got-want)) > 1e-6 {
				t.Fatalf("%v in %v: knots %d and %d, fraction %v", x, at, left, right, fraction)
			}
		}
	}
}

func TestPeriodicKnotsJoinUp(t *testing.T) {
	finder, values := NewFinder([]float32{0.25, 0.75}, true), []float32{0, 4}
	for x, want := range map[float32]float32{0: 2, 0.125: 1, 0.5: 2, 0.875: 3} {
		if got := finder.Interpolate(values, x); got != want {
			t.Errorf("at %v: %v, want %v", x, got, want)
		}
	}
}
