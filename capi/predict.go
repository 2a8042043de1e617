package main

// #include "bridge.h"
import "C"

import (
	"unsafe"

	"catte/core"
)

func (a *arguments) modesOf(model *core.Model, modes C.int64_t) C.int64_t {
	if int64(modes) != int64(model.Modes()) {
		a.refuse(badArgument("modes", "the query has %d modes, but the model was fitted on %d; pass the same columns",
			modes, model.Modes()))
		return 0
	}
	return modes
}

// timesOf counts the one time of a map that is asked without any.
func timesOf(model *core.Model, times C.int64_t) C.int64_t {
	if times == 0 && model.Timeless() {
		return 1
	}
	return times
}

//export go_predict
func go_predict(handle C.catte_model, x *C.const_double, rows, modes C.int64_t, t *C.const_double, times C.int64_t,
	mean *C.double, threads C.int64_t, failure *C.catte_error,
) C.catte_status {
	return with(handle, failure, func(model *core.Model) error {
		var args arguments
		x, t := args.floats("x", x, rows, args.modesOf(model, modes)), args.floats("t", t, times)
		mean, threads := args.floats("mean", mean, rows), args.threads(threads)
		if args.err != nil {
			return args.err
		}
		return model.Predict(x, t, mean, threads)
	})
}

//export go_predict_dist
func go_predict_dist(handle C.catte_model, x *C.const_double, rows, modes C.int64_t, t *C.const_double,
	times, flags C.int64_t, mean, std *C.double, threads C.int64_t, failure *C.catte_error,
) C.catte_status {
	return go_predict_weighted(handle, x, rows, modes, t, times, nil, flags, mean, std, threads, failure)
}

//export go_predict_weighted
func go_predict_weighted(handle C.catte_model, x *C.const_double, rows, modes C.int64_t, t *C.const_double,
	times C.int64_t, weights *C.const_double, flags C.int64_t, mean, std *C.double, threads C.int64_t,
	failure *C.catte_error,
) C.catte_status {
	return with(handle, failure, func(model *core.Model) error {
		var args arguments
		x, t := args.floats("x", x, rows, args.modesOf(model, modes)), args.floats("t", t, times)
		mean, std := args.floats("mean", mean, rows), args.floats("std", std, rows)
		weights := args.optionalFloats("weights", weights, rows)
		spread, threads := args.spread(flags), args.threads(threads)
		if args.err != nil {
			return args.err
		}
		return model.PredictWeighted(x, t, weights, mean, std, spread, threads)
	})
}

//export go_derivative
func go_derivative(handle C.catte_model, x *C.const_double, rows, modes C.int64_t, t *C.const_double,
	times, wrt C.int64_t, slope *C.double, threads C.int64_t, failure *C.catte_error,
) C.catte_status {
	return with(handle, failure, func(model *core.Model) error {
		var args arguments
		x, t := args.floats("x", x, rows, args.modesOf(model, modes)), args.floats("t", t, times)
		slope, threads := args.floats("slope", slope, rows), args.threads(threads)
		if args.err != nil {
			return args.err
		}
		return model.Derivative(x, t, int(wrt), slope, threads)
	})
}

// axes splits the values of a grid's axes, which lie end to end.
func (a *arguments) axes(values *C.double, lengths []C.int64_t) [][]float64 {
	total := 0
	for _, length := range lengths {
		total += a.count("lengths", "the length of an axis", length, maxElements)
	}
	rest := a.floats("axes", values, C.int64_t(total))
	if a.err != nil {
		return nil
	}
	axes := make([][]float64, len(lengths))
	for mode, length := range lengths {
		axes[mode], rest = rest[:length:length], rest[length:]
	}
	return axes
}

//export go_grid
func go_grid(handle C.catte_model, values *C.const_double, lengths *C.const_int64, modes C.int64_t,
	t *C.const_double, times, flags C.int64_t, mean, std *C.double, threads C.int64_t, failure *C.catte_error,
) C.catte_status {
	return with(handle, failure, func(model *core.Model) error {
		var args arguments
		lengths := array[C.int64_t](&args, "lengths", unsafe.Pointer(lengths), args.modesOf(model, modes))
		axes, t := args.axes(values, lengths), args.floats("t", t, times)
		shape := append([]C.int64_t{timesOf(model, times)}, lengths...)
		mean, std := args.floats("mean", mean, shape...), args.optionalFloats("std", std, shape...)
		spread, threads := args.spread(flags), args.threads(threads)
		if args.err != nil {
			return args.err
		}
		return model.Grid(axes, t, mean, std, spread, threads)
	})
}
