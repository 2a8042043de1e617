package main

// #include "bridge.h"
import "C"

import (
	"slices"
	"unsafe"

	"catte/core"
)

// maxElements is far above any real array, and far below where lengths overflow.
const maxElements = C.CATTE_MAX_ELEMENTS

// arguments turns C pointers and lengths into slices, and keeps the first fault.
// Nothing it returns may be used once err is set.
type arguments struct{ err error }

func (a *arguments) refuse(err error) {
	if a.err == nil {
		a.err = err
	}
}

// count checks a length that belongs to argument, and that a message calls name.
func (a *arguments) count(argument, name string, value C.int64_t, limit int64) int {
	switch {
	case value < 0:
		a.refuse(badArgument(argument, "%s is %d; it cannot be negative", name, value))
	case int64(value) > limit:
		a.refuse(refusal(core.ErrLimit, argument, "%s is %d, over the limit of %d", name, value, limit))
	default:
		return int(value)
	}
	return 0
}

// modes refuses too many as a bad shape, since the usual cause is a transposed x.
func (a *arguments) modes(modes C.int64_t) C.int64_t {
	if modes < 1 || modes > core.MaxModes {
		a.refuse(badArgument("modes", "x has %d modes; it must have from 1 to %d columns, and one row a point",
			modes, core.MaxModes))
		return 0
	}
	return modes
}

func (a *arguments) threads(threads C.int64_t) int {
	if threads < 0 || threads > core.MaxThreads {
		a.refuse(badArgument("threads", "threads is %d; it must be from 1 to %d, or 0 for every core",
			threads, core.MaxThreads))
	}
	return int(threads)
}

func (a *arguments) spread(flags C.int64_t) core.Spread {
	if flags&^(C.CATTE_FIELD_ONLY|C.CATTE_UNCALIBRATED) != 0 {
		a.refuse(badArgument("spread", "spread is %d; it must be 0, CATTE_FIELD_ONLY, CATTE_UNCALIBRATED or both",
			flags))
	}
	return core.Spread{FieldOnly: flags&C.CATTE_FIELD_ONLY != 0, Uncalibrated: flags&C.CATTE_UNCALIBRATED != 0}
}

// array views the caller's memory without reading it.
func array[T any](a *arguments, name string, start unsafe.Pointer, shape ...C.int64_t) []T {
	length := 1
	for _, side := range shape {
		if side < 0 || side > maxElements {
			a.count(name, "a length of "+name, side, maxElements)
			return nil
		}
		if side > 0 && length > maxElements/int(side) {
			length = maxElements + 1 // a later side may still be 0
		} else {
			length *= int(side)
		}
	}
	switch {
	case length > maxElements:
		a.refuse(refusal(core.ErrLimit, name, "%s is over the limit of %d values; ask for it in parts",
			name, maxElements))
	case length == 0:
		return []T{}
	case start == nil:
		a.refuse(badArgument(name, "%s is NULL; pass an array of %d values", name, length))
	case uintptr(start)%unsafe.Alignof(*new(T)) != 0:
		a.refuse(badArgument(name, "%s is not aligned for its type; copy it to memory that is", name))
	default:
		return unsafe.Slice((*T)(start), length)
	}
	return nil
}

func (a *arguments) floats(name string, start *C.double, shape ...C.int64_t) []float64 {
	return array[float64](a, name, unsafe.Pointer(start), shape...)
}

func (a *arguments) optionalFloats(name string, start *C.double, shape ...C.int64_t) []float64 {
	if start == nil {
		return nil
	}
	return a.floats(name, start, shape...)
}

func (a *arguments) bytes(name string, start *C.uint8_t, size C.int64_t) []byte {
	return array[byte](a, name, unsafe.Pointer(start), size)
}

// message copies bytes that the core may keep after the call.
func (a *arguments) message(name string, start *C.uint8_t, size C.int64_t) []byte {
	a.count(name, "the size of "+name, size, core.MaxFileBytes)
	if a.err != nil {
		return nil
	}
	return slices.Clone(a.bytes(name, start, size))
}

func (a *arguments) text(name string, start *C.char) string {
	if start == nil {
		a.refuse(badArgument(name, "%s is NULL; pass a string", name))
	}
	return C.GoString(start)
}

// data borrows the rows and copies the rest.
func (a *arguments) data(in *C.catte_data, timeless bool) core.Data {
	if in == nil {
		a.refuse(badArgument("data", "data is NULL; pass a catte_data"))
		return core.Data{}
	}
	a.count("rows", "rows", in.rows, core.MaxRows)
	modes := a.modes(in.modes)
	data := core.Data{
		Modes:    int(modes),
		X:        a.floats("x", in.x, in.rows, modes),
		Y:        a.floats("y", in.y, in.rows),
		Weights:  a.optionalFloats("weights", in.weights, in.rows),
		Periods:  slices.Clone(a.optionalFloats("periods", in.periods, modes)),
		Metadata: C.GoString(in.metadata),
	}
	if !timeless {
		data.T = a.floats("t", in.t, in.rows)
	}
	if in.labels != nil {
		for _, flag := range a.bytes("labels", in.labels, modes) {
			data.Labels = append(data.Labels, flag != 0)
		}
	}
	return data
}

func (a *arguments) options(handle C.catte_options) core.Options {
	if handle == 0 {
		return core.Options{}
	}
	options, err := lookup[*locked[core.Options]](handle)
	if err != nil {
		a.refuse(err)
		return core.Options{}
	}
	options.Lock()
	defer options.Unlock()
	return options.value
}
