// Package family owns what a value is. A family transforms the user's values to ones whose errors
// are about even, which are fitted by least squares. It takes a prediction of those back to a mean
// and a standard deviation in the user's units, and its Law turns these into a distribution. Every
// constant that a prediction uses here belongs to the model file's format.
package family

import (
	"math"

	"catte/core/internal/support/pack"
)

// The families' names. Auto is a request, and never a model's.
const (
	Normal    = "normal"
	Positive  = "positive"
	Count     = "count"
	Direction = "direction"
	Auto      = "auto"
)

// Bounds are limits on the values. The zero value has none.
type Bounds struct {
	Low, High       float64
	HasLow, HasHigh bool
}

// Clip returns the nearest value within the bounds. It keeps a NaN.
func (b *Bounds) Clip(y float64) float64 {
	if b.HasLow && y < b.Low {
		return b.Low
	} else if b.HasHigh && y > b.High {
		return b.High
	}
	return y
}

// Valid tells whether the bounds are possible.
func (b *Bounds) Valid() bool {
	return pack.Within(-math.MaxFloat64, math.MaxFloat64, b.Low, b.High) && (!b.HasLow || !b.HasHigh || b.Low < b.High)
}

// Family is a kind of value. The zero value is normal, without bounds.
type Family struct {
	// Name is "" for Normal.
	Name string
	// Log tells that positive values are fitted by their logarithm, and not their square root.
	Log bool
	Bounds
}

// Named returns the family with a name, which is normal until Auto has been decided.
func Named(name string) Family {
	if name == Normal || name == Auto {
		name = ""
	}
	return Family{Name: name}
}

// Title is the family's name.
func (f *Family) Title() string {
	if f.Name == "" {
		return Normal
	}
	return f.Name
}

// Valid tells whether a family that was read from bytes is possible.
func (f *Family) Valid() bool {
	return (f.Name == "" || f.Skewed() || f.Name == Direction) && (!f.Log || f.Name == Positive) && f.Bounds.Valid()
}

// Skewed tells whether the values are positive or counts.
func (f *Family) Skewed() bool { return f.Name == Positive || f.Name == Count }

// Parts is how many numbers are fitted for one value: a direction has its cosine and its sine.
func (f *Family) Parts() int {
	if f.Name == Direction {
		return 2
	}
	return 1
}

// Degree is one degree in radians.
const Degree = math.Pi / 180

// Transform gives one part of a value.
func (f *Family) Transform(y float64, part int) float64 {
	switch {
	case f.Log:
		return math.Log(max(y, math.SmallestNonzeroFloat64))
	case f.Skewed():
		return math.Sqrt(y)
	case f.Name == Direction && part == 0:
		return math.Cos(Wrap(y) * Degree)
	case f.Name == Direction:
		return math.Sin(Wrap(y) * Degree)
	}
	return y
}

// Restore undoes Transform, for a family with one part. A root below the resolution was 0.
func (f *Family) Restore(z, resolution float64) float64 {
	switch {
	case f.Log:
		return math.Exp(z)
	case f.Name == Count:
		return math.Round(z * z)
	case f.Name == Positive && z < resolution:
		return 0
	case f.Name == Positive:
		return z * z
	}
	return z
}

// Wrap brings degrees into [0, 360).
func Wrap(degrees float64) float64 {
	if degrees -= 360 * math.Floor(degrees/360); degrees >= 360 || degrees < 0 {
		return 0
	}
	return degrees
}

// Turn is the shorter way from one direction to another, from −180 up to 180 degrees.
func Turn(from, to float64) float64 { return Wrap(to-from+180) - 180 }
