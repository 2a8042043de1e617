// Package fault has the errors that the core reports: their kinds, and what each one is about.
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

// None is the Column or Row of an error that is about no one column or row.
const None = -1

// Error is a message for people, with what it is about as data for programs.
type Error struct {
	Kind    error
	Message string
	// Argument is "X", "t", "y", "weights" or another argument's or option's name; "" if none.
	Argument string
	// Column is one of X's, and Row one of the call's; each is −1 if there is none. A message
	// spells the column as "column 3".
	Column, Row int
	// QuotesTimes tells that the message has values of t, which a caller may have converted.
	QuotesTimes bool
}

func (e *Error) Error() string { return e.Message }
func (e *Error) Unwrap() error { return e.Kind }

// Subject is what an error is about.
type Subject struct {
	Argument    string
	Column, Row int
	QuotesTimes bool
}

// About is a whole argument or option.
func About(argument string) Subject { return Subject{Argument: argument, Column: None, Row: None} }

// InColumn narrows the subject to one column of X.
func (s Subject) InColumn(column int) Subject { s.Column = column; return s }

// AtRow narrows the subject to one row.
func (s Subject) AtRow(row int) Subject { s.Row = row; return s }

// WithTimes marks a message that has values of t.
func (s Subject) WithTimes() Subject { s.QuotesTimes = true; return s }

// New returns an error of the given kind about the subject.
func (s Subject) New(kind error, format string, args ...any) error {
	return &Error{kind, Printable(fmt.Sprintf(format, args...)), s.Argument, s.Column, s.Row, s.QuotesTimes}
}

// Bad returns an ErrArgument about the subject.
func (s Subject) Bad(format string, args ...any) error { return s.New(ErrArgument, format, args...) }

// New returns an error of the given kind that is about no one argument.
func New(kind error, format string, args ...any) error { return About("").New(kind, format, args...) }

// Argument returns an ErrArgument that is about no one argument.
func Argument(format string, args ...any) error { return New(ErrArgument, format, args...) }

// Recover, when deferred, turns a panic into an ErrInternal in *err.
func Recover(err *error) {
	if cause := recover(); cause != nil {
		*err = New(ErrInternal, "internal error in catte, please report it: %v", cause)
	}
}
