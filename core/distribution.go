package core

import (
	"cmp"
	"math"

	"catte/core/internal/family"
	"catte/core/internal/support/fault"
)

// Shape is a kind of distribution.
type Shape = family.Shape

// The shapes. Normal values are Student-t, positive ones Gamma or LogNormal, counts NegativeBinomial
// (or a rounded gamma, if they vary less than a Poisson's), and directions Circular.
const (
	Student          = family.Student
	Gamma            = family.Gamma
	LogNormal        = family.LogNormal
	NegativeBinomial = family.NegativeBinomial
	Circular         = family.Circular
)

// Law turns each mean and standard deviation of a prediction into a distribution.
type Law struct {
	Shape Shape
	// Freedom is that of a Student-t, or of a Circular one, and is above 2.
	Freedom float64
	// A Gamma is exactly 0 with the probability exp(−mean²/(Zeros·variance)). Zeros is from 0 to 1.
	Zeros float64
	// What the shape puts past Low or High lies on it. Each is infinite if there is no bound.
	Low, High float64
}

// Law is that of the model's predictions. The field's is continuous, even if observations are counts. Several
// variables have a [Model.VariableLaw] each, and the methods of this one then give an error.
func (m *Model) Law(spread Spread) Law {
	if len(m.fitted.Layout.Variables) > 0 {
		return Law{Shape: byVariable}
	}
	return publicLaw(m.fitted.Law(0, spread.into(nil, nil)))
}

func publicLaw(l family.Law) Law {
	return Law{l.Shape, l.Freedom, l.Zeros, l.Clip(math.Inf(-1)), l.Clip(math.Inf(1))}
}

// each checks the law and the arrays, and then fills out.
func (l Law) each(mean, std, out []float64, prepare func(*family.Law) func(i int, m family.Moments) float64) error {
	if l.Shape == byVariable {
		return fault.About("law").Bad("the model has several variables, each with its own law; ask for one variable's")
	}
	if !(l.Freedom > 2 && l.Freedom < math.Inf(1)) {
		return fault.About("dof").Bad("dof is %v; it must be finite and above 2", l.Freedom)
	}
	if !(l.Shape >= Student && l.Shape <= Circular && l.Zeros >= 0 && l.Zeros <= 1 && l.Low < l.High) {
		return fault.About("law").Bad("law is %+v, which is not possible; pass a model's, unchanged", l)
	}
	if err := cmp.Or(checkLength("std", std, len(mean)), checkLength("out", out, len(mean))); err != nil {
		return err
	}
	at := prepare(&family.Law{Shape: l.Shape, Freedom: l.Freedom, Zeros: l.Zeros, Bounds: family.Bounds{
		Low: l.Low, High: l.High, HasLow: !math.IsInf(l.Low, 0), HasHigh: !math.IsInf(l.High, 0),
	}})
	for i := range out {
		out[i] = at(i, family.Moments{Mean: mean[i], Std: std[i]})
	}
	return nil
}

// Quantile writes each distribution's quantile q. That of a direction lies from 0 up to 360, so an
// interval runs clockwise from its lower quantile to its upper one.
func (l Law) Quantile(mean, std []float64, q float64, out []float64) error {
	if !(q >= 0 && q <= 1) {
		return fault.About("q").Bad("q is %v; it must be from 0 to 1", q)
	}
	return l.each(mean, std, out, func(law *family.Law) func(int, family.Moments) float64 {
		quantile := law.Quantiles(q)
		return func(_ int, m family.Moments) float64 { return quantile(m) }
	})
}

func (l Law) at(mean, std, y, out []float64, of func(*family.Law, family.Moments, float64) float64) error {
	if err := checkLength("y", y, len(mean)); err != nil {
		return err
	}
	return l.each(mean, std, out, func(law *family.Law) func(int, family.Moments) float64 {
		return func(i int, m family.Moments) float64 { return of(law, m, y[i]) }
	})
}

// CDF writes each distribution's probability of y or less. Directions count from the one opposite the mean.
func (l Law) CDF(mean, std, y, out []float64) error {
	return l.at(mean, std, y, out, (*family.Law).CDF)
}

// LogPDF writes each distribution's log density at y, or its log probability where y has one of its own:
// at a bound, at an exact zero, or at a count.
func (l Law) LogPDF(mean, std, y, out []float64) error {
	return l.at(mean, std, y, out, (*family.Law).LogPDF)
}

// StudentLaw is that of a plain Student-t.
func StudentLaw(dof float64) Law { return Law{Student, dof, 0, math.Inf(-1), math.Inf(1)} }

// Quantile writes the quantile q of each Student-t with the given mean and standard deviation. It knows
// nothing of a model's bounds or family; [Model.Law] does.
func Quantile(mean, std []float64, dof, q float64, out []float64) error {
	return StudentLaw(dof).Quantile(mean, std, q, out)
}

// LogPDF writes the log density at y of each such Student-t.
func LogPDF(mean, std []float64, dof float64, y, out []float64) error {
	return StudentLaw(dof).LogPDF(mean, std, y, out)
}
