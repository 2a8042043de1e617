package core

import (
	"cmp"

	"catte/core/internal/model"
	"catte/core/internal/support/fault"
)

// Spread chooses a predictive distribution. The zero value is the calibrated one of a new, noisy
// observation.
type Spread struct {
	// FieldOnly leaves the noise out.
	FieldOnly bool
	// Uncalibrated gives the paper's Student-t, not adjusted on held-out rows.
	Uncalibrated bool
}

func checkThreads(threads int) error {
	if threads < 0 || threads > MaxThreads {
		return fault.About("threads").Bad("threads is %d; it must be from 0 to %d", threads, MaxThreads)
	}
	return nil
}

// checkLength compares in float64, where a product of lengths cannot wrap round.
func checkLength(name string, array []float64, shape ...int) error {
	want := 1.0
	for _, n := range shape {
		want *= float64(n)
	}
	if float64(len(array)) != want {
		return fault.About(name).Bad("%s has %d values; it must have %.0f, for the shape %v", name, len(array), want,
			shape)
	}
	return nil
}

// Predict writes the field's value at each row of x. A t of length 1 serves all rows, and a map needs
// none. A row with a missing coordinate or time gives NaN, and no row's result depends on the others.
func (m *Model) Predict(x, t, mean []float64, threads int) error {
	return m.points(x, t, &model.Output{Mean: mean}, threads)
}

// PredictDist is Predict with each row's standard deviation too. [Model.Law] turns the two into a distribution.
func (m *Model) PredictDist(x, t, mean, std []float64, spread Spread, threads int) error {
	return m.PredictWeighted(x, t, nil, mean, std, spread, threads)
}

// PredictWeighted is PredictDist for observations with the given weights, on the scale of the fit's: one
// for each row, or one for all. With none, they have the training rows' mean weight.
func (m *Model) PredictWeighted(x, t, weights, mean, std []float64, spread Spread, threads int) error {
	if err := checkLength("std", std, len(mean)); err != nil {
		return err
	}
	out := spread.into(mean, std)
	if len(weights) > 1 && len(weights) != len(mean) {
		return fault.About("weights").Bad(
			"weights has %d values and X has %d rows; give one weight, or one for each row",
			len(weights), len(mean))
	} else if len(weights) > 0 {
		out.Weights = weights
	}
	return m.points(x, t, out, threads)
}

func (s Spread) into(mean, std []float64) *model.Output {
	return &model.Output{Mean: mean, Std: std, FieldOnly: s.FieldOnly, Uncalibrated: s.Uncalibrated}
}

// times gives a map that is asked without a time its only one.
func (m *Model) times(t []float64) []float64 {
	if len(t) == 0 && m.Timeless() {
		return []float64{0}
	}
	return t
}

func (m *Model) checkQuery(x, t []float64, count, threads int) error {
	if err := cmp.Or(checkLength("X", x, count, m.Modes()), checkThreads(threads)); err != nil {
		return err
	}
	if t = m.times(t); len(t) != 1 && len(t) != count {
		return fault.About("t").Bad("t has %d values and X has %d rows; give one time, or one for each row", len(t),
			count)
	}
	return nil
}

func (m *Model) points(x, t []float64, out *model.Output, threads int) error {
	if err := m.checkQuery(x, t, len(out.Mean), threads); err != nil {
		return err
	}
	return m.fitted.Points(x, m.times(t), out, threads)
}

// DegreesOfFreedom is that of the predictive Student-t. It is above 2.
func (m *Model) DegreesOfFreedom(spread Spread) float64 {
	return m.fitted.Freedom(spread.into(nil, nil))
}

// Grid predicts at every crossing of the times and the axes, one for each mode, in constant
// working memory. The outputs are len(t) × len(axes[0]) × …; std may be nil.
func (m *Model) Grid(axes [][]float64, t, mean, std []float64, spread Spread, threads int) error {
	if len(axes) != m.Modes() {
		return fault.About("axes").Bad("there are %d axes and the model has %d modes; give one for each", len(axes),
			m.Modes())
	}
	t = m.times(t)
	shape := []int{len(t)}
	for _, axis := range axes {
		shape = append(shape, len(axis))
	}
	err := cmp.Or(checkLength("mean", mean, shape...), checkThreads(threads))
	if err == nil && std != nil {
		err = checkLength("std", std, shape...)
	}
	if err != nil {
		return err
	}
	return m.fitted.Grid(axes, t, spread.into(mean, std), threads)
}

// Factors writes one mode's factors g(index, t) to out, which is len(index) × len(t) × Rank.
// Components are in order of power. In every mode but the first, a component's factor has a
// positive sum over the training rows.
func (m *Model) Factors(mode int, index, t, out []float64) error {
	if mode < 0 || mode >= m.Modes() {
		return fault.About("mode").Bad("mode is %d; it must be from 0 to %d", mode, m.Modes()-1)
	}
	t = m.times(t)
	if err := checkLength("out", out, len(index), len(t), m.Rank()); err != nil {
		return err
	}
	return m.fitted.Factors(mode, index, t, out)
}

// NormalizedFactors is Factors with the free function of time fixed. At each time, a component's factor has a
// mean square of 1 over its column's training values in every mode but the first, which takes up their sizes.
func (m *Model) NormalizedFactors(mode int, index, t, out []float64) error {
	if err := m.Factors(mode, index, t, out); err != nil {
		return err
	}
	return m.fitted.Normalize(mode, m.times(t), out)
}

// Time stands for the time where a column is asked for.
const Time = -1

// Derivative writes the slope of the components' sum at each row, along a column or the [Time], in the
// caller's units. It is the slope of what [Model.WithoutLocal] predicts.
func (m *Model) Derivative(x, t []float64, wrt int, slope []float64, threads int) error {
	layout, about := &m.fitted.Layout, fault.About("wrt")
	axis := layout.Modes()
	switch {
	case wrt < Time || wrt >= m.Modes():
		return about.Bad("wrt is %d; it must be a column from 0 to %d, or %d for the time", wrt, m.Modes()-1, Time)
	case wrt == Time && m.Timeless():
		return about.Bad("the model is a map, and has no time; take the slope along a column")
	case wrt != Time && layout.Own()[wrt].Label:
		return about.InColumn(wrt).Bad("column %d holds labels, which have no slope; choose a coordinate or the time",
			wrt)
	case wrt != Time:
		axis = layout.AxisOf(wrt)
	}
	if err := m.checkQuery(x, t, len(slope), threads); err != nil {
		return err
	}
	return m.WithoutLocal().fitted.Derivative(x, m.times(t), axis, slope, threads)
}
