package search

import (
	"slices"

	"catte/core/internal/data/rows"
	"catte/core/internal/fit/train"
)

// aliveEnergy is the share of the error that a component's mean square must reach to count.
const aliveEnergy = 0.01

func alive(s *train.State) (components []int) {
	least := min(aliveEnergy*(s.Moments.Residual+s.Moments.Spread), slices.Max(append([]float64{0}, s.Moments.Energy...)))
	for r, energy := range s.Moments.Energy {
		if energy >= least {
			components = append(components, r)
		}
	}
	return components
}

// meanOnly is the model of rank 0.
func (p *Problem) meanOnly(job train.Job) trial {
	job.Set, job.From = &p.sample, nil
	job.Recipe.Shape.Rank = 0
	state := job.Start()
	state.SetBias(meanValue(p.keptSample, p.sample.Layout))
	return newTrial(job, job.Judge(&state))
}

func meanValue(values []float32, layout *rows.Layout) float32 {
	sum, weights := 0.0, 0.0
	for row := range slices.Chunk(values, rows.Stride(layout.Modes())) {
		value, weight := float64(row[len(row)-2]), float64(row[len(row)-1])
		sum, weights = sum+weight*value, weights+weight
	}
	return float32(sum / weights)
}

// onlyNoise tells whether held-out rows cannot tell a model from the mean. Failing at new sites
// or later times is no proof of that, so then it must have found little in its own rows too.
func (p *Problem) onlyNoise(model, mean *trial) bool {
	if len(model.losses) == 0 || p.kept.Without.Kind != rows.ByRows && model.TrainError < 0.7*mean.TrainError {
		return false
	}
	return model.loss > mean.loss-min(2.5*standardError(model, mean), 0.1*mean.loss)
}
