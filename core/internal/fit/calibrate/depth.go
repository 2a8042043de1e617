package calibrate

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"catte/core/internal/interval"
)

const (
	// The depths are cut into up to mostDepthKnots spans of at least rowsPerDepth rows.
	mostDepthKnots, rowsPerDepth = 6, 800
	// A span's own need is trusted by half if it rests on trustedBoxes.
	trustedBoxes = 60
	// A need is raised by doubtBoxes over its boxes, as Student's t is wider than a normal, and since
	// the stage has learned from most of them.
	doubtBoxes = 6
	// The factor's logarithm changes by at most steepestDepth for a unit of depth. So the intervals
	// always widen with the depth, and a few odd gaps draw no outline on a map of them.
	steepestDepth, flatteningSweeps = 0.4, 30
)

// Standardised is a held-out row's squared error over the squared scale that was expected.
type Standardised struct {
	Square float64
	Depth  float32
	// Weight is how much the row counts.
	Weight float64
	// Box tells the gaps apart, whose rows err together.
	Box uint64
}

// Tails are the likeliest degrees of freedom.
func Tails(evidence []Standardised) float64 {
	residuals := make([]residual, len(evidence))
	for n, e := range evidence {
		residuals[n].square = e.Square
	}
	freedom, _ := likeliestTails(residuals)
	return freedom
}

// Coverer tells whether the interval holds a squared error, over its squared scale.
func Coverer(freedom float64) func(square float64) bool {
	reach := squaredReach(freedom)
	return func(square float64) bool { return square <= reach }
}

// ByDepth is a factor of the squared scale for each depth of gap, so that the intervals cover at every depth. It sorts
// the evidence.
func ByDepth(evidence []Standardised, freedom float64) (curve interval.Curve) {
	reach := squaredReach(freedom)
	overall := covering(evidence)
	overall *= 1 + doubtBoxes/Boxes(evidence)
	slices.SortStableFunc(evidence, func(a, b Standardised) int { return cmp.Compare(a.Depth, b.Depth) })
	spans := max(1, min(len(evidence)/rowsPerDepth, mostDepthKnots))
	for i := range spans {
		span := evidence[i*len(evidence)/spans : (i+1)*len(evidence)/spans]
		if depth := span[len(span)/2].Depth; len(curve.At) == 0 || depth > curve.At[len(curve.At)-1] {
			count := Boxes(span)
			own := covering(span) * (1 + doubtBoxes/count)
			need := overall * math.Pow(own/overall, count/(count+trustedBoxes))
			curve.At, curve.Values = append(curve.At, depth),
				append(curve.Values, float32(min(need/reach, interval.MaxValue)))
		}
	}
	flatten(curve.At, curve.Values)
	return curve
}

// flatten moves neighbouring knots towards each other until no slope is steeper than is allowed.
func flatten(depths, factors []float32) {
	for range flatteningSweeps {
		for i := 1; i < len(depths); i++ {
			rise, allowed := math.Log(float64(factors[i]/factors[i-1])), steepestDepth*float64(depths[i]-depths[i-1])
			half := float32(math.Exp(math.Copysign(max(0, math.Abs(rise)-allowed), rise) / 2))
			factors[i-1], factors[i] = factors[i-1]*half, factors[i]/half
		}
	}
}

// Boxes is how many equal boxes the evidence is worth, by Kish's formula.
func Boxes(evidence []Standardised) float64 {
	weights, total, squares := map[uint64]float64{}, 0.0, 0.0
	for _, e := range evidence {
		squares += e.Weight * (2*weights[e.Box] + e.Weight)
		weights[e.Box], total = weights[e.Box]+e.Weight, total+e.Weight
	}
	return total * total / squares
}

// covering is the square that the level's share of the weight lies within.
func covering(evidence []Standardised) float64 {
	evidence = slices.Clone(evidence)
	slices.SortStableFunc(evidence, func(a, b Standardised) int { return cmp.Compare(a.Square, b.Square) })
	squares, weights := make([]float64, len(evidence)), make([]float64, len(evidence))
	for n, e := range evidence {
		squares[n], weights[n] = e.Square, e.Weight
	}
	return stat.Quantile(level, stat.Empirical, squares, weights) + tiny
}

// squaredReach is the square of how many scales an interval reaches.
func squaredReach(freedom float64) float64 {
	return math.Pow(distuv.StudentsT{Sigma: 1, Nu: freedom}.Quantile(upperQuantile), 2)
}
