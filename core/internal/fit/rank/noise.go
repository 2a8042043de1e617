package rank

import (
	"slices"

	"catte/core/internal/data/holdout"
	"catte/core/internal/fit/train"
	"catte/core/internal/fit/trial"
	"catte/core/internal/numeric/kernel"
	"catte/core/internal/option"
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

// Copies gives a caller who asked for some number of members that many of the mean.
func Copies(s *trial.Setup, mean trial.Trial) []trial.Trial {
	return slices.Repeat([]trial.Trial{mean}, option.Get(s.Options, "members", 1))
}

// average judges the members together, since they may find a signal that is too weak for each.
func average(members []trial.Trial) *trial.Trial {
	joint := *members[0].Result
	joint.Held = make([]float32, len(joint.Held))
	for _, member := range members {
		kernel.Axpy(joint.Held, 1/float32(len(members)), member.Held)
	}
	return new(trial.New(members[0].Job, &joint))
}

// onlyNoise tells whether held-out rows cannot tell a model from the mean. Failing in deep gaps is
// no proof of that, so it must fail at single rows too or, if there are none, find little in its own.
func onlyNoise(model, mean *trial.Trial) bool {
	held, learned := &mean.Set.Held, model.TrainError < learnedShare*mean.TrainError
	if held.Len() == 0 || held.Shapes[held.Shallowest()].Kind != holdout.Single && learned {
		return false
	}
	shallowest := held.Shallowest()
	single := holdout.Held{Shapes: held.Shapes}
	var ours, theirs []float64
	for n, gap := range held.Gaps {
		if gap.Shape == shallowest {
			single.Add(held.At(n), gap)
			ours, theirs = append(ours, model.Losses[n]), append(theirs, mean.Losses[n])
		}
	}
	return !beats(held, model.Losses, mean.Losses) && !beats(&single, ours, theirs)
}

func beats(held *holdout.Held, ours, theirs []float64) bool {
	toBeat := held.Score(theirs)
	return held.Score(ours) <= toBeat-min(signalErrors*held.StandardError(ours, theirs), signalShare*toBeat)
}
