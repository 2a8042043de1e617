package calibrate

import (
	"math"

	"catte/core/internal/data/rows"
	"catte/core/internal/family"
	"catte/core/internal/interval"
)

// ownBoxes of held-out gaps move a variable's intervals half way from the model's to its own.
const ownBoxes = 30

func byVariable(layout *rows.Layout, all []outcome) [][]outcome {
	lists := make([][]outcome, len(layout.Variables))
	for _, o := range all {
		v := layout.VariableAt(o.Point)
		lists[v] = append(lists[v], o)
	}
	return lists
}

// correctEach gives each of several variables a correction of its own.
func correctEach(layout *rows.Layout, freedom float64, all, flattered []outcome) interval.Variables {
	each, learned := make(interval.Variables, len(layout.Variables)), byVariable(layout, flattered)
	for i, own := range byVariable(layout, all) {
		if v := &layout.Variables[i]; v.Family.Name == "" {
			each[i].Correction.Std[0] = logSpread(&v.Family, freedom, own)
		} else if len(own)+len(learned[i]) < fewestOutcomes {
			each[i].Correction = correct(&v.Family, freedom, nil, nil, v.Zeros)
		} else {
			each[i].Correction = correct(&v.Family, freedom, own, learned[i], v.Zeros)
		}
		// Few gaps often narrow a direction's intervals by luck.
		if c := &each[i].Correction; layout.Variables[i].Family.Name == family.Direction && c.Std[0] < 0 {
			c.Std[0] *= trust(own)
		}
	}
	return each
}

// trust goes from 0 to 1 with the number of boxes, since the rows of one err together.
func trust(own []outcome) float64 {
	boxes := map[uint64]bool{}
	for _, o := range own {
		boxes[o.Gap.Box] = true
	}
	return float64(len(boxes)) / float64(len(boxes)+ownBoxes)
}

// logSpread is the logarithm of what makes a normal variable's intervals cover, as far as its gaps can tell.
func logSpread(f *family.Family, freedom float64, own []outcome) float64 {
	if len(own) < fewestOutcomes {
		return 0
	}
	reach := (&family.Law{Freedom: freedom}).Quantiles(upperQuantile)(family.Moments{Std: 1})
	var needs []float64
	for _, o := range own {
		miss := math.Abs(o.y - f.Clip(o.usual.Mean))
		needs = append(needs, miss/max(reach*o.ratio*o.usual.Std, math.SmallestNonzeroFloat64))
	}
	return trust(own) * max(-family.MostCorrection, min(math.Log(atLevel(needs)), family.MostCorrection))
}
