package optim_test

import (
	"math"
	"testing"

	"catte/core/internal/numeric/optim"
)

func TestMinimiseFollowsANarrowValley(t *testing.T) {
	valley := func(x []float64) float64 {
		across := x[0] - x[1] + 1
		return 50*across*across + math.Cosh(x[0]+x[1]-3)
	}
	if x := optim.Minimise(valley, []float64{0, 0}, 20); math.Abs(x[0]-1) > 0.01 || math.Abs(x[1]-2) > 0.01 {
		t.Errorf("ended at %v, want (1, 2)", x)
	}
}
