package main

// #include "bridge.h"
import "C"

import (
	"cmp"

	"catte/core"
)

func (a *arguments) oneVariable(model *core.Model, remedy string) {
	if model.Variables() != nil {
		a.refuse(badArgument("model", "the model has several variables, each with its own law; call %s", remedy))
	}
}

//export go_variable_law
func go_variable_law(handle C.catte_model, variable C.double, flags C.int64_t, out *C.catte_law,
	failure *C.catte_error,
) C.catte_status {
	return answer(out, "law", failure, from(handle, func(model *core.Model) (C.catte_law, error) {
		var args arguments
		law, err := model.VariableLaw(float64(variable), args.spread(flags))
		return lawOf(law), cmp.Or(args.err, err)
	}))
}

//export go_variable_average_law
func go_variable_average_law(handle C.catte_model, variable C.double, out *C.catte_law,
	failure *C.catte_error,
) C.catte_status {
	return answer(out, "law", failure, from(handle, func(model *core.Model) (C.catte_law, error) {
		law, err := model.VariableAverageLaw(float64(variable))
		return lawOf(law), err
	}))
}
