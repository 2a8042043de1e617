package optim

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Minimise takes up to the given number of BFGS steps on a smooth cost of a few numbers of about unit
// size, with slopes by differences. gonum's optimisers would bring in golang.org/x/tools.
func Minimise(cost func(x []float64) float64, start []float64, steps int) []float64 {
	const difference, longestStep, halvings, settled = 1e-4, 1, 8, 1e-6
	count, x, here := len(start), slices.Clone(start), cost(start)
	slope := func() *mat.VecDense {
		g := mat.NewVecDense(count, nil)
		for i, was := range x {
			x[i] = was + difference
			g.SetVec(i, (cost(x)-here)/difference)
			x[i] = was
		}
		return g
	}
	// The first step is as long as is allowed, and the inverse curvature then learns its size.
	g, inverse := slope(), mat.NewSymDense(count, nil)
	for i := range count {
		inverse.SetSym(i, i, longestStep/(mat.Norm(g, 2)+settled))
	}
	for range steps {
		var move, change, product mat.VecDense
		move.MulVec(inverse, g)
		move.ScaleVec(-2*min(1, longestStep/mat.Norm(&move, 2)), &move)
		there, next := here, make([]float64, count)
		for n := 0; n < halvings && !(there < here); n++ {
			move.ScaleVec(0.5, &move)
			there = cost(floats.AddTo(next, x, move.RawVector().Data))
		}
		if !(there < here-settled) {
			break
		}
		x, here = next, there
		was := g
		g = slope()
		change.SubVec(g, was)
		if along := mat.Dot(&move, &change); along > 0 {
			product.MulVec(inverse, &change)
			inverse.RankTwo(inverse, -1/along, &move, &product)
			inverse.SymRankOne(inverse, (1+mat.Dot(&change, &product)/along)/along, &move)
		}
	}
	return x
}
