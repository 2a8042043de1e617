package describe

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"catte/core/internal/data/rows"
	"catte/core/internal/family"
	"catte/core/internal/gp/covariance"
	"catte/core/internal/gp/feature"
)

// Measures tells whether an axis has distances of its own.
func Measures(axis *rows.Axis) bool { return !axis.Label && !axis.Season && len(axis.Support) > 1 }

// plane lists the two axes between which angles are measured, in the caller's order, or fewer if it lacks them.
func plane(layout *rows.Layout) []int {
	axes := layout.Coordinates()
	globe := slices.DeleteFunc(slices.Clone(axes), func(k int) bool { return !slices.Contains(layout.Globe, k) })
	if len(globe) == 2 {
		return globe
	}
	return axes[:min(len(axes), 2)]
}

// length is how many of the caller's units make one of the model's.
func length(axis *rows.Axis) float64 { return cmp.Or(axis.Period, axis.Span) }

// onSphere tells whether distances along an axis are chords of the globe.
func (p *Process) onSphere(k int) bool {
	return slices.Contains(p.Features.Kinds, feature.Polar) && slices.Contains(p.Features.Layout.Globe, k)
}

// middleLatitude, in radians, is where the degrees of a wide region are measured.
func (p *Process) middleLatitude() float64 {
	north := &p.Features.Layout.Axes[p.Features.Layout.Globe[1]]
	return (north.Low + north.High) / 2 * family.Degree
}

// tangent is how fast the features change along an axis, in the model's units. The two features of a circle share
// their ranges, so one stands for both.
func (p *Process) tangent(k int) []float64 {
	f, tangent := p.Features, make([]float64, p.Features.Count())
	first := slices.Index(f.Axes, k)
	if !p.onSphere(k) {
		tangent[first] = 1
		return tangent
	}
	sin, cos := math.Sincos(p.middleLatitude())
	if tangent[first] = cos * f.Stretch(first); f.Kinds[first] == feature.Polar {
		tangent[first-1] = -sin * f.Stretch(first)
	}
	return tangent
}

// search finds the least distance along an axis's tangent, between two bounds, whose lag in the features is enough.
func (p *Process) search(k int, low, high float64, enough func(lag []float64) bool) float64 {
	tangent := p.tangent(k)
	lag := make([]float64, len(tangent))
	return covariance.Reach(low, high, func(distance float64) bool {
		return enough(floats.ScaleTo(lag, distance, tangent))
	})
}

// lag is the difference in the features of two points that lie a distance apart along an axis, in the model's units.
func (p *Process) lag(k int, distance float64) []float64 {
	f, axes := p.Features, p.Features.Layout.Axes
	chord := func(turn float64) float64 { return turn / math.Pi * math.Sin(math.Pi*math.Mod(distance/turn, 1)) }
	lag, straight := p.tangent(k), distance
	if p.onSphere(k) {
		straight = chord(360 / length(&axes[k]))
	} else if axes[k].Period > 0 {
		straight = chord(1)
	}
	floats.Scale(straight, lag)
	for season := f.Layout.Columns(); k == f.Layout.Modes() && season < k; season++ {
		if first := slices.Index(f.Axes, season); first >= 0 {
			cycle := axes[season].Period / axes[k].Span
			lag[first] = chord(cycle) / cycle
		}
	}
	return lag
}

// Variogram is the semivariance of two rows of the mean weight that lie a lag apart along an axis that [Measures],
// in the caller's units. A NaN stays one.
func (p *Process) Variogram(k int, lag float64) float64 {
	const farthest = 1e15 // beyond every range, and short of an overflow
	if lag == 0 || math.IsNaN(lag) {
		return math.Abs(lag)
	}
	distance := min(math.Abs(lag)/length(&p.Features.Layout.Axes[k]), farthest)
	return p.variance(p.nugget() + max(p.Lost(p.Features, p.lag(k, distance)), 0))
}
