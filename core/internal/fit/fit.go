// Package fit is the pipeline from rows to a model. The packages under it are its stages. No
// choice depends on a clock or on the number of threads.
package fit

import (
	"catte/core/internal/data/rows"
	"catte/core/internal/fit/members"
	"catte/core/internal/fit/rank"
	"catte/core/internal/fit/search"
	"catte/core/internal/fit/train"
	"catte/core/internal/fit/trial"
	"catte/core/internal/model"
	"catte/core/internal/option"
)

// Input is a fit to be done.
type Input struct {
	Options option.Set
	Summary *rows.Summary
	// Data is nil if the rows lie in shards.
	Data *rows.Data
	// Earlier is the model to start from, if any.
	Earlier *model.Model
	Pool    *train.Pool
}

// Run does the fit, with the layout that [Layout] chose.
func Run(in *Input, layout *rows.Layout) (*model.Model, error) {
	setup, err := holdOut(in, layout)
	if err != nil {
		return nil, err
	}
	networks, err := components(in, setup)
	if err != nil {
		return nil, err
	}
	fitted := describe(in, setup, networks)
	calibrateMembers(fitted, setup, in.Earlier)
	return fitted, trainOnAllRows(fitted, setup, networks)
}

// components trains the model's networks on the kept rows, best first.
func components(in *Input, s *trial.Setup) ([]trial.Trial, error) {
	if in.Earlier != nil {
		return members.WarmStart(s, in.Earlier)
	}
	guess, err := search.Guess(s)
	if err != nil {
		return nil, err
	}
	if in.Summary.Constant() && !s.Options.Has("rank") {
		return rank.Copies(s, rank.MeanOnly(s, guess)), nil
	}
	trials, err := search.Tune(s, guess)
	if err != nil {
		return nil, err
	}
	trained, err := members.Train(s, trials)
	if err != nil {
		return nil, err
	}
	return rank.Choose(s, trained.Members, trained.BestPlain)
}
