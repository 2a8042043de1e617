package rows

import "slices"

// Ocean depths and pressure levels crowd together where the field changes quickly. An axis is taken
// for such levels if its gaps grow from one end to the other, and it is then scaled by their order.
const (
	fewestLevels, mostLevels = 5, 128
	// The widest gap is at least stretch times the narrowest.
	stretch = 10
	// No gap is under wobble of one before it.
	wobble = 0.7
)

// stretchedLevels returns the values if they are such levels, and otherwise nil.
func stretchedLevels(values []float64) []float64 {
	if len(values) < fewestLevels || len(values) > mostLevels {
		return nil
	}
	var gaps []float64
	for i := 1; i < len(values); i++ {
		gaps = append(gaps, values[i]-values[i-1])
	}
	if gaps[0] > gaps[len(gaps)-1] {
		slices.Reverse(gaps)
	}
	widest := 0.0
	for _, gap := range gaps {
		// One leap is no stretch, but an even grid with a stray value.
		if gap < wobble*widest || widest > 0 && gap > stretch*widest {
			return nil
		}
		widest = max(widest, gap)
	}
	if widest < stretch*slices.Min(gaps) {
		return nil
	}
	return values
}

// byLevels puts the levels evenly from 0 to 1. Beyond them a span counts as it does on any axis.
func (a *Axis) byLevels(x float64) float64 {
	last := len(a.Levels) - 1
	switch above, _ := slices.BinarySearch(a.Levels, x); {
	case above == 0:
		return (x - a.Levels[0]) / a.Span
	case above > last:
		return 1 + (x-a.Levels[last])/a.Span
	default:
		return (float64(above) - (a.Levels[above]-x)/(a.Levels[above]-a.Levels[above-1])) / float64(last)
	}
}
