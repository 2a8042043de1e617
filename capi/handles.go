package main

// #include "bridge.h"
import "C"

import (
	"sync"

	"catte/core"
)

// handles stands in for cgo.Handle, which panics on a stale handle. Numbers start
// high so that a small stray integer is never a live one.
var handles = struct {
	sync.RWMutex
	last   C.catte_handle
	values map[C.catte_handle]any
}{last: 0xCA77E << 32, values: map[C.catte_handle]any{}}

// kindOf gives the name of the parameters that take such a value, and the words for it in a message.
func kindOf(value any) (argument, words string) {
	switch value.(type) {
	case []byte:
		return "buffer", "a buffer"
	case *locked[core.Options]:
		return "options", "a set of options"
	case *core.Trainer:
		return "trainer", "a trainer"
	case *core.Model:
		return "model", "a model"
	default:
		return "shard", "a shard"
	}
}

// locked makes the calls on a mutable value take turns.
type locked[T any] struct {
	sync.Mutex
	value T
}

// create runs build and gives the caller a handle to its result.
func create[T any](out *C.catte_handle, name string, failure *C.catte_error, build func() (T, error)) C.catte_status {
	if out == nil {
		return report(failure, badArgument(name, "the output handle is NULL; pass somewhere to put the result"))
	}
	return answer(out, name, failure, func() (C.catte_handle, error) {
		value, err := build()
		if err != nil {
			return 0, err
		}
		handles.Lock()
		defer handles.Unlock()
		handles.last++
		handles.values[handles.last] = value
		return handles.last, nil
	})
}

func lookup[T any](handle C.catte_handle) (T, error) {
	handles.RLock()
	found, live := handles.values[handle]
	handles.RUnlock()
	value, right := found.(T)
	if right {
		return value, nil
	}
	argument, wanted := kindOf(value)
	if !live {
		return value, badHandle(argument, "%#x was freed or never issued; pass %s that is still live", handle, wanted)
	}
	_, given := kindOf(found)
	return value, badHandle(argument, "%#x is %s; pass %s", handle, given, wanted)
}

// with runs use on the value behind a handle.
func with[T any](handle C.catte_handle, failure *C.catte_error, use func(T) error) C.catte_status {
	return guard(failure, func() error {
		value, err := lookup[T](handle)
		if err != nil {
			return err
		}
		return use(value)
	})
}

// from binds the value behind a handle to compute, for answer and create.
func from[T, R any](handle C.catte_handle, compute func(T) (R, error)) func() (R, error) {
	return func() (result R, err error) {
		value, err := lookup[T](handle)
		if err != nil {
			return result, err
		}
		return compute(value)
	}
}

//export go_free
func go_free(handle C.catte_handle, failure *C.catte_error) C.catte_status {
	return guard(failure, func() error {
		handles.Lock()
		value, live := handles.values[handle]
		delete(handles.values, handle)
		handles.Unlock()
		if !live && handle != 0 {
			return badHandle("handle", "%#x was already freed or never issued; free each handle once", handle)
		}
		if trainer, ok := value.(*core.Trainer); ok {
			trainer.Close()
		}
		if live {
			core.ReleaseMemory()
		}
		return nil
	})
}

//export go_buffer_size
func go_buffer_size(buffer C.catte_buffer, size *C.int64_t, failure *C.catte_error) C.catte_status {
	return answer(size, "size", failure, from(buffer, func(content []byte) (C.int64_t, error) {
		return C.int64_t(len(content)), nil
	}))
}

//export go_buffer_read
func go_buffer_read(buffer C.catte_buffer, out *C.uint8_t, capacity C.int64_t, failure *C.catte_error) C.catte_status {
	return with(buffer, failure, func(content []byte) error {
		var args arguments
		room := args.bytes("out", out, capacity)
		switch {
		case args.err != nil:
			return args.err
		case len(room) < len(content):
			return badArgument("capacity", "capacity is %d, but the buffer holds %d bytes; see catte_buffer_size",
				len(room), len(content))
		case len(room) > len(content):
			room[len(content)] = 0
		}
		copy(room, content)
		return nil
	})
}
