package search

import (
	"catte/core/internal/fit/train"
	"catte/core/internal/fit/trial"
	"catte/core/internal/option"
)

// A weak signal is found by a network too stiff to learn the noise: plainRank components that bend about
// once, trained for plainSteps of the usual time.
const plainRank, plainScale, plainDecay, plainSteps = 2, 0.4, 2.0, 0.5

// Plainest is the job to try where the usual one found nothing. The caller's settings still hold.
func Plainest(s *trial.Setup, job train.Job) train.Job {
	r := job.Recipe.Clone()
	smooth(s.Options, &r, true)
	r.Shape.Rank, r.TimeScale, r.Decay, r.Drive.Width = min(r.Shape.Rank, plainRank), plainScale, plainDecay, 0
	r.GridWidth = 0
	for k, scale := range r.IndexScales {
		r.IndexScales[k] = min(scale, plainScale)
	}
	applyOptions(s.Options, &r)
	job.Recipe, job.Steps = r, option.Get(s.Options, "steps", max(1, int(plainSteps*float64(job.Steps))))
	return job
}
