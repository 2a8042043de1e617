package main

// #include "bridge.h"
import "C"

import (
	"encoding/binary"
	"encoding/json"
	"unsafe"

	"catte/core"
)

//export go_model_properties
func go_model_properties(handle C.catte_model, out *C.catte_properties, failure *C.catte_error) C.catte_status {
	return answer(out, "properties", failure, from(handle, func(model *core.Model) (C.catte_properties, error) {
		history := model.History()
		return C.catte_properties{
			modes:              C.int64_t(model.Modes()),
			rank:               C.int64_t(model.Rank()),
			members:            C.int64_t(len(model.Members())),
			history_steps:      C.int64_t(history.Steps),
			history_components: C.int64_t(history.Components),
			noise_std:          C.double(model.NoiseStd()),
			offset:             C.double(model.Offset()),
			scale:              C.double(model.Scale()),
		}, nil
	}))
}

//export go_model_factors
func go_model_factors(handle C.catte_model, mode C.int64_t, index *C.const_double, indexes C.int64_t,
	t *C.const_double, times C.int64_t, out *C.double, failure *C.catte_error,
) C.catte_status {
	return writeFactors((*core.Model).Factors, handle, mode, index, indexes, t, times, out, failure)
}

//export go_model_normalized_factors
func go_model_normalized_factors(handle C.catte_model, mode C.int64_t, index *C.const_double, indexes C.int64_t,
	t *C.const_double, times C.int64_t, out *C.double, failure *C.catte_error,
) C.catte_status {
	return writeFactors((*core.Model).NormalizedFactors, handle, mode, index, indexes, t, times, out, failure)
}

func writeFactors(write func(m *core.Model, mode int, index, t, out []float64) error, handle C.catte_model,
	mode C.int64_t, index *C.const_double, indexes C.int64_t, t *C.const_double, times C.int64_t, out *C.double,
	failure *C.catte_error,
) C.catte_status {
	return with(handle, failure, func(model *core.Model) error {
		var args arguments
		index, t := args.floats("index", index, indexes), args.floats("t", t, times)
		out := args.floats("out", out, indexes, timesOf(model, times), C.int64_t(model.Rank()))
		if args.err != nil {
			return args.err
		}
		return write(model, int(mode), index, t, out)
	})
}

func seriesOf(model *core.Model, series C.int64_t) ([]float64, error) {
	switch series {
	case C.CATTE_POWER:
		return model.Power(), nil
	case C.CATTE_PRECISION:
		return model.Precision(), nil
	case C.CATTE_HISTORY_ELBO:
		return model.History().ELBO, nil
	case C.CATTE_HISTORY_TRAIN_ERROR:
		return model.History().TrainError, nil
	case C.CATTE_HISTORY_VALIDATION_ERROR:
		return model.History().ValidationError, nil
	case C.CATTE_HISTORY_POWER:
		return model.History().Power, nil
	case C.CATTE_HISTORY_PRECISION:
		return model.History().Precision, nil
	case C.CATTE_SHARE:
		return model.Shares(), nil
	default:
		return nil, badArgument("series", "series is %d; it must be one of CATTE_POWER to CATTE_SHARE", series)
	}
}

//export go_model_series
func go_model_series(handle C.catte_model, series C.int64_t, out *C.double, length C.int64_t,
	failure *C.catte_error,
) C.catte_status {
	return with(handle, failure, func(model *core.Model) error {
		values, err := seriesOf(model, series)
		if err != nil {
			return err
		}
		if int64(length) != int64(len(values)) {
			return badArgument("length", "length is %d, but the series has %d values; see catte_model_properties",
				length, len(values))
		}
		var args arguments
		copy(args.floats("out", out, length), values)
		return args.err
	})
}

//export go_model_member
func go_model_member(handle C.catte_model, position C.int64_t, out *C.catte_model,
	failure *C.catte_error,
) C.catte_status {
	return create(out, "member", failure, from(handle, func(model *core.Model) (*core.Model, error) {
		members := model.Members()
		if position < 0 || int64(position) >= int64(len(members)) {
			return nil, badArgument("position", "position is %d; it must be from 0 to %d", position, len(members)-1)
		}
		return members[position], nil
	}))
}

//export go_model_without_local
func go_model_without_local(handle C.catte_model, out *C.catte_model, failure *C.catte_error) C.catte_status {
	return create(out, "plain", failure, from(handle, func(model *core.Model) (*core.Model, error) {
		return model.WithoutLocal(), nil
	}))
}

//export go_model_outliers
func go_model_outliers(handle C.catte_model, out *C.catte_buffer, failure *C.catte_error) C.catte_status {
	return create(out, "positions", failure, from(handle, func(model *core.Model) ([]byte, error) {
		return binary.Append([]byte{}, binary.NativeEndian, model.Outliers())
	}))
}

//export go_model_with_outliers
func go_model_with_outliers(handle C.catte_model, positions *C.const_int64, count C.int64_t, out *C.catte_model,
	failure *C.catte_error,
) C.catte_status {
	return create(out, "marked", failure, from(handle, func(model *core.Model) (*core.Model, error) {
		var args arguments
		positions := array[int64](&args, "positions", unsafe.Pointer(positions), count)
		if args.err != nil {
			return nil, args.err
		}
		return model.WithOutliers(positions)
	}))
}

//export go_model_summary
func go_model_summary(handle C.catte_model, out *C.catte_buffer, failure *C.catte_error) C.catte_status {
	return create(out, "text", failure, from(handle, func(model *core.Model) ([]byte, error) {
		return []byte(model.Summary()), nil
	}))
}

//export go_model_info
func go_model_info(handle C.catte_model, out *C.catte_buffer, failure *C.catte_error) C.catte_status {
	return create(out, "json", failure, from(handle, func(model *core.Model) ([]byte, error) {
		return json.Marshal(model.Info())
	}))
}

//export go_model_metadata
func go_model_metadata(handle C.catte_model, out *C.catte_buffer, failure *C.catte_error) C.catte_status {
	return create(out, "text", failure, from(handle, func(model *core.Model) ([]byte, error) {
		return []byte(model.Metadata()), nil
	}))
}

//export go_model_to_bytes
func go_model_to_bytes(handle C.catte_model, out *C.catte_buffer, failure *C.catte_error) C.catte_status {
	return create(out, "bytes", failure, from(handle, (*core.Model).Bytes))
}

//export go_model_from_bytes
func go_model_from_bytes(start *C.const_byte, size C.int64_t, out *C.catte_model,
	failure *C.catte_error,
) C.catte_status {
	return create(out, "model", failure, func() (*core.Model, error) {
		var args arguments
		content := args.bytes("bytes", start, size)
		if args.err != nil {
			return nil, args.err
		}
		return core.FromBytes(content)
	})
}

//export go_model_save
func go_model_save(handle C.catte_model, path *C.const_char, failure *C.catte_error) C.catte_status {
	return with(handle, failure, func(model *core.Model) error {
		var args arguments
		path := args.text("path", path)
		if args.err != nil {
			return args.err
		}
		return model.Save(path)
	})
}

//export go_model_load
func go_model_load(path *C.const_char, out *C.catte_model, failure *C.catte_error) C.catte_status {
	return create(out, "model", failure, func() (*core.Model, error) {
		var args arguments
		path := args.text("path", path)
		if args.err != nil {
			return nil, args.err
		}
		return core.Load(path)
	})
}
