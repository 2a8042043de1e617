package main

// #include "bridge.h"
import "C"

import (
	"encoding/binary"

	"catte/core"
)

type shard = locked[*core.Shard]

//export go_summarize
func go_summarize(data *C.const_data, options C.catte_options, out *C.catte_buffer,
	failure *C.catte_error,
) C.catte_status {
	return create(out, "summary", failure, fromData(data, options, core.Summarize))
}

//export go_merge_summaries
func go_merge_summaries(first *C.const_byte, firstSize C.int64_t, second *C.const_byte, secondSize C.int64_t,
	out *C.catte_buffer, failure *C.catte_error,
) C.catte_status {
	return create(out, "merged", failure, func() ([]byte, error) {
		var args arguments
		first, second := args.message("first", first, firstSize), args.message("second", second, secondSize)
		if args.err != nil {
			return nil, args.err
		}
		return core.MergeSummaries(first, second)
	})
}

//export go_coordinator_new
func go_coordinator_new(summary *C.const_byte, size C.int64_t, options C.catte_options, out *C.catte_trainer,
	failure *C.catte_error,
) C.catte_status {
	return create(out, "trainer", failure, func() (*core.Trainer, error) {
		var args arguments
		summary, options := args.message("summary", summary, size), args.options(options)
		if args.err != nil {
			return nil, args.err
		}
		return core.NewCoordinator(summary, options)
	})
}

//export go_thin
func go_thin(data *C.const_data, summary *C.const_byte, size C.int64_t, options C.catte_options, out *C.catte_buffer,
	failure *C.catte_error,
) C.catte_status {
	thin := func(data core.Data, summary []byte, options core.Options) ([]byte, error) {
		return positionBytes(core.Thin(data, summary, options))
	}
	return create(out, "positions", failure, fromSummarised(data, summary, size, options, thin))
}

//export go_coordinator_new_thinned
func go_coordinator_new_thinned(summary *C.const_byte, size C.int64_t, data *C.const_data, options C.catte_options,
	out *C.catte_trainer, failure *C.catte_error,
) C.catte_status {
	start := func(data core.Data, summary []byte, options core.Options) (*core.Trainer, error) {
		return core.NewThinnedCoordinator(summary, data, options)
	}
	return create(out, "trainer", failure, fromSummarised(data, summary, size, options, start))
}

// fromSummarised is fromData for a function that takes a summary too.
func fromSummarised[R any](in *C.catte_data, summary *C.const_byte, size C.int64_t, handle C.catte_options,
	compute func(core.Data, []byte, core.Options) (R, error),
) func() (R, error) {
	return fromData(in, handle, func(data core.Data, options core.Options) (result R, err error) {
		var args arguments
		summary := args.message("summary", summary, size)
		if args.err != nil {
			return result, args.err
		}
		return compute(data, summary, options)
	})
}

//export go_trainer_layout
func go_trainer_layout(handle C.catte_trainer, out *C.catte_buffer, failure *C.catte_error) C.catte_status {
	return create(out, "layout", failure, from(handle, (*core.Trainer).Layout))
}

//export go_trainer_request
func go_trainer_request(handle C.catte_trainer, out *C.catte_buffer, failure *C.catte_error) C.catte_status {
	return create(out, "request", failure, from(handle, (*core.Trainer).Request))
}

//export go_trainer_apply
func go_trainer_apply(handle C.catte_trainer, sum *C.const_double, length C.int64_t,
	failure *C.catte_error,
) C.catte_status {
	return with(handle, failure, func(trainer *core.Trainer) error {
		var args arguments
		sum := args.floats("sum", sum, length)
		if args.err != nil {
			return args.err
		}
		return trainer.Apply(sum)
	})
}

//export go_shard_new
func go_shard_new(layout *C.const_byte, size C.int64_t, out *C.catte_shard, failure *C.catte_error) C.catte_status {
	return create(out, "shard", failure, func() (*shard, error) {
		var args arguments
		layout := args.message("layout", layout, size)
		if args.err != nil {
			return nil, args.err
		}
		rows, err := core.NewShard(layout)
		return &shard{value: rows}, err
	})
}

//export go_shard_add
func go_shard_add(handle C.catte_shard, data *C.const_data, failure *C.catte_error) C.catte_status {
	return with(handle, failure, func(rows *shard) error {
		var args arguments
		data := args.data(data, rows.value.Timeless())
		if args.err != nil {
			return args.err
		}
		rows.Lock()
		defer rows.Unlock()
		return rows.value.Add(data)
	})
}

//export go_shard_outliers
func go_shard_outliers(handle C.catte_shard, data *C.const_data, out *C.catte_buffer,
	failure *C.catte_error,
) C.catte_status {
	return create(out, "positions", failure, from(handle, func(rows *shard) ([]byte, error) {
		var args arguments
		data := args.data(data, rows.value.Timeless())
		if args.err != nil {
			return nil, args.err
		}
		return positionBytes(rows.value.Outliers(data))
	}))
}

func positionBytes(positions []int64, err error) ([]byte, error) {
	if err != nil {
		return nil, err
	}
	return binary.Append([]byte{}, binary.NativeEndian, positions)
}

//export go_shard_rows
func go_shard_rows(handle C.catte_shard, out *C.int64_t, failure *C.catte_error) C.catte_status {
	return answer(out, "rows", failure, from(handle, func(rows *shard) (C.int64_t, error) {
		rows.Lock()
		defer rows.Unlock()
		return C.int64_t(rows.value.Rows()), nil
	}))
}

//export go_gradient_length
func go_gradient_length(request *C.const_byte, size C.int64_t, out *C.int64_t, failure *C.catte_error) C.catte_status {
	return answer(out, "length", failure, func() (C.int64_t, error) {
		var args arguments
		request := args.bytes("request", request, size)
		if args.err != nil {
			return 0, args.err
		}
		length, err := core.GradientLength(request)
		return C.int64_t(length), err
	})
}

//export go_shard_gradient
func go_shard_gradient(handle C.catte_shard, request *C.const_byte, size C.int64_t, out *C.double,
	length, threads C.int64_t, failure *C.catte_error,
) C.catte_status {
	return with(handle, failure, func(rows *shard) error {
		var args arguments
		request, out := args.message("request", request, size), args.floats("out", out, length)
		threads := args.threads(threads)
		if args.err != nil {
			return args.err
		}
		rows.Lock()
		defer rows.Unlock()
		return rows.value.Gradient(request, out, threads)
	})
}
