package kriging

import (
	"math"
	"math/rand/v2"
	"testing"

	"catte/core/internal/data/rows"
	"catte/core/internal/gp/feature"
)

func TestLabelsWithLikeSeriesLieTogetherWhateverTheirSize(t *testing.T) {
	const labels, kinds = 12, 3
	rng, d := rand.New(rand.NewPCG(1, 1)), &rows.Data{Modes: 1, Labels: []bool{true}}
	for time := range 200 {
		shared := [kinds]float64{rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64()}
		for label := range labels {
			size := float64(1 + label)
			d.X, d.T = append(d.X, float64(label)), append(d.T, float64(time))
			d.Y = append(d.Y, size*(5+shared[label%kinds]+0.3*rng.NormFloat64()))
		}
	}
	summary, _ := rows.Summarize(d, func() {})
	layout, _ := rows.NewLayout(summary, nil)
	table, _ := rows.NewTable(d, layout, 0, func() {})
	positions := labelPositions(table.Rows, layout, 0)
	farthestLike, nearestLike, nearestUnlike := 0.0, math.Inf(1), math.Inf(1)
	for a := range labels {
		for b := range a {
			distance := 0.0
			for f := range feature.LabelDimensions {
				apart := positions[a*feature.LabelDimensions+f] - positions[b*feature.LabelDimensions+f]
				distance = math.Hypot(distance, float64(apart))
			}
			if a%kinds == b%kinds {
				farthestLike, nearestLike = max(farthestLike, distance), min(nearestLike, distance)
			} else {
				nearestUnlike = min(nearestUnlike, distance)
			}
		}
	}
	if !(2*farthestLike < nearestUnlike && nearestLike > 0) {
		t.Errorf("like labels are %v to %v apart, and unlike ones %v", nearestLike, farthestLike, nearestUnlike)
	}
}
