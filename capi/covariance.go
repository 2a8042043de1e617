package main

// #include "bridge.h"
import "C"

import (
	"encoding/json"

	"catte/core"
)

//export go_model_covariance
func go_model_covariance(handle C.catte_model, out *C.catte_buffer, failure *C.catte_error) C.catte_status {
	return create(out, "json", failure, from(handle, func(model *core.Model) ([]byte, error) {
		return json.Marshal(model.Covariance())
	}))
}

//export go_model_correlation
func go_model_correlation(handle C.catte_model, out *C.double, series C.int64_t, failure *C.catte_error,
) C.catte_status {
	return with(handle, failure, func(model *core.Model) error {
		var args arguments
		out := args.floats("out", out, series, series)
		if args.err != nil {
			return args.err
		}
		return model.Correlation(out)
	})
}

//export go_model_variogram
func go_model_variogram(handle C.catte_model, lags *C.const_double, count, along C.int64_t, out *C.double,
	failure *C.catte_error,
) C.catte_status {
	return with(handle, failure, func(model *core.Model) error {
		var args arguments
		lags, out := args.floats("lags", lags, count), args.floats("out", out, count)
		if args.err != nil {
			return args.err
		}
		return model.Variogram(lags, int(along), out)
	})
}

//export go_model_empirical_variogram
func go_model_empirical_variogram(handle C.catte_model, along C.int64_t, out *C.catte_buffer, failure *C.catte_error,
) C.catte_status {
	return create(out, "json", failure, from(handle, func(model *core.Model) ([]byte, error) {
		points, err := model.EmpiricalVariogram(int(along))
		if err != nil {
			return nil, err
		}
		return json.Marshal(points)
	}))
}
