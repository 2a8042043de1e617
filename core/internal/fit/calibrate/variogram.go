package calibrate

import (
	"cmp"
	"math"
	"slices"

	"catte/core/internal/data/rows"
	"catte/core/internal/interval"
)

const (
	// variogramRows is how many rows are moved along an axis to measure it.
	variogramRows = 256
	// The lags double from the axis's spacing, kept within these shares of its extent, to half of it.
	shortestFirstLag, longestFirstLag, longestLag = 1.0 / 1024, 1.0 / 4, 0.51
	// An axis with no distances is taken to change by flatChange of the variance over flatLag.
	flatLag, flatChange = 0.25, 1e-2
	// leastChange of the variance keeps the ratios between lags finite.
	leastChange = 1e-12
	// bendShare is the least error inside a gap, for bends that a model which interpolates cannot show.
	bendShare = 0.06
	// Each half of a gap is sampled at up to mostGapPoints places, gapPointsPerSpan to a span.
	mostGapPoints, gapPointsPerSpan = 8, 64
	// Beyond the ends, samples lie from nearestBeyond spans away, each beyondRatio times as far as the last.
	nearestBeyond, beyondRatio = 1e-3, 1.5
	// At reach spans from the data, a prediction says no more than the field's mean does.
	reach = 2
	// steepest is the highest power of the lag that is believed below the data's spacing.
	steepest = 1.9
)

// variogram is the model's mean squared change over a distance along one axis. It is the error of
// carrying a known value that far.
type variogram struct {
	first  float64   // the least lag measured; each next one is double
	values []float64 // rising
	signal float64   // the field's variance
}

// Predict gives a model's means at some rows.
type Predict func(points rows.Rows) []float32

func newVariogram(predict Predict, probe rows.Rows, layout *rows.Layout, k int, signal float64) variogram {
	axis := &layout.Axes[k]
	extent := axis.Extent()
	if axis.Label || extent == 0 {
		return variogram{first: flatLag, values: []float64{flatChange * signal, 2 * flatChange * signal},
			signal: signal}
	}
	spacing := extent / float64(max(len(axis.Support)-1, 1))
	v := variogram{first: min(max(spacing, extent*shortestFirstLag), extent*longestFirstLag), signal: signal}
	probe = probe.Head(variogramRows)
	here, moved, last := predict(probe), probe.Clone(), axis.Support[len(axis.Support)-1]
	for lag, highest := v.first, leastChange*signal; lag < longestLag*extent; lag *= 2 {
		for n, row := range moved.All() {
			from := probe.At(n)[k]
			switch row[k] = from + float32(lag); {
			case axis.Period > 0:
				row[k] -= float32(math.Floor(float64(row[k])))
			case row[k] > last:
				row[k] = from - float32(lag)
			}
		}
		sum := 0.0
		for n, there := range predict(moved) {
			sum += float64(there-here[n]) * float64(there-here[n])
		}
		highest = max(highest, sum/float64(len(here)))
		v.values = append(v.values, highest)
	}
	return v
}

// at interpolates by power laws.
func (v *variogram) at(distance float64) float64 {
	if distance <= 0 || v.signal == 0 {
		return 0
	}
	octave, last := math.Log2(distance/v.first), len(v.values)-1
	switch {
	case octave < 0:
		return v.values[0] * math.Exp2(octave*max(1, min(math.Log2(v.values[1]/v.values[0]), steepest)))
	case octave < float64(last):
		i := int(octave)
		return v.values[i] * math.Pow(v.values[i+1]/v.values[i], octave-float64(i))
	}
	octaves := max(1, math.Log2(reach/v.first)-float64(last))
	return v.values[last] * math.Pow(max(1, v.signal/v.values[last]), min(1, (octave-float64(last))/octaves))
}

// between is the error of a straight line across a gap, at the fraction u of it.
func (v *variogram) between(gap, u float64) float64 {
	return max(bendShare*u*(1-u)*v.at(gap), (1-u)*v.at(u*gap)+u*v.at((1-u)*gap)-u*(1-u)*v.at(gap))
}

// extra is the error that comes from being off the support, between its values or beyond them.
func (v *variogram) extra(support []float32, axis *rows.Axis) interval.Curve {
	if axis.Label {
		return interval.Level(0)
	}
	type point struct{ at, value float32 }
	var points []point
	for i, x := range support {
		points = append(points, point{x, 0})
		gap := float64(support[(i+1)%len(support)] - x)
		if i+1 == len(support) {
			if axis.Period == 0 {
				break
			}
			gap++
		}
		parts := 2 * min(mostGapPoints, max(1, int(gapPointsPerSpan*gap)))
		for part := 1; part < parts; part++ {
			u := float64(part) / float64(parts)
			at := float64(x) + u*gap
			if axis.Period > 0 {
				at -= math.Floor(at)
			}
			points = append(points, point{float32(at), float32(v.between(gap, u))})
		}
	}
	for distance := float32(reach); distance > nearestBeyond && axis.Period == 0; distance /= beyondRatio {
		value := float32(v.at(float64(distance)))
		points = append(points, point{support[0] - distance, value}, point{support[len(support)-1] + distance, value})
	}
	slices.SortStableFunc(points, func(a, b point) int { return cmp.Compare(a.at, b.at) })
	var c interval.Curve
	for _, p := range slices.CompactFunc(points, func(a, b point) bool { return a.at == b.at }) {
		c.At, c.Values = append(c.At, p.at), append(c.Values, min(p.value, interval.MaxValue))
	}
	return c
}
