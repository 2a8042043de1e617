package legacy

import (
	"math"

	"catte/core/internal/data/rows"
	"catte/core/internal/gp/feature"
)

// Term describes one term of the covariance, in the model's units.
type Term struct {
	Variance float64
	// Ranges has a length for each feature.
	Ranges []float64
	// Smoothness is from 1/2 to 5/2, in space and in time.
	Smoothness [2]float64
}

// describeTerms lists the terms, and gives the variance of the noise.
func (d *Design) describeTerms(layout *rows.Layout, weights []float32) (terms []Term, noise float64) {
	f := d.Features(layout)
	w := newWeighting(d, f)
	for _, t := range w.terms {
		shape := w.matern(&t, weights).Shape
		term := Term{Variance: math.Exp(2 * float64(weights[t.byKind]))}
		term.Smoothness = [2]float64{float64(0.5 + shape[0] + 3*shape[1]), float64(0.5 + shape[2] + 3*shape[3])}
		for feature := range f.Count() {
			term.Ranges = append(term.Ranges, math.Exp(-float64(weights[t.ranges+w.rangeOf[w.input(feature)]])))
		}
		terms = append(terms, term)
	}
	return terms, math.Exp(2 * float64(weights[w.noise.byKind]))
}

// Lag is the distance along one feature over which the terms lose the given variance, within bounds.
func Lag(terms []Term, f *feature.Features, feature int, lost, low, high float64) float64 {
	const halvings = 30
	side := 0
	if feature >= f.Space {
		side = 1
	}
	for range halvings {
		lag, sum := math.Sqrt(low*high), 0.0
		for _, term := range terms {
			r, smooth := lag/term.Ranges[feature], min(term.Smoothness[side]-0.5, 1)
			sum += term.Variance * (1 - (1+smooth*r)*math.Exp(-r))
		}
		if sum < lost {
			low = lag
		} else {
			high = lag
		}
	}
	return high
}

// Ranges gives, for each axis, the distance over which the correlation falls by half, up to the
// axis's length. It is 0 for labels, seasons and axes with one value.
func (s *Stage) Ranges(layout *rows.Layout) []float64 {
	const shortest = 1e-7
	terms, _ := s.describeTerms(layout, s.Weights)
	f, total, ranges := s.Features(layout), 0.0, make([]float64, len(layout.Axes))
	for _, term := range terms {
		total += term.Variance
	}
	for feature, k := range f.Axes {
		if axis := &layout.Axes[k]; !axis.Label && !axis.Season {
			ranges[k] = Lag(terms, f, feature, total/2, shortest, 1) / f.Stretch(feature)
		}
	}
	return ranges
}
