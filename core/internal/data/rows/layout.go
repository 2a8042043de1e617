package rows

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"catte/core/internal/family"
	"catte/core/internal/support/fault"
	"catte/core/internal/support/pack"
)

// Layout maps rows to the model's units.
type Layout struct {
	// Axes are the columns that make a site, then the covariates, then the seasons, and last the time.
	Axes []Axis
	Arrangement
	// With Variables, Family is only their [Variables.Widest], and the Link and the Unit change nothing.
	Variables Variables
	Family    family.Family
	// Link standardises the transformed values, unless Sizes has one for each label.
	family.Link
	Sizes Sizes
	// Unit takes an error in the model's units to y's, on average over the rows. If it is 0, Scale does.
	Unit       float64
	MeanWeight float64
	Clock      Clock
	// Timeless rows all lie at the time 0.
	Timeless bool
	// Globe is nil, or the axes of the longitude and the latitude.
	Globe    []int
	StandIns []StandIns
}

// Modes is the number of coordinates and seasons.
func (l *Layout) Modes() int { return len(l.Axes) - 1 }

// Coordinates lists the axes of a site that are no labels and have more than one value.
func (l *Layout) Coordinates() (axes []int) {
	for k, axis := range l.Axes[:l.SiteAxes()] {
		if !axis.Label && len(axis.Support) > 1 {
			axes = append(axes, k)
		}
	}
	return axes
}

// Time is the time's axis.
func (l *Layout) Time() *Axis { return &l.Axes[l.Modes()] }

// scatteredShare of the crossings of their coordinates is more than scattered sites fill.
const scatteredShare = 0.1

// Sites counts the distinct places among some rows, and tells whether they are scattered: far
// fewer than the crossings of their coordinates.
func (l *Layout) Sites(some Rows) (count int, scattered bool) {
	var sites Numbering
	crossings := 1.0
	for _, row := range some.All() {
		sites.Number(RoughHash(0, row[:l.SiteAxes()]))
	}
	for _, axis := range l.Axes[:l.SiteAxes()] {
		crossings *= float64(len(axis.Support))
	}
	return sites.Len(), float64(sites.Len()) < scatteredShare*crossings
}

// Valid tells whether a layout that was read from bytes is possible.
func (l *Layout) Valid() bool {
	return l.Modes() >= 1 && l.Modes() <= MaxModes &&
		!slices.ContainsFunc(l.Axes, func(a Axis) bool { return !a.Valid() }) &&
		!l.Time().Label && l.Time().Period == 0 &&
		pack.Within(-2*maxMagnitude, 2*maxMagnitude, l.Offset, l.Scale, l.MeanWeight) &&
		l.Scale > 0 && l.MeanWeight > 0 && l.Clock.Valid() && l.Columns() >= 1 && len(l.Seasons()) <= MaxSeasons &&
		!slices.ContainsFunc(l.Axes[:l.Columns()], func(a Axis) bool { return a.Season }) &&
		l.validArrangement() && l.validValues() && l.validVariables() && l.validGlobe() &&
		!slices.ContainsFunc(l.StandIns, func(s StandIns) bool { return !s.valid(l) })
}

// Constant tells whether all values of each variable are the same.
func (s *Summary) Constant() bool {
	varies := func(e Extremes) bool { return len(e.Lowest) > 0 && e.Lowest[0].Value != e.Highest[0].Value }
	if s.Several {
		return !slices.ContainsFunc(s.Strata, func(own Stratum) bool { return varies(own.Extremes) })
	}
	return !varies(s.Extremes)
}

// SameColumns tells whether the summary's columns are of the kinds that a layout has.
func (s *Summary) SameColumns(l *Layout) bool {
	return slices.EqualFunc(s.Columns, l.Own(), func(c ColumnSummary, a Axis) bool {
		return c.Label == a.Label && c.Period == a.Period && c.Covariate == a.Covariate
	}) && s.Timeless == l.Timeless && s.Several == (len(l.Variables) > 0)
}

// NewLayout scales coordinates to [0, 1] and normal values to unit variance, or keeps the scaling of an
// earlier layout if one is given. Its axes are in the caller's order, until they are arranged.
func NewLayout(s *Summary, earlier *Layout) (*Layout, error) {
	if s.Rows < MinRows {
		return nil, fault.Argument("a fit needs a minimum of %d usable rows and has %d (%d have no y, %d no "+
			"coordinate or time); give more rows",
			MinRows, s.Rows, s.MissingValues, s.DroppedRows)
	}
	modes := s.Modes()
	if k := slices.IndexFunc(s.Columns, func(c ColumnSummary) bool { return c.Low > c.High }); k >= 0 {
		return nil, fault.About("covariates").InColumn(k).Bad(
			"the covariate in column %d is missing in every row; leave it out", k)
	}
	l := &Layout{MeanWeight: stat.Mean(s.sorted(modes+2), nil), Timeless: s.Timeless}
	if l.Variables = newVariables(s); s.Several {
		l.Scale, l.MeanWeight = 1, 1
	} else {
		l.Offset, l.Scale = s.valueScaling()
	}
	if earlier != nil {
		l.Link = earlier.Link
	}
	for k := range s.Columns {
		var was *Axis
		if earlier != nil {
			was = &earlier.Own()[k]
		}
		l.Axes = append(l.Axes, newAxis(&s.Columns[k], func() []float64 { return s.sorted(k) }, was, k == modes))
	}
	return l, nil
}

func (s *Summary) sorted(column int) (values []float64) {
	for row := range slices.Chunk(s.Sample, stride(s.Modes())) {
		if !math.IsNaN(row[column]) {
			values = append(values, row[column])
		}
	}
	slices.Sort(values)
	return values
}

func (s *Summary) valueScaling() (offset, scale float64) {
	low := s.Extremes.Lowest[0].Value
	if s.Constant() {
		return low, 1e-12 * max(math.Abs(low), 1e-100)
	}
	span, values := s.Extremes.Highest[0].Value-low, s.sorted(s.Modes()+1)
	for i, y := range values {
		values[i] = (y - low) / span
	}
	mean, sd := stat.PopMeanStdDev(values, nil)
	// The sample may have missed a rare extreme, which alone gives all the rows this deviation.
	return low + span*mean, max(span*max(sd, 0.5/math.Sqrt(float64(s.Rows))), math.SmallestNonzeroFloat64)
}
