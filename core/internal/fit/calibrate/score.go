package calibrate

import (
	"math"
	"slices"

	"catte/core/internal/data/holdout"
	"catte/core/internal/data/rows"
	"catte/core/internal/interval"
)

// Score sums up the held-out rows' losses and whether their intervals covered them, in all and for
// each shape of gap, shallowest first.
func Score(
	held *holdout.Held, layout *rows.Layout, losses []float64, covered []bool,
) (all interval.Score, gaps []interval.Gap) {
	byShape := make([]interval.Score, len(held.Shapes))
	for n, gap := range held.Gaps {
		for _, sum := range []*interval.Score{&all, &byShape[gap.Shape]} {
			sum.Rows, sum.RMSE, sum.MAE = sum.Rows+1, sum.RMSE+losses[n], sum.MAE+math.Sqrt(losses[n])
			if covered[n] {
				sum.Coverage++
			}
		}
	}
	average := func(sum interval.Score) interval.Score {
		count := float64(max(sum.Rows, 1))
		return interval.Score{Rows: sum.Rows, RMSE: math.Sqrt(sum.RMSE / count), MAE: sum.MAE / count,
			Coverage: sum.Coverage / count}
	}
	_, boxes := held.Count()
	for s, shape := range slices.Backward(held.Shapes) {
		if width, duration := shape.Extent(layout); byShape[s].Rows > 0 {
			gaps = append(gaps, interval.Gap{
				Kind: shape.Kind, Width: width, Duration: duration, Boxes: boxes[s], Score: average(byShape[s]),
			})
		}
	}
	return average(all), gaps
}
