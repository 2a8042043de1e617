package core

import (
	"math"

	"catte/core/internal/fit"
	"catte/core/internal/support/fault"
	"catte/core/internal/validate"
)

// The parts of a Validation.
type (
	// Report has the scores over all the rows, those of the baselines, and those by distance from the data.
	Report = validate.Report
	// VariableReport is that of one of several variables.
	VariableReport = validate.VariableReport
	// OutOfFold has each row's prediction by the fit that did not see it.
	OutOfFold = validate.Rows
)

// Validation is the result of a cross-validation.
type Validation struct {
	Report
	OutOfFold OutOfFold
}

// CrossValidate does a whole fit without each of some folds, and judges it on that fold. The holdout says how
// rows are dealt into folds: by "gaps" of the shapes that real ones have, by whole "sites", singly ("rows"), or
// by "latest" times, where the later half is cut into folds that are each forecast from all that came before.
func CrossValidate(data Data, options Options, folds int, holdout string) (*Validation, error) {
	trainer, err := NewValidator(data, options, folds, holdout)
	if err != nil {
		return nil, err
	}
	defer trainer.Close()
	if _, err := trainer.Advance(math.MaxInt64); err != nil {
		return nil, err
	}
	return trainer.Validation()
}

// NewValidator starts the same work as a Trainer, which gives a Validation and no model.
func NewValidator(data Data, options Options, folds int, holdout string) (*Trainer, error) {
	plan := &validate.Plan{Folds: folds, Holdout: holdout}
	if err := plan.Check(); err != nil {
		return nil, err
	}
	if options.WarmStart != nil {
		return nil, fault.About("warm_start").Bad("a warm start's model has seen the rows of every fold; leave it out")
	}
	trainer, err := NewTrainer(data, options)
	if err == nil {
		trainer.session.validating = plan
	}
	return trainer, err
}

// Validation returns a validator's result, once it is done.
func (t *Trainer) Validation() (*Validation, error) {
	return use(t, func(f *session) (*Validation, error) {
		if f.validation == nil && f.err == nil {
			return nil, fault.Argument("there is no validation; advance a validator until it is done")
		}
		return f.validation, f.err
	})
}

func (f *session) validate(input *fit.Input) error {
	report, rows, err := validate.Run(input, *f.validating, func(fold int) {
		f.fold, f.pool.Status.Fraction, f.pool.Status.Phase = fold, 0, "prepare"
	})
	if err == nil {
		f.validation = &Validation{*report, *rows}
	}
	return err
}
