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
	return with(handle, failure, func(model *core.Model) error {
		var args arguments
		x, t := args.floats("x", x, rows, args.modesOf(model, modes)), args.floats("t", t, times)
		mean, std := args.floats("mean", mean, rows), args.floats("std", std, rows)
		spread, threads := args.spread(flags), args.threads(threads)
		if args.err != nil {
			return args.err
		}
		return model.PredictDist(x, t, mean, std, spread, threads)
	})
}

//export go_degrees_of_freedom
func go_degrees_of_freedom(handle C.catte_model, flags C.int64_t, out *C.double,
	failure *C.catte_error,
) C.catte_status {
	return answer(out, "dof", failure, from(handle, func(model *core.Model) (C.double, error) {
		var args arguments
		spread := args.spread(flags)
		return C.double(model.DegreesOfFreedom(spread)), args.err
	}))
}

//export go_quantile
func go_quantile(mean, std *C.const_double, rows C.int64_t, dof, q C.double, out *C.double,
	failure *C.catte_error,
) C.catte_status {
	return guard(failure, func() error {
		var args arguments
		mean, std, out := args.floats("mean", mean, rows), args.floats("std", std, rows), args.floats("out", out, rows)
		if args.err != nil {
			return args.err
		}
		return core.Quantile(mean, std, float64(dof), float64(q), out)
	})
}

//export go_logpdf
func go_logpdf(mean, std *C.const_double, rows C.int64_t, dof C.double, y *C.const_double, out *C.double,
	failure *C.catte_error,
) C.catte_status {
	return guard(failure, func() error {
		var args arguments
		mean, std := args.floats("mean", mean, rows), args.floats("std", std, rows)
		y, out := args.floats("y", y, rows), args.floats("out", out, rows)
		if args.err != nil {
			return args.err
		}
		return core.LogPDF(mean, std, float64(dof), y, out)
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
		shape := append([]C.int64_t{times}, lengths...)
		mean, std := args.floats("mean", mean, shape...), args.optionalFloats("std", std, shape...)
		spread, threads := args.spread(flags), args.threads(threads)
		if args.err != nil {
			return args.err
		}
		return model.Grid(axes, t, mean, std, spread, threads)
	})
}
