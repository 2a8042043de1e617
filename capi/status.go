package main

// #include "bridge.h"
import "C"

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"syscall"
	"unicode/utf8"
	"unsafe"

	"catte/core"
)

var errHandle = errors.New("bad handle")

// cNames are catte.h's names for the arguments that the core spells otherwise.
var cNames = map[string]string{"X": "x", "periodic": "periods"}

// refusal is an error of this package's own, about one argument as catte.h names it.
func refusal(kind error, argument, format string, values ...any) error {
	return &core.Error{Kind: kind, Message: fmt.Sprintf(format, values...), Argument: argument, Column: -1, Row: -1}
}

func badArgument(argument, format string, values ...any) error {
	return refusal(core.ErrArgument, argument, format, values...)
}

func badHandle(argument, format string, values ...any) error {
	return refusal(errHandle, argument, "bad handle: "+format, values...)
}

func statusOf(err error) C.catte_status {
	var pathError *fs.PathError
	var linkError *os.LinkError
	switch {
	case err == nil:
		return C.CATTE_OK
	case errors.Is(err, errHandle):
		return C.CATTE_BAD_HANDLE
	case errors.Is(err, core.ErrModelFile):
		return C.CATTE_BAD_MODEL_FILE
	case errors.Is(err, core.ErrLimit):
		return C.CATTE_LIMIT
	case errors.Is(err, core.ErrArgument):
		return C.CATTE_BAD_ARGUMENT
	case errors.Is(err, core.ErrDiverged):
		return C.CATTE_DIVERGED
	case errors.As(err, &pathError), errors.As(err, &linkError):
		return C.CATTE_IO
	default:
		return C.CATTE_INTERNAL
	}
}

// guard is the one way out to C: it turns an error or a panic, which would end the
// host process, into a status and a message.
func guard(failure *C.catte_error, call func() error) (status C.catte_status) {
	defer func() {
		if cause := recover(); cause != nil {
			err := fmt.Errorf("%w: %v; this is a fault in catte, please report it", core.ErrInternal, cause)
			status = report(failure, err)
		}
	}()
	return report(failure, call())
}

// answer guards a call that has one result, which is zero after a failure.
func answer[T any](out *T, name string, failure *C.catte_error, compute func() (T, error)) C.catte_status {
	return guard(failure, func() error {
		if out == nil {
			return badArgument(name, "%s is NULL; pass somewhere to put the result", name)
		}
		*out = *new(T)
		result, err := compute()
		if err == nil {
			*out = result
		}
		return err
	})
}

func report(failure *C.catte_error, err error) C.catte_status {
	if failure == nil {
		return statusOf(err)
	}
	failure.os_error, failure.message[0], failure.message[C.SUBJECT_FLAG] = 0, 0, 0
	if err == nil {
		return C.CATTE_OK
	}
	var code syscall.Errno
	if errors.As(err, &code) {
		failure.os_error = C.int32_t(code)
	}
	room := failure.message[:]
	if subject, found := subjectOf(err); found {
		copy(room[C.SUBJECT_START:], unsafe.Slice((*C.char)(unsafe.Pointer(&subject)), C.sizeof_catte_subject))
		room[C.SUBJECT_FLAG] = 1
		room = room[:C.SUBJECT_START]
	}
	putText(room, core.Printable(err.Error())) // the system's errors quote paths as they are
	return statusOf(err)
}

func subjectOf(err error) (subject C.catte_subject, found bool) {
	var about *core.Error
	if !errors.As(err, &about) || (about.Argument == "" && about.Column < 0 && about.Row < 0 && !about.QuotesTimes) {
		return subject, false
	}
	putText(subject.argument[:], cmp.Or(cNames[about.Argument], about.Argument))
	subject.column, subject.row = C.int64_t(about.Column), C.int64_t(about.Row)
	subject.quotes_times = flag(about.QuotesTimes)
	return subject, true
}

// putText stores as many whole characters as fit before a NUL.
func putText(out []C.char, text string) {
	size := min(len(text), len(out)-1)
	for size > 0 && size < len(text) && !utf8.RuneStart(text[size]) {
		size--
	}
	for i := range size {
		out[i] = C.char(text[i])
	}
	out[size] = 0
}
