// Package interval gives the width of the components' intervals. A new observation is Student-t
// about the prediction m, with the squared scale
//
//	Noise · ByMean(m) · Π_axes Factor(x) + Σ_axes Extra(x) + Holes(x).
//
// The product follows errors that vary with place, time and level. The sums are zero among the
// data, and grow with the distance from them.
package interval

import (
	"slices"

	"catte/core/internal/data/rows"
	"catte/core/internal/family"
	"catte/core/internal/numeric/knots"
	"catte/core/internal/support/pack"
)

// Curve is a broken line that stays level beyond its ends.
type Curve struct {
	At     pack.Floats
	Values pack.Floats
}

// Level is the curve that has one value everywhere.
func Level(value float32) Curve { return Curve{[]float32{0}, []float32{value}} }

// Lattice holds values on a grid over a few axes, with the last axis fastest.
type Lattice struct {
	Axes   []int
	Nodes  []pack.Floats
	Values pack.Floats
}

// Score is the error on the held-out rows, in the model's units.
type Score struct {
	Rows     int
	RMSE     float64
	MAE      float64
	Coverage float64 // of the 95% intervals
}

// Gap is the score in one shape of held-out gap.
type Gap struct {
	Kind string
	// A box's mean size along the coordinates, and its size in time, as shares of the axes.
	Width, Duration float64
	Boxes           int
	Score           Score
}

// Valid tells whether a score and its parts, which were read from bytes, are possible.
func (s *Score) Valid(gaps []Gap) bool {
	return s.Rows >= 0 && pack.Within(0, MaxValue, s.RMSE, s.MAE) && pack.Within(0, 1, s.Coverage) &&
		!slices.ContainsFunc(gaps, func(g Gap) bool {
			return !g.Score.Valid(nil) || g.Boxes < 0 || !pack.Within(0, 2, g.Width, g.Duration)
		})
}

// Valid tells whether a curve that was read from bytes is possible, with values up to high.
func (c *Curve) Valid(high float32) bool {
	return knots.Valid(c.At) && len(c.At) == len(c.Values) && pack.Within(0, high, c.Values...)
}

// ValidFreedom tells whether a Student-t with these degrees of freedom has a usable variance.
func ValidFreedom(freedom float64) bool { return pack.Within(2.1, 1e6, freedom) }

// Calibration is the spread of one model's predictions, in the model's units.
type Calibration struct {
	Noise   float64
	Freedom float64
	// FieldShare is the part of the product that is the model's own error, and not the data's.
	FieldShare float64
	NoiseStd   float64
	ByMean     Curve
	Factors    []Curve // one for each axis; the time is last
	Extras     []Curve
	Holes      Lattice
	Score      Score
	Gaps       []Gap
	// WeightedShare is the part of the product that falls with an observation's weight. It is 0 if the
	// training weights could not tell, and that part is then all but the FieldShare.
	WeightedShare float64
	Correction    family.Correction
	Variables     Variables
}

// Limits on a calibration.
const (
	MaxLatticeAxes = 3
	MaxValue       = 1e12
	// MaxFactor bounds each factor, and so their product over 18 curves.
	MaxFactor = 30
)

// Valid tells whether a calibration that was read from bytes is possible.
func (c *Calibration) Valid(layout *rows.Layout) bool {
	onAxis := func(at []float32, k int) bool {
		return knots.Valid(at) && (layout.Axes[k].Period == 0 || pack.Within(0, 1, at...))
	}
	axes, holes := len(layout.Axes), &c.Holes
	if len(c.Factors) != axes || len(c.Extras) != axes || len(holes.Axes) != len(holes.Nodes) ||
		len(holes.Axes) > MaxLatticeAxes {
		return false
	}
	ok := c.ByMean.Valid(MaxFactor) && c.Score.Valid(c.Gaps) && ValidFreedom(c.Freedom) &&
		pack.Within(0, MaxValue, c.Noise, c.NoiseStd) && pack.Within(0, 1, c.FieldShare, c.WeightedShare) &&
		c.Correction.Valid() && c.Variables.Valid(layout)
	for k := range axes {
		ok = ok && onAxis(c.Factors[k].At, k) && c.Factors[k].Valid(MaxFactor) &&
			onAxis(c.Extras[k].At, k) && c.Extras[k].Valid(MaxValue)
	}
	cells := min(1, len(holes.Axes))
	for i, k := range holes.Axes {
		ok = ok && k >= 0 && k < axes && !slices.Contains(holes.Axes[:i], k) && onAxis(holes.Nodes[i], k) &&
			len(holes.Nodes[i]) <= rows.MaxLabels
		cells *= len(holes.Nodes[i])
	}
	return ok && cells == len(holes.Values) && pack.Within(0, MaxValue, holes.Values...)
}
