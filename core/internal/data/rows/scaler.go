package rows

import (
	"math"

	"catte/core/internal/support/fault"
)

// Limits on a scaled row, which keep its loss inside float32.
const leastWeight, mostWeight, largestValue = 1e-12, 1e12, 1e9

// Scaler takes the caller's rows to a layout's units. It is immutable.
type Scaler struct {
	layout *Layout
	gaps   []*guesser // by axis; nil where training had no gaps
	parts  int        // their axis, or −1
	// needed are the columns of the covariates that had none.
	needed []int
}

// NewScaler prepares a layout for use.
func NewScaler(l *Layout) *Scaler {
	s := &Scaler{layout: l, gaps: make([]*guesser, l.Columns()), parts: l.AxisOf(NoColumn)}
	for i := range l.StandIns {
		s.gaps[l.StandIns[i].Axis] = l.StandIns[i].guesser()
	}
	for column, axis := range l.Own() {
		if axis.Covariate && !axis.Gaps {
			s.needed = append(s.needed, column)
		}
	}
	return s
}

// Coordinate scales the caller's x for one axis. A NaN becomes 0.
func (s *Scaler) Coordinate(axis int, x float64, row int) (float32, error) {
	column := s.layout.Source(axis)
	switch {
	case math.IsNaN(x):
		return 0, nil
	case math.IsInf(x, 0):
		return 0, Unbounded(column, s.layout.Inputs(), row, x)
	}
	scaled, known := s.layout.Axes[axis].Scale(x)
	if !known {
		return 0, fault.About("X").InColumn(column).AtRow(row).Bad("X has the label %v in column %d at row %d, "+
			"which training never saw; leave the row out, or fit with that label", x, column, row)
	}
	return scaled, nil
}

// Place gives the points of a value's parts the caller's columns and weight, and the value 0. The
// first has its time already. It reports false if a coordinate is missing. A weight of 0 stands for the mean one.
// A variable of one part beside others of two has copies of it.
func (s *Scaler) Place(parts Rows, x []float64, weight float64, row int) (placed bool, err error) {
	l, point := s.layout, parts.At(0)
	switch placed = true; {
	case weight == 0:
		weight = 1
	case len(l.Variables) > 0:
		weight /= l.Variables[l.VariableOf(x)].MeanWeight
	default:
		weight /= l.MeanWeight
	}
	for axis, gaps := range s.gaps {
		if axis == s.parts {
			point[axis] = 0
			continue
		}
		column := l.Source(axis)
		if point[axis], err = s.Coordinate(axis, x[column], row); err != nil {
			return false, err
		}
		if math.IsNaN(x[column]) && gaps != nil {
			weight *= gaps.guess(point)
		} else if math.IsNaN(x[column]) {
			placed = false
		}
	}
	for _, column := range s.needed {
		if math.IsNaN(x[column]) && s.located(x) {
			return false, fault.About("X").InColumn(column).AtRow(row).Bad("the covariate in column %d is missing at "+
				"row %d, and training had no such gap; give its value, or leave the row out", column, row)
		}
	}
	point.Observe(0, float32(max(leastWeight, min(weight, mostWeight))))
	for part := 1; part < parts.Len(); part++ {
		copy(parts.At(part), point)
		parts.At(part)[s.parts] = float32(min(part, l.FamilyAt(point).Parts()-1))
	}
	return placed, nil
}

// Observation scales the caller's row i: its columns, time, value and weight.
func (s *Scaler) Observation(parts Rows, row []float64, i int) error {
	l, columns := s.layout, len(row)-3
	l.SetTime(parts.At(0), row[columns])
	_, err := s.Place(parts, row[:columns], row[columns+2], i)
	for part := 0; part < parts.Len() && err == nil; part++ {
		point := parts.At(part)
		value := l.LinkAt(point).Encode(l.FamilyAt(point).Transform(row[columns+1], part))
		point.Observe(max(-largestValue, min(value, largestValue)), point.Weight())
	}
	return err
}

// located tells whether a row has every coordinate of its site.
func (s *Scaler) located(x []float64) bool {
	for axis := range s.layout.SiteAxes() {
		if axis != s.parts && math.IsNaN(x[s.layout.Source(axis)]) {
			return false
		}
	}
	return true
}
