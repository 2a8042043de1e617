// Package fit is the pipeline from rows to a model. The packages under it are its stages. No
// choice depends on a clock or on the number of threads.
package fit

import (
	"fmt"

	"catte/core/internal/data/rows"
	"catte/core/internal/fit/kriging"
	"catte/core/internal/fit/members"
	"catte/core/internal/fit/rank"
	"catte/core/internal/fit/search"
	"catte/core/internal/fit/train"
	"catte/core/internal/fit/trial"
	"catte/core/internal/gp"
	"catte/core/internal/model"
	"catte/core/internal/option"
)

// Input is a fit to be done.
type Input struct {
	Options option.Set
	Summary *rows.Summary
	// Data is nil if the rows lie in shards. Thinned may then have a random part of them.
	Data, Thinned *rows.Data
	// Earlier is the model to start from, if any.
	Earlier *model.Model
	Pool    *train.Pool
}

// Run does the fit, as [Read] planned it.
func Run(given *Input, plan *Plan) (*model.Model, error) {
	in := plan.screened(given)
	setup, err := holdOut(in, plan.Layout)
	if err != nil {
		return nil, err
	}
	trained, err := components(in, setup)
	if err != nil {
		return nil, err
	}
	fitted := describe(given, plan, setup, trained.Members)
	calibrateMembers(fitted, setup, in.Earlier)
	stage, err := localStage(in, setup, fitted, trained.BestPlain)
	if err != nil {
		return nil, err
	} else if stage != nil {
		fitted.Local = stage
	}
	fitted.Settings["local"] = fmt.Sprint(fitted.Local != nil)
	fitted.Warnings = warnings(given, plan, trained.Members, fitted)
	if err := trainOnAllRows(fitted, setup, trained.Members); err != nil {
		return nil, err
	}
	if settle(fitted, setup); stage != nil {
		kriging.Finish(stage, setup, fitted.Solve())
	}
	return fitted, nil
}

// Whole does every step of a fit to rows that have no summary yet.
func Whole(in *Input) (_ *model.Model, err error) {
	if in.Summary, err = rows.Summarize(in.Data, in.Pool.Pause); err != nil {
		return nil, err
	}
	plan, err := Read(in)
	if err != nil {
		return nil, err
	}
	return Run(in, plan)
}

// components trains the model's networks on the kept rows.
func components(in *Input, s *trial.Setup) (trained members.Trained, err error) {
	if in.Earlier != nil {
		if trained, err = members.WarmStart(s, in.Earlier); err == nil && trained.Members[0].Grows {
			trained.Members[0], err = rank.Trim(s, trained.Members[0])
		}
		return trained, err
	}
	guess, err := search.Guess(s)
	if err != nil {
		return trained, err
	}
	if in.Summary.Constant() && !s.Options.Has("rank") {
		return members.Trained{Members: rank.Copies(s, rank.MeanOnly(s, guess)), BestPlain: guess}, nil
	}
	trials, err := search.Tune(s, guess)
	if err == nil {
		trained, err = trainAndRank(s, trials)
	}
	if err != nil || trained.Members[0].State.Rank() > 0 || s.Paper() {
		return trained, err
	}
	once := *s
	once.Effort.SearchRounds = 0
	plainest, err := trainAndRank(&once, []trial.Trial{{Job: search.Plainest(s, guess)}})
	if err == nil && plainest.Members[0].State.Rank() > 0 {
		return plainest, nil
	}
	return trained, err
}

func trainAndRank(s *trial.Setup, trials []trial.Trial) (trained members.Trained, err error) {
	if trained, err = members.Train(s, trials); err != nil {
		return trained, err
	}
	trained.Members, err = rank.Choose(s, trained.Members, trained.BestPlain, trained.PlainLoss)
	return trained, err
}

// wantsLocal is false if the caller asked for a plain sum of components, or started from one.
func wantsLocal(in *Input, s *trial.Setup) bool {
	plain := s.Options.Has("rank") || s.Paper() || option.Get(s.Options, "members", 0) == 1 ||
		in.Summary.Constant() || in.Earlier != nil && in.Earlier.Local == nil
	return s.Thinned != nil && option.Get(s.Options, "local", !plain)
}

func localStage(in *Input, s *trial.Setup, m *model.Model, quick train.Job) (*gp.Stage, error) {
	switch {
	case !wantsLocal(in, s):
		return nil, nil
	case in.Earlier != nil:
		return kriging.Fit(&kriging.Input{Setup: s, Quick: quick, Forced: true})
	}
	return kriging.Fit(&kriging.Input{Setup: s, Components: m.Solve(), Quick: quick, Forced: s.Options.Has("local")})
}
