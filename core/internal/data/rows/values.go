package rows

import (
	"slices"

	"catte/core/internal/family"
	"catte/core/internal/support/pack"
)

// Sizes gives each label of one axis an offset and a scale of its own. The zero value gives none.
type Sizes struct {
	Axis            int
	Offsets, Scales pack.Doubles
}

// LinkAt is the link of a row's value.
func (l *Layout) LinkAt(row Row) family.Link {
	if len(l.Variables) > 0 {
		v := &l.Variables[l.VariableAt(row)]
		if l.Part(row) > 0 {
			return family.Link{Offset: v.SineOffset, Scale: v.Link.Scale}
		}
		return v.Link
	} else if len(l.Sizes.Scales) == 0 {
		return l.Link
	}
	label := int(row[l.Sizes.Axis])
	return family.Link{Offset: l.Sizes.Offsets[label], Scale: l.Sizes.Scales[label]}
}

// Linear tells whether one offset and one scale take the model's units to y's.
func (l *Layout) Linear() bool { return l.Family.Name == "" && !l.ByLabel() }

// ByLabel tells whether a row's link depends on one of its labels.
func (l *Layout) ByLabel() bool { return len(l.Sizes.Scales) > 0 || len(l.Variables) > 0 }

// InUnits takes an error, or a spread that stands for all the rows, to y's units.
func (l *Layout) InUnits(spread float64) float64 {
	if l.Unit == 0 {
		return l.DecodeSpread(spread)
	}
	return l.Unit * spread
}

// Estimate is a prediction of one part of a value, in the model's units.
type Estimate struct {
	// Point may be nil unless the layout is ByLabel.
	Point Row
	Mean  float32
	// Usual is the standard deviation of an observation of the mean weight, and Asked the one that is wanted.
	Usual, Asked float32
}

// Uncorrected takes the estimates of a value's parts, whose Student-t has the given freedom, to y's
// units. It also returns the asked spread over the usual one. The mean never depends on what was asked.
func (l *Layout) Uncorrected(parts []Estimate, freedom float64) (usual family.Moments, ratio float64) {
	const leastSpread = 1e-30
	var z [2]family.Moments
	var asked, all float64
	f := l.FamilyAt(parts[0].Point)
	for i, e := range parts {
		link := l.LinkAt(e.Point)
		z[i] = family.Moments{Mean: link.Decode(e.Mean), Std: link.DecodeSpread(float64(e.Usual))}
		asked, all = asked+float64(e.Asked), all+float64(e.Usual)
	}
	switch ratio = asked / max(all, leastSpread); {
	case f.Name == family.Direction:
		return family.Angle(z[0], z[1]), ratio
	case f.Skewed():
		return f.Back(z[0], freedom), ratio
	}
	return z[0], ratio
}

// Moments is Uncorrected with the correction and the bounds.
func (l *Layout) Moments(parts []Estimate, freedom float64, c *family.Correction) family.Moments {
	m, ratio := l.Uncorrected(parts, freedom)
	return l.FamilyAt(parts[0].Point).Finish(c.Apply(m), ratio)
}

// Observed is the caller's value that the rows of its parts hold.
func (l *Layout) Observed(parts []Estimate) float64 {
	const resolution = 1e-5 // of float32, with room to spare
	link := l.LinkAt(parts[0].Point)
	z := link.Decode(parts[0].Point.Value())
	if len(parts) == 1 {
		f := l.FamilyAt(parts[0].Point) // rounding must not take a value on a bound past it
		return f.Clip(f.Restore(z, resolution*max(link.Scale, link.Offset)))
	}
	sine := l.LinkAt(parts[1].Point).Decode(parts[1].Point.Value())
	return family.Angle(family.Moments{Mean: z}, family.Moments{Mean: sine}).Mean
}

func (l *Layout) validValues() bool {
	s := &l.Sizes
	if !l.Family.Valid() || !pack.Within(0, 2*maxMagnitude, l.Unit) || len(s.Offsets) != len(s.Scales) {
		return false
	}
	return len(s.Scales) == 0 || s.Axis >= 0 && s.Axis < l.SiteAxes() && len(l.Axes[s.Axis].IDs) == len(s.Scales) &&
		l.Axes[s.Axis].Label && pack.Within(-2*maxMagnitude, 2*maxMagnitude, slices.Concat(s.Offsets, s.Scales)...) &&
		slices.Min(s.Scales) > 0
}
