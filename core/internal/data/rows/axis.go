package rows

import (
	"math"
	"slices"

	"catte/core/internal/numeric/knots"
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
	// Covariate marks a column that explains the value, but does not say where a row lies.
	// It may be missing in a query if it had Gaps in training.
	Covariate, Gaps bool
	// A longitude that Wraps is first brought to lie from Cut up to Cut + 360.
	Wraps bool
	Cut   float64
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
	case a.Wraps:
		x = wrapFrom(a.Cut, x)
	case len(a.Levels) > 0:
		return float32(max(-farthest, min(a.byLevels(x), farthest))), true
	}
	return float32(max(-farthest, min((x-a.Origin)/a.Span, farthest))), true
}

// Slope is how fast the model's units rise with the caller's, at x.
func (a *Axis) Slope(x float64) float64 {
	switch last := len(a.Levels) - 1; {
	case a.Period > 0:
		return 1 / a.Period
	case last > 0 && !a.Wraps && x >= a.Levels[0] && x <= a.Levels[last]:
		above, on := slices.BinarySearch(a.Levels, x)
		below := max(above-1, 0)
		if on {
			above = min(above+1, last)
		}
		return float64(above-below) / float64(last) / (a.Levels[above] - a.Levels[below])
	}
	return 1 / a.Span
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
		slices.Concat([]float64{a.Origin, a.Low, a.High, a.Cut}, a.IDs, a.Levels)...) &&
		(!a.Season || a.Period > 0) && len(a.Levels) != 1 && slices.IsSorted(a.Levels) &&
		pack.Within(0, 2*maxMagnitude, a.Period, a.Span) && a.Span > 0 && a.Low <= a.High &&
		knots.Valid(a.Support) && len(a.Support) <= MaxLabels && slices.IsSorted(a.IDs) &&
		(!a.Label || a.Period == 0 && len(a.IDs) == len(a.Support)) &&
		(a.Period == 0 || pack.Within(0, 1, a.Support...))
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

// newAxis scales a column to [0, 1], or as an earlier axis did. The sample is ascending.
func newAxis(c *ColumnSummary, sample func() []float64, earlier *Axis, isTime bool) Axis {
	a := Axis{Label: c.Label, Period: c.Period, Origin: c.Low, Span: c.High - c.Low, Low: c.Low, High: c.High,
		Gridded: !c.Many, Covariate: c.Covariate, Gaps: c.Gaps, Wraps: c.Wraps, Cut: c.Cut}
	if a.Span == 0 {
		a.Span = max(1, math.Abs(c.Low)*1e-3)
	}
	if earlier != nil {
		a.Origin, a.Span, a.Levels = earlier.Origin, earlier.Span, earlier.Levels
	} else if !isTime && !c.Label && c.Period == 0 && !c.Covariate && !c.Degrees {
		a.Levels = stretchedLevels(c.Distinct)
	}
	values := c.Distinct
	if c.Label {
		a.IDs = values
	} else if c.Many {
		values = append(sample(), c.Low, c.High)
	}
	for _, x := range values {
		scaled, _ := a.Scale(x)
		a.Support = append(a.Support, scaled)
	}
	a.Support = Support(a.Support, a.Gridded)
	return a
}
