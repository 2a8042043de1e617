package main

// #include "bridge.h"
import "C"

import (
	"unsafe"

	"catte/core"
)

//export go_sample
func go_sample(handle C.catte_model, x *C.const_double, rows, modes C.int64_t, t *C.const_double,
	times, draws C.int64_t, seed C.uint64_t, noise C.int64_t, out *C.double, threads C.int64_t, failure *C.catte_error,
) C.catte_status {
	return with(handle, failure, func(model *core.Model) error {
		var args arguments
		x, t := args.floats("x", x, rows, args.modesOf(model, modes)), args.floats("t", t, times)
		if err := core.CheckDraws(int64(draws), int64(rows)); err != nil {
			args.refuse(err)
		}
		out, threads := args.floats("out", out, draws, rows), args.threads(threads)
		if args.err != nil {
			return args.err
		}
		return model.Sample(x, t, int(draws), uint64(seed), noise != 0, out, threads)
	})
}

//export go_average
func go_average(handle C.catte_model, x *C.const_double, rows, modes C.int64_t, t *C.const_double, times C.int64_t,
	weights *C.const_double, by *C.const_int64, groups, noise C.int64_t, mean, std *C.double, threads C.int64_t,
	failure *C.catte_error,
) C.catte_status {
	return with(handle, failure, func(model *core.Model) error {
		var args arguments
		x, t := args.floats("x", x, rows, args.modesOf(model, modes)), args.floats("t", t, times)
		weights, threads := args.optionalFloats("weights", weights, rows), args.threads(threads)
		mean, std := args.floats("mean", mean, groups), args.floats("std", std, groups)
		var groupOf []int64
		if by != nil {
			groupOf = array[int64](&args, "by", unsafe.Pointer(by), rows)
		}
		if args.err != nil {
			return args.err
		}
		return model.Average(x, t, weights, groupOf, noise != 0, mean, std, threads)
	})
}

//export go_average_law
func go_average_law(handle C.catte_model, out *C.catte_law, failure *C.catte_error) C.catte_status {
	return answer(out, "law", failure, from(handle, func(model *core.Model) (C.catte_law, error) {
		var args arguments
		args.oneVariable(model, "catte_variable_average_law")
		return lawOf(model.AverageLaw()), args.err
	}))
}
