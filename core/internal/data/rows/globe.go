package rows

import (
	"math"
	"slices"
)

// Longitudes that leave no gap wider than this, in degrees, go all the way round.
const widestSeam = 45

// wrapFrom brings a longitude to lie from the cut up to a turn later. One that is there keeps its bits.
func wrapFrom(cut, longitude float64) float64 {
	return longitude - 360*math.Floor((longitude-cut)/360)
}

// OnGlobe returns the summary with two columns read as a longitude and a latitude. Longitudes that go
// all the way round are periodic. Any others are cut in their widest gap, or as an earlier axis's were.
func (s *Summary) OnGlobe(longitude, latitude int, earlier *Axis) *Summary {
	moved := *s
	moved.Columns = slices.Clone(s.Columns)
	c := &moved.Columns[longitude]
	c.Degrees, moved.Columns[latitude].Degrees = true, true
	if c.Period > 0 {
		return &moved
	}
	values := slices.Clone(c.Distinct)
	if c.Many {
		values = append(s.sorted(longitude), c.Low, c.High)
	}
	cut, seam := widestGap(values, c.Low)
	switch {
	case earlier != nil && earlier.Wraps:
		cut = earlier.Cut
	case earlier != nil || seam <= widestSeam:
		c.Period = 360
		return &moved
	}
	for i, x := range values {
		values[i] = wrapFrom(cut, x)
	}
	if c.Wraps, c.Cut, c.Low, c.High = true, cut, slices.Min(values), slices.Max(values); !c.Many {
		c.list(values)
	}
	return &moved
}

// widestGap returns its middle and its width. The middle is such that the longitudes after it begin
// with one of the caller's own, and end by 360.
func widestGap(longitudes []float64, lowest float64) (middle, width float64) {
	around := make([]float64, len(longitudes))
	for i, x := range longitudes {
		around[i] = wrapFrom(lowest, x)
	}
	slices.Sort(around)
	start, width := lowest, lowest+360-around[len(around)-1]
	for i := 1; i < len(around); i++ {
		if gap := around[i] - around[i-1]; gap > width {
			start, width = around[i], gap
		}
	}
	if start != lowest && start+360-width > 360 {
		start -= 360
	}
	return start - width/2, width
}

func (l *Layout) validGlobe() bool {
	return len(l.Globe) == 0 || len(l.Globe) == 2 && l.Globe[0] != l.Globe[1] &&
		!slices.ContainsFunc(l.Globe, func(k int) bool { return k < 0 || k >= l.SiteAxes() || l.Axes[k].Label })
}
