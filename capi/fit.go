package main

// #include "bridge.h"
import "C"

import (
	"math"
	"time"

	"catte/core"
)

// longestSlice keeps an infinite budget from overflowing a Duration.
const longestSlice = 1e9 // seconds

// fromData binds checked rows and options to one of the core's functions of them.
func fromData[R any](in *C.catte_data, handle C.catte_options,
	compute func(core.Data, core.Options) (R, error),
) func() (R, error) {
	return func() (result R, err error) {
		var args arguments
		options := args.options(handle)
		data := args.data(in, options.Timeless())
		if args.err != nil {
			return result, args.err
		}
		return compute(data, options)
	}
}

//export go_fit
func go_fit(data *C.const_data, options C.catte_options, out *C.catte_model, failure *C.catte_error) C.catte_status {
	return create(out, "model", failure, fromData(data, options, core.Fit))
}

//export go_trainer_new
func go_trainer_new(data *C.const_data, options C.catte_options, out *C.catte_trainer,
	failure *C.catte_error,
) C.catte_status {
	return create(out, "trainer", failure, fromData(data, options, core.NewTrainer))
}

//export go_trainer_advance
func go_trainer_advance(handle C.catte_trainer, seconds C.double, out *C.catte_progress,
	failure *C.catte_error,
) C.catte_status {
	return answer(out, "progress", failure, from(handle, func(trainer *core.Trainer) (C.catte_progress, error) {
		if seconds < 0 || math.IsNaN(float64(seconds)) {
			return C.catte_progress{}, badArgument("seconds", "seconds is %v; it must be 0 or more", seconds)
		}
		now, err := trainer.Advance(time.Duration(min(float64(seconds), longestSlice) * float64(time.Second)))
		progress := C.catte_progress{
			fraction:       C.double(now.Fraction),
			train_error:    C.double(now.TrainError),
			held_out_error: C.double(now.HeldOutError),
			steps:          C.int64_t(now.Steps),
			rank:           C.int64_t(now.Rank),
			done:           flag(now.Done),
			needs_gradient: flag(now.NeedsGradient),
		}
		putText(progress.phase[:], now.Phase)
		return progress, err
	}))
}

func flag(set bool) C.int32_t {
	if set {
		return 1
	}
	return 0
}

//export go_trainer_model
func go_trainer_model(handle C.catte_trainer, out *C.catte_model, failure *C.catte_error) C.catte_status {
	return create(out, "model", failure, from(handle, (*core.Trainer).Model))
}

//export go_trainer_checkpoint
func go_trainer_checkpoint(handle C.catte_trainer, out *C.catte_buffer, failure *C.catte_error) C.catte_status {
	return create(out, "checkpoint", failure, from(handle, (*core.Trainer).Checkpoint))
}

//export go_trainer_restore
func go_trainer_restore(handle C.catte_trainer, content *C.const_byte, size C.int64_t,
	failure *C.catte_error,
) C.catte_status {
	return with(handle, failure, func(trainer *core.Trainer) error {
		var args arguments
		checkpoint := args.message("checkpoint", content, size)
		if args.err != nil {
			return args.err
		}
		return trainer.Restore(checkpoint)
	})
}
