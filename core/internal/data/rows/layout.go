package rows

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"catte/core/internal/family"
	"catte/core/internal/numeric/knots"
	"catte/core/internal/support/fault"
	"catte/core/internal/support/pack"
)

// supportCells is how finely an axis with many values records where they lie.
const supportCells = 1024

// Axis maps a coordinate, or the time, to the model's units.
type Axis struct {
	Label  bool
	Period float64
	// A coordinate x becomes (x − Origin)/Span, and a label its position in IDs.
	Origin float64
	Span   float64
	IDs    pack.Doubles
	// Low and High are the training range, in the caller's units.
	Low  float64
	High float64
	// Support lists where there are data, in the model's units: every value, if Gridded.
	Support pack.Floats
	Gridded bool
	// Levels, if given, are put evenly from 0 to 1, in the place of Origin and Span.
	Levels pack.Doubles
	// Season marks a periodic axis whose coordinate is the time less Origin; by the Clock, if Local.
	Season, Local bool
}

// farthest keeps a scaled coordinate well inside float32.
const farthest = 1e6

// Scale returns x in the model's units, and false for a label that is not known.
func (a *Axis) Scale(x float64) (float32, bool) {
	switch {
	case a.Label:
		position, known := slices.BinarySearch(a.IDs, x)
		return float32(position), known
	case a.Period > 0:
		turn := math.Mod(x, a.Period)
		if turn < 0 {
			turn += a.Period
		}
		if scaled := float32(turn / a.Period); scaled < 1 {
			return scaled, true
		}
		return 0, true
	case len(a.Levels) > 0:
		return float32(max(-farthest, min(a.byLevels(x), farthest))), true
	}
	return float32(max(-farthest, min((x-a.Origin)/a.Span, farthest))), true
}

// Extent is the length of the support; a periodic axis is a whole turn.
func (a *Axis) Extent() float64 {
	if a.Period > 0 {
		return 1
	}
	return float64(a.Support[len(a.Support)-1] - a.Support[0])
}

// Knots returns the axis's own values if there are at most the given number, or else even ones.
func (a *Axis) Knots(most int) []float32 {
	switch {
	case a.Label || a.Gridded && len(a.Support) <= most:
		return a.Support
	case a.Period > 0:
		return knots.Even(0, 1, most+1)[:most]
	}
	return knots.Even(a.Support[0], a.Support[len(a.Support)-1], most)
}

// Valid tells whether an axis that was read from bytes is possible.
func (a *Axis) Valid() bool {
	return pack.Within(-maxMagnitude, maxMagnitude,
		slices.Concat([]float64{a.Origin, a.Low, a.High}, a.IDs, a.Levels)...) &&
		(!a.Season || a.Period > 0) && len(a.Levels) != 1 && slices.IsSorted(a.Levels) &&
		pack.Within(0, 2*maxMagnitude, a.Period, a.Span) && a.Span > 0 && a.Low <= a.High &&
		knots.Valid(a.Support) && len(a.Support) <= MaxLabels && slices.IsSorted(a.IDs) &&
		(!a.Label || a.Period == 0 && len(a.IDs) == len(a.Support)) &&
		(a.Period == 0 || pack.Within(0, 1, a.Support...))
}

// Layout maps rows to the model's units.
type Layout struct {
	Axes []Axis // the caller's columns, then the seasons, and last the time
	family.Link
	MeanWeight float64
	Clock      Clock
}

// Modes is the number of coordinates and seasons.
func (l *Layout) Modes() int { return len(l.Axes) - 1 }

// Coordinates lists the caller's columns that are no labels and have more than one value.
func (l *Layout) Coordinates() (axes []int) {
	for k, axis := range l.Axes[:l.Columns()] {
		if !axis.Label && len(axis.Support) > 1 {
			axes = append(axes, k)
		}
	}
	return axes
}

// Own lists the axes of the caller's columns, and then the time.
func (l *Layout) Own() []Axis { return append(slices.Clone(l.Axes[:l.Columns()]), *l.Time()) }

// Time is the time's axis.
func (l *Layout) Time() *Axis { return &l.Axes[l.Modes()] }

// scatteredShare of the crossings of their coordinates is more than scattered sites fill.
const scatteredShare = 0.1

