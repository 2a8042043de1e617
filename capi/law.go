package main

// #include "bridge.h"
import "C"

import "catte/core"

//export go_model_law
func go_model_law(handle C.catte_model, flags C.int64_t, out *C.catte_law, failure *C.catte_error) C.catte_status {
	return answer(out, "law", failure, from(handle, func(model *core.Model) (C.catte_law, error) {
		var args arguments
		args.oneVariable(model, "catte_variable_law")
		return lawOf(model.Law(args.spread(flags))), args.err
	}))
}

func lawOf(l core.Law) C.catte_law {
	return C.catte_law{
		shape: C.int64_t(l.Shape), dof: C.double(l.Freedom), zeros: C.double(l.Zeros), low: C.double(l.Low),
		high: C.double(l.High),
	}
}

func (a *arguments) law(in *C.catte_law) core.Law {
	if in == nil {
		a.refuse(badArgument("law", "law is NULL; pass one from catte_model_law"))
		return core.Law{}
	}
	return core.Law{
		Shape: core.Shape(in.shape), Freedom: float64(in.dof), Zeros: float64(in.zeros), Low: float64(in.low),
		High: float64(in.high),
	}
}

//export go_law_quantile
func go_law_quantile(law *C.const_law, mean, std *C.const_double, rows C.int64_t, q C.double, out *C.double,
	failure *C.catte_error,
) C.catte_status {
	return guard(failure, func() error {
		var args arguments
		law, mean, std := args.law(law), args.floats("mean", mean, rows), args.floats("std", std, rows)
		out := args.floats("out", out, rows)
		if args.err != nil {
			return args.err
		}
		return law.Quantile(mean, std, float64(q), out)
	})
}

func lawAt(law *C.catte_law, mean, std *C.double, rows C.int64_t, y, out *C.double, failure *C.catte_error,
	of func(law core.Law, mean, std, y, out []float64) error,
) C.catte_status {
	return guard(failure, func() error {
		var args arguments
		law, mean, std := args.law(law), args.floats("mean", mean, rows), args.floats("std", std, rows)
		y, out := args.floats("y", y, rows), args.floats("out", out, rows)
		if args.err != nil {
			return args.err
		}
		return of(law, mean, std, y, out)
	})
}

//export go_law_cdf
func go_law_cdf(law *C.const_law, mean, std *C.const_double, rows C.int64_t, y *C.const_double, out *C.double,
	failure *C.catte_error,
) C.catte_status {
	return lawAt(law, mean, std, rows, y, out, failure, core.Law.CDF)
}

//export go_law_logpdf
func go_law_logpdf(law *C.const_law, mean, std *C.const_double, rows C.int64_t, y *C.const_double, out *C.double,
	failure *C.catte_error,
) C.catte_status {
	return lawAt(law, mean, std, rows, y, out, failure, core.Law.LogPDF)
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

func student(dof C.double) *C.catte_law { return new(lawOf(core.StudentLaw(float64(dof)))) }

//export go_quantile
func go_quantile(mean, std *C.const_double, rows C.int64_t, dof, q C.double, out *C.double,
	failure *C.catte_error,
) C.catte_status {
	return go_law_quantile(student(dof), mean, std, rows, q, out, failure)
}

//export go_logpdf
func go_logpdf(mean, std *C.const_double, rows C.int64_t, dof C.double, y *C.const_double, out *C.double,
	failure *C.catte_error,
) C.catte_status {
	return go_law_logpdf(student(dof), mean, std, rows, y, out, failure)
}
