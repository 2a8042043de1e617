package core

import (
	"math"

	"catte/core/internal/gp/describe"
	"catte/core/internal/support/fault"
)

// The parts of a [Covariance], and the result of [Model.EmpiricalVariogram].
type (
	CovarianceSum   = describe.Sum
	CovarianceTerm  = describe.Term
	Series          = describe.Series
	VariogramPoints = describe.Points
)

// Covariance is that of the values about a plane, as the local stage has it for any place, in the caller's units.
type Covariance struct {
	CovarianceSum
	// Stations is nil unless the recurring sites have a covariance of their own, about their climates.
	Stations *CovarianceSum `json:"stations"`
	// Series is nil, or lists the stations or the labels that [Model.Correlation] relates.
	Series *Series `json:"series"`
}

// describedRows are enough to average the amplitudes over.
const describedRows = 4096

func (m *Model) described() (*describe.Stage, error) {
	d := m.fitted
	if d.Local == nil {
		return nil, fault.Argument("the model has no local stage, and so no covariance; fit with local set to true")
	}
	drift := d.Networks.Means(d.Local.Facts().Rows.Head(describedRows), func() {})
	return d.Local.(describe.Describer).Describe(&d.Layout, drift), nil
}

// Covariance returns nil if the model has no local stage.
func (m *Model) Covariance() *Covariance {
	stage, err := m.described()
	if err != nil {
		return nil
	}
	c := &Covariance{CovarianceSum: stage.Sum(), Series: stage.Series(m.fitted.Local.Facts().Rows)}
	if stage.Stations != nil {
		c.Stations = new(stage.Stations.Sum())
	}
	return c
}

// Correlation writes the measured correlation of each pair of the [Covariance]'s series, row by row.
func (m *Model) Correlation(out []float64) error {
	stage, err := m.described()
	if err != nil {
		return err
	}
	related := stage.Series(m.fitted.Local.Facts().Rows)
	if related == nil {
		return fault.Argument("the model relates no series; that takes labels, or stations that share their times")
	} else if count := len(related.Values); len(out) != count*count {
		return fault.About("out").Bad("out has %d values; the model relates %d series, so it must have %d",
			len(out), count, count*count)
	}
	stage.Correlations(related, out)
	return nil
}

// along describes the stage, and finds the axis of a column or the [Time].
func (m *Model) along(column int) (stage *describe.Stage, axis int, err error) {
	layout, about := &m.fitted.Layout, fault.About("along")
	if axis = layout.Modes(); column < Time || column >= m.Modes() {
		return nil, 0, about.Bad("along is %d; it must be a column from 0 to %d, or %d for the time", column,
			m.Modes()-1, Time)
	} else if column != Time {
		axis, about = layout.AxisOf(column), about.InColumn(column)
	}
	switch {
	case axis >= 0 && describe.Measures(&layout.Axes[axis]):
		stage, err = m.described()
	case column == Time:
		err = about.Bad("the model has one time or none, so no lag in time; choose a column")
	case axis < 0:
		err = about.Bad("column %d is a covariate that the model does not use; choose another", column)
	default:
		err = about.Bad("column %d holds labels or one value, so it has no lags; choose a coordinate or the time",
			column)
	}
	return stage, axis, err
}

// Variogram writes the fitted semivariance at each lag along a column or the [Time]. It is 0 at the lag 0, and has
// the nugget at any other. A NaN gives NaN.
func (m *Model) Variogram(lags []float64, along int, out []float64) error {
	stage, axis, err := m.along(along)
	if err != nil {
		return err
	} else if len(out) != len(lags) {
		return fault.About("out").Bad("out has %d values; it must have %d, one for each lag", len(out), len(lags))
	}
	for n, lag := range lags {
		if math.IsInf(lag, 0) {
			return fault.About("lags").AtRow(n).Bad("lag %d is infinite; give finite lags", n)
		}
		out[n] = stage.Variogram(axis, lag)
	}
	return nil
}

// EmpiricalVariogram measures what [Model.Variogram] fits, on pairs of the local stage's rows that lie along a column
// or the [Time]. It has no points if too few do.
func (m *Model) EmpiricalVariogram(along int) (VariogramPoints, error) {
	stage, axis, err := m.along(along)
	if err != nil {
		return VariogramPoints{}, err
	}
	return stage.Empirical(m.fitted.Local.Facts().Rows, axis), nil
}
