package calibrate

import (
	"math"

	"catte/core/internal/data/rows"
)

const (
	// Weights vary enough to tell the noise from the model's own error if one is this many times another.
	unevenWeights = 2
	// The share is tried at logits from −widestLogit to widestLogit.
	widestLogit, logitStep = 10, 0.5
)

// weightedShare is the likeliest part s of the squared error that falls with a row's weight ω, so that it
// goes as 1 − s + s/ω. It is 0 if the weights cannot tell.
func weightedShare(held rows.Rows, means []float32, positions []int) (best float64) {
	lightest, heaviest := math.Inf(1), 0.0
	for _, n := range positions {
		weight := float64(held.At(n).Weight())
		lightest, heaviest = min(lightest, weight), max(heaviest, weight)
	}
	if heaviest < unevenWeights*lightest {
		return 0
	}
	residuals, least := make([]residual, len(positions)), math.Inf(1)
	for logit := -float64(widestLogit); logit <= widestLogit; logit += logitStep {
		share, cost := 1/(1+math.Exp(-logit)), 0.0
		for i, n := range positions {
			residuals[i].square = evenLoss(held.At(n), means[n], share)
			cost += math.Log(byWeight(held.At(n), share))
		}
		scale := studentScale(residuals, factorFreedom)
		for _, r := range residuals {
			cost += math.Log(scale) + (factorFreedom+1)*math.Log1p(r.square/(factorFreedom*scale))
		}
		if cost < least {
			best, least = share, cost
		}
	}
	return best
}

// byWeight is a row's variance over that of one of the mean weight. A share of 0 stands for 1.
func byWeight(row rows.Row, share float64) float64 {
	if share == 0 {
		share = 1
	}
	return 1 - share + share/float64(row.Weight())
}

// evenLoss is the squared error that a row would have had at the mean weight.
func evenLoss(row rows.Row, mean float32, share float64) float64 {
	if share == 0 {
		return row.Loss(mean)
	}
	return row.Loss(mean) / float64(row.Weight()) / byWeight(row, share)
}
