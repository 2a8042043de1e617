package main

// #include "bridge.h"
import "C"

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"syscall"
	"unicode/utf8"

	"catte/core"
)

var errHandle = errors.New("bad handle")

// refusal is one of the core's kinds of error with a message of this package's own.
type refusal struct {
	kind    error
	message string
}

func (r refusal) Error() string { return r.message }
func (r refusal) Unwrap() error { return r.kind }

func badArgument(format string, values ...any) error {
	return refusal{core.ErrArgument, fmt.Sprintf(format, values...)}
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
			status = report(failure, fmt.Errorf("%w: %v; this is a fault in catte, please report it", core.ErrInternal, cause))
		}
	}()
	return report(failure, call())
}

// answer guards a call that has one result, which is zero after a failure.
func answer[T any](out *T, name string, failure *C.catte_error, compute func() (T, error)) C.catte_status {
	return guard(failure, func() error {
		if out == nil {
			return badArgument("%s is NULL; pass somewhere to put the result", name)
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
	if failure != nil {
		failure.os_error, failure.message[0] = 0, 0
		if err != nil {
			var code syscall.Errno
			if errors.As(err, &code) {
				failure.os_error = C.int32_t(code)
			}
			putText(failure.message[:], err.Error())
		}
	}
	return statusOf(err)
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
