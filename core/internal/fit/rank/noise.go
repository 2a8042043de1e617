package rank

import (
	"catte/core/internal/data/holdout"
	"catte/core/internal/fit/train"
	"catte/core/internal/fit/trial"
)

const (
	// A model is more than noise if it beats the mean by signalErrors standard errors, or by
	// signalShare of the mean's loss however noisy the comparison.
	signalErrors, signalShare = 2.5, 0.1
	// learnedShare of the mean's training error shows that a model found something in its own rows.
	learnedShare = 0.7
)

// MeanOnly is the model of rank 0.
func MeanOnly(s *trial.Setup, job train.Job) trial.Trial {
	job.Set, job.From = s.Sample, nil
	job.Recipe.Shape.Rank = 0
	state := job.Start()
	state.SetBias(s.KeptSample.MeanValue())
	return trial.New(job, job.Judge(&state))
}

// onlyNoise tells whether held-out rows cannot tell a model from the mean. Failing at new sites
// or later times is no proof of that, so then it must have found little in its own rows too.
func onlyNoise(model, mean *trial.Trial) bool {
	learned := model.TrainError < learnedShare*mean.TrainError
	if len(model.Losses) == 0 || mean.Set.Holdout.Kind != holdout.ByRows && learned {
		return false
	}
	return model.Loss > mean.Loss-min(signalErrors*trial.StandardError(model, mean), signalShare*mean.Loss)
}
