package main

// #include "bridge.h"
import "C"

import (
	"encoding/json"

	"catte/core"
)

//export go_validator_new
func go_validator_new(data *C.const_data, options C.catte_options, folds C.int64_t, holdout *C.const_char,
	out *C.catte_trainer, failure *C.catte_error,
) C.catte_status {
	start := func(data core.Data, options core.Options) (*core.Trainer, error) {
		var args arguments
		kind := args.text("holdout", holdout)
		if args.err != nil {
			return nil, args.err
		}
		return core.NewValidator(data, options, int(folds), kind)
	}
	return create(out, "trainer", failure, fromData(data, options, start))
}

//export go_validator_report
func go_validator_report(handle C.catte_trainer, out *C.catte_buffer, failure *C.catte_error) C.catte_status {
	return create(out, "json", failure, from(handle, func(trainer *core.Trainer) ([]byte, error) {
		validation, err := trainer.Validation()
		if err != nil {
			return nil, err
		}
		return json.Marshal(validation.Report)
	}))
}

//export go_validator_rows
func go_validator_rows(handle C.catte_trainer, column C.int64_t, out *C.double, rows C.int64_t,
	failure *C.catte_error,
) C.catte_status {
	return with(handle, failure, func(trainer *core.Trainer) error {
		validation, err := trainer.Validation()
		if err != nil {
			return err
		}
		var args arguments
		r, out := &validation.OutOfFold, args.floats("out", out, rows)
		switch columns := [][]float64{r.Mean, r.Std, r.Low, r.High, r.Distance}; {
		case args.err != nil:
			return args.err
		case len(out) != len(r.Fold):
			return badArgument("rows", "rows is %d, but the data had %d; pass the same", rows, len(r.Fold))
		case column == C.CATTE_FOLD_NUMBER:
			for i, fold := range r.Fold {
				out[i] = float64(fold)
			}
		case column >= 0 && int(column) < len(columns):
			copy(out, columns[column])
		default:
			return badArgument("column", "column is %d; it must be one of CATTE_FOLD_MEAN to CATTE_FOLD_NUMBER", column)
		}
		return nil
	})
}
