package kriging

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"catte/core/internal/family"
	"catte/core/internal/local"
)

const (
	// The mean over a box is judged if it has fewestInBox rows, and it takes fewestBoxes to judge them.
	fewestInBox, fewestBoxes = 4, 20
	meanLevel                = 0.95
)

// meanFactor is what the variance of a mean over a whole gap must be multiplied by for its intervals to
// cover. It is above 1 where a few gaps go wrong as a whole, which no correlation of normal errors describes.
func (l *learner) meanFactor(stage *local.Stage, pairs []*pair) float64 {
	correlations, counts := map[*group]float64{}, map[*group]float64{}
	correlation := stage.Correlator()
	for _, p := range pairs {
		counts[p.a.group]++
		own := correlation(p.a.Features(), p.b.Features(), p.depth(), p.expected)
		correlations[p.a.group] += (own - correlations[p.a.group]) / counts[p.a.group]
	}
	type sums struct {
		group                            *group
		count, miss, deviation, variance float64
	}
	var boxes []*sums
	place, tails := map[box]*sums{}, stage.Freedom/(stage.Freedom-2)
	for _, e := range l.examples {
		if counts[e.group] == 0 || l.layout.Part(e.row) > 0 {
			continue
		}
		if place[e.box()] == nil {
			boxes = append(boxes, &sums{group: e.group})
			place[e.box()] = boxes[len(boxes)-1]
		}
		s, variance := place[e.box()], tails*e.Variance*e.factor
		s.count, s.miss = s.count+1, s.miss+float64(e.row.Value())-e.Mean
		s.deviation, s.variance = s.deviation+math.Sqrt(variance), s.variance+variance
	}
	freedom := max(stage.Freedom, family.JointFreedom)
	reach := distuv.StudentsT{Sigma: math.Sqrt(1 - 2/freedom), Nu: freedom}.Quantile((1 + meanLevel) / 2)
	needs := map[*group][]float64{}
	for _, s := range boxes {
		if c := max(0, correlations[s.group]); s.count >= fewestInBox {
			variance := (1-c)*s.variance + c*s.deviation*s.deviation
			needs[s.group] = append(needs[s.group], s.miss*s.miss/(reach*reach*variance+tiny))
		}
	}
	// Each shape counts alike. Its level is lowered by half a standard error, so that chance alone seldom widens.
	sum, shapes := 0.0, 0.0
	for _, g := range l.groups {
		if count := float64(len(needs[g])); count >= fewestBoxes {
			slices.Sort(needs[g])
			level := meanLevel - math.Sqrt(meanLevel*(1-meanLevel)/count)/2
			sum, shapes = sum+max(1, needs[g][int(level*count)]), shapes+1
		}
	}
	return max(1, min(sum/max(shapes, 1), local.MostMeanFactor))
}
