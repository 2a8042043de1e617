package kernel

import "math"

// AdamStep holds the constants of one Adam update.
type AdamStep struct{ GradScale, Beta1, Beta2, MeanScale, SquareScale, Epsilon float32 }

// Smaller magnitudes become zero, so that no product in the update is a denormal.
const (
	tinyGradient = 1e-15
	tinyMean     = 1e-20
	tinySquare   = 1e-35
)

// Adam updates the moments and writes the move, which may be grad:
//
//	g      = GradScale·grad
//	mean   = Beta1·mean + (1 − Beta1)·g
//	square = Beta2·square + (1 − Beta2)·g²
//	move   = MeanScale·mean / (√(SquareScale·square) + Epsilon)
//
// A g below 1e-15 in magnitude counts as zero, and decayed moments end at zero.
func Adam(move, mean, square, grad []float32, s AdamStep) {
	n := len(move)
	require(len(mean) == n && len(square) == n && len(grad) == n, "Adam: lengths differ")
	if !useSIMD {
		adamPlain(move, mean, square, grad, &s)
		return
	}
	adamSIMD(first(move), first(mean), first(square), first(grad), n, s.GradScale, s.Beta1, 1-s.Beta1,
		s.Beta2, 1-s.Beta2, s.MeanScale, s.SquareScale, s.Epsilon, tinyGradient, tinyMean, tinySquare)
}

func adamPlain(move, mean, square, grad []float32, s *AdamStep) {
	for i := range move {
		g := flush(s.GradScale*grad[i], tinyGradient)
		mean[i] = flush(s.Beta1*mean[i]+(1-s.Beta1)*g, tinyMean)
		square[i] = flush(s.Beta2*square[i]+(1-s.Beta2)*g*g, tinySquare)
		move[i] = s.MeanScale * mean[i] / (float32(math.Sqrt(float64(s.SquareScale*square[i]))) + s.Epsilon)
	}
}

func flush(x, tiny float32) float32 {
	if math.Abs(float64(x)) < float64(tiny) {
		return 0
	}
	return x
}
