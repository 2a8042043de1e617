package calibrate

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"catte/core/internal/interval"
	"catte/core/internal/numeric/knots"
)

// The depths are cut into up to mostDepthKnots spans of at least rowsPerDepth rows.
const mostDepthKnots, rowsPerDepth = 6, 800

// Standardised is a held-out row's squared error over the squared scale that was expected.
type Standardised struct {
	Square float64
	Depth  float32
	// Weight is how much the row counts.
	Weight float64
}

// ByDepth chooses the tails by likelihood, and then a factor of the squared scale for each depth of
// gap, so that the intervals cover at every depth. It also tells which rows they cover.
func ByDepth(evidence []Standardised) (freedom float64, curve interval.Curve, covered []bool) {
	residuals := make([]residual, len(evidence))
	for n, e := range evidence {
		residuals[n].square = e.Square
	}
	freedom, _ = likeliestTails(residuals)
	reach, overall := squaredReach(freedom), covering(slices.Clone(evidence))
	sorted := slices.SortedStableFunc(slices.Values(evidence), func(a, b Standardised) int {
		return cmp.Compare(a.Depth, b.Depth)
	})
	spans := max(1, min(len(sorted)/rowsPerDepth, mostDepthKnots))
	for i := range spans {
		span := sorted[i*len(sorted)/spans : (i+1)*len(sorted)/spans]
		if depth := span[len(span)/2].Depth; i == 0 || depth > curve.At[len(curve.At)-1] {
			count := float64(len(span))
			need := (1 + 2/count) * overall * math.Pow(covering(span)/overall, count/(count+rowsPerDepth))
			curve.At, curve.Values = append(curve.At, depth),
				append(curve.Values, float32(min(need/reach, interval.MaxValue)))
		}
	}
	finder := knots.NewFinder(curve.At, false)
	for _, e := range evidence {
		covered = append(covered, e.Square <= reach*float64(finder.Interpolate(curve.Values, e.Depth)))
	}
	return freedom, curve, covered
}

// covering is the square that the level's share of the weight lies within. It sorts the evidence.
func covering(evidence []Standardised) float64 {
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
