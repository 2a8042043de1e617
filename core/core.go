// Package core fits a continuous field, with error bars, to scattered and noisy measurements, by
// functional complexity-adaptive temporal tensor decomposition (CATTE):
//
//	y(x, t) = offset + scale·Σ_r Π_k g^k_r(x_k, t) + noise
//
// [Fit] gives a [Model]. [NewTrainer] does the same fit in slices, and [NewCoordinator] does it
// over rows that lie in [Shard]s on many machines. Arrays are flat and row-major, and outputs are
// allocated by the caller. A threads argument of 0 means the cores that the process may use;
// results have the same bits whatever it is.
package core

import (
	"slices"

	"catte/core/internal/data/rows"
	"catte/core/internal/modelfile"
	"catte/core/internal/numeric/kernel"
	"catte/core/internal/option"
	"catte/core/internal/support/fault"
	"catte/core/internal/support/pack"
)

// Version is the release, and FormatVersion that of the model files it writes.
const (
	Version       = "0.1.0"
	FormatVersion = modelfile.Version
)

// Limits. docs/limits.md lists the rest.
const (
	MaxModes     = rows.MaxModes
	MaxRows      = rows.MaxRows
	MaxThreads   = option.MaxThreads
	MaxFileBytes = pack.MaxBytes
)

// The kinds of error, for errors.Is. A file that cannot be read or written gives *fs.PathError.
var (
	ErrArgument  = fault.ErrArgument
	ErrModelFile = fault.ErrModelFile
	ErrLimit     = fault.ErrLimit
	ErrDiverged  = fault.ErrDiverged
	ErrInternal  = fault.ErrInternal
)

// Error, for errors.As, tells which argument, column and row an error is about.
type Error = fault.Error

// Kernel names the instruction set in use: "avx512", "avx2", "neon" or "generic".
func Kernel() string { return kernel.Name() }

// Data holds observations in the caller's units. A row with a NaN is left out, and an infinity
// is an error.
type Data struct {
	// Modes is the number of columns of X.
	Modes int
	// T may be nil if the option "time" is false.
	X, T, Y []float64
	// Weights, if given, are the rows' relative precisions.
	Weights []float64
	// Labels, if given, marks the columns that hold ids and not coordinates.
	Labels []bool
	// Periods, if given, has each column's period, or 0.
	Periods []float64
	// Metadata is any text to keep in the model.
	Metadata string
}

func (d *Data) read(reading rows.Reading) *rows.Data {
	return &rows.Data{
		Modes: d.Modes, X: d.X, T: d.T, Y: d.Y, Weights: d.Weights, Labels: slices.Clone(d.Labels),
		Periods: slices.Clone(d.Periods), Metadata: d.Metadata, Reading: reading,
	}
}
