package dense

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func TestSolvingMatchesGonumAtEverySize(t *testing.T) {
	for size := 1; size < 20; size++ {
		lower, whole, x := make([][]float64, size), mat.NewSymDense(size, nil), make([]float64, size)
		for i := range lower {
			for j := range i + 1 {
				lower[i] = append(lower[i], math.Exp(-math.Abs(math.Sin(float64(i))-math.Sin(float64(j)))))
				whole.SetSym(i, j, lower[i][j])
			}
			x[i] = math.Cos(float64(3 * i))
		}
		var want mat.VecDense
		if err := want.SolveVec(whole, mat.NewVecDense(size, x)); err != nil || !Cholesky(lower) {
			t.Fatalf("size %d was not factored: %v", size, err)
		}
		if Solve(lower, x); !floats.EqualApprox(x, want.RawVector().Data, 1e-9) {
			t.Errorf("size %d: %v, want %v", size, x, want.RawVector().Data)
		}
	}
}

func TestAnIndefiniteMatrixIsRefused(t *testing.T) {
	if Cholesky([][]float64{{1}, {2, 1}}) {
		t.Error("it was factored")
	}
}