// Sites counts the distinct places among some rows, and tells whether they are scattered: far
// fewer than the crossings of their coordinates.
func (l *Layout) Sites(some Rows) (count int, scattered bool) {
	sites, crossings := map[uint64]bool{}, 1.0
	for _, row := range some.All() {
		sites[RoughHash(0, row[:l.Columns()])] = true
	}
	for _, axis := range l.Axes[:l.Columns()] {
		crossings *= float64(len(axis.Support))
	}
	return len(sites), float64(len(sites)) < scatteredShare*crossings
}

// Valid tells whether a layout that was read from bytes is possible.
func (l *Layout) Valid() bool {
	return l.Modes() >= 1 && l.Modes() <= MaxModes &&
		!slices.ContainsFunc(l.Axes, func(a Axis) bool { return !a.Valid() }) &&
		!l.Time().Label && l.Time().Period == 0 &&
		pack.Within(-2*maxMagnitude, 2*maxMagnitude, l.Offset, l.Scale, l.MeanWeight) &&
		l.Scale > 0 && l.MeanWeight > 0 && l.Clock.Valid() && l.Columns() >= 1 && len(l.Seasons()) <= MaxSeasons &&
		!slices.ContainsFunc(l.Axes[:l.Columns()], func(a Axis) bool { return a.Season })
}

// Constant tells whether all values are the same.
func (s *Summary) Constant() bool { return s.Extremes.Lowest[0].Value == s.Extremes.Highest[0].Value }

// SameColumns tells whether the summary's columns are of the kinds that a layout has.
func (s *Summary) SameColumns(l *Layout) bool {
	return slices.EqualFunc(s.Columns, l.Own(), func(c ColumnSummary, a Axis) bool {
		return c.Label == a.Label && c.Period == a.Period
	})
}

// NewLayout scales coordinates to [0, 1] and values to unit variance, or keeps the scaling of an
// earlier layout if one is given.
func NewLayout(s *Summary, earlier *Layout) (*Layout, error) {
	if s.Rows < MinRows {
		return nil, fault.Argument("a fit needs a minimum of %d usable rows and has %d (%d have no y, %d no "+
			"coordinate or time); give more rows",
			MinRows, s.Rows, s.MissingValues, s.DroppedRows)
	}
	modes := s.Modes()
	l := &Layout{MeanWeight: stat.Mean(s.sorted(modes+2), nil)}
	l.Offset, l.Scale = s.valueScaling()
	if earlier != nil {
		l.Link = earlier.Link
	}
	for k, c := range s.Columns {
		a := Axis{Label: c.Label, Period: c.Period, Origin: c.Low, Span: c.High - c.Low, Low: c.Low, High: c.High,
			Gridded: !c.Many}
		if a.Span == 0 {
			a.Span = max(1, math.Abs(c.Low)*1e-3)
		}
		if earlier != nil {
			was := earlier.Own()[k]
			a.Origin, a.Span, a.Levels = was.Origin, was.Span, was.Levels
		} else if k < modes && !c.Label && c.Period == 0 {
			a.Levels = stretchedLevels(c.Distinct)
		}
		values := c.Distinct
		if c.Label {
			a.IDs = values
		} else if c.Many {
			values = append(s.sorted(k), c.Low, c.High)
		}
		for _, x := range values {
			scaled, _ := a.Scale(x)
			a.Support = append(a.Support, scaled)
		}
		a.Support = Support(a.Support, a.Gridded)
		l.Axes = append(l.Axes, a)
	}
	return l, nil
}

// Support sorts scaled values and drops repeats, and near repeats unless they are gridded.
func Support(values []float32, gridded bool) []float32 {
	slices.Sort(values)
	last := values[len(values)-1]
	spacing, kept := float32(1e-7), []float32{values[0]}
	if !gridded {
		spacing = max(spacing, (last-values[0])/supportCells)
	}
	for _, x := range values {
		if previous := kept[len(kept)-1]; x-previous >= spacing || x == last && x > previous {
			kept = append(kept, x)
		}
	}
	return kept
}

func (s *Summary) sorted(column int) (values []float64) {
	for row := range slices.Chunk(s.Sample, stride(s.Modes())) {
		values = append(values, row[column])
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
