// Package fault names the kinds of error that the core reports.
package fault

import (
	"errors"
	"fmt"
)

// The kinds, for errors.Is.
var (
	ErrArgument  = errors.New("bad argument")
	ErrModelFile = errors.New("bad model file")
	ErrLimit     = errors.New("too large")
	ErrDiverged  = errors.New("the fit diverged")
	ErrInternal  = errors.New("internal error")
)

type kinded struct {
	kind    error
	message string
}

func (e *kinded) Error() string { return e.message }
func (e *kinded) Unwrap() error { return e.kind }

// New returns an error of the given kind whose text is the message alone.
func New(kind error, format string, args ...any) error {
	return &kinded{kind, fmt.Sprintf(format, args...)}
}

// Argument returns an error of the kind ErrArgument.
func Argument(format string, args ...any) error { return New(ErrArgument, format, args...) }

// Recover, when deferred, turns a panic into an ErrInternal in *err.
func Recover(err *error) {
	if cause := recover(); cause != nil {
		*err = New(ErrInternal, "internal error in catte, please report it: %v", cause)
	}
}
