package legacy

import (
	"math"
	"slices"

	"catte/core/internal/gp/feature"
	"catte/core/internal/numeric/kernel"
)

const (
	// embedding is the length of a station's learned vector, which moves it towards those like it.
	embedding = 4
	// A station's weights are that vector, and the logarithms of its scale and of its noise.
	stationScale, stationNoise, stationWeights = embedding, embedding + 1, embedding + 2
	// mostSheared is how many coordinates a term may tilt against each other, and move with time.
	mostSheared = 3
)

// weighting is the place of everything in the flat vector of weights. The covariance is a sum of terms,
//
//	k(a, b) = Σ A(a)·A(b)·Matérn(distance in space)·Matérn(distance in time),
//
// each with its own ranges, shears, smoothness and amplitudes A.
type weighting struct {
	// A term's inputs are those of space (the features, the level and a station's vector), and
	// then those of time.
	space, time, spaceFeatures int
	// rangeOf gives each input's place among a term's ranges. A circle's two share one.
	rangeOf  []int
	straight []int    // the inputs that are plain coordinates, and may be sheared
	shears   [][2]int // the input that is changed, and the one that is added to it
	terms    []term
	noise    amplitude
	// The heads turn a system's results into the trust, the shrinkage and the variance.
	trust, shrink, spread, spreadByLevel, spreadByDetail int
	stations, size                                       int
}

// amplitude is the logarithm of a standard deviation: a number for each kind of point, which is a
// row or one of the searches' blocks, and a slope in the level. It has another part where the query
// lies between stations: the drift is of less use there, so the terms must describe more of the values.
type amplitude struct{ byKind, byLevel, between int }

type term struct {
	amplitude
	// ranges are logarithms of inverse lengths. smoothness has two numbers for space and two for time.
	ranges, shears, smoothness int
}

func newWeighting(d *Design, f *feature.Features) *weighting {
	w := &weighting{space: f.Space + 1, time: f.Time, spaceFeatures: f.Space}
	ranges := 0
	share := func(inputs int) {
		w.rangeOf, ranges = append(w.rangeOf, slices.Repeat([]int{ranges}, inputs)...), ranges+1
	}
	addFeatures := func(lo, hi int) {
		for i := lo; i < hi; i++ {
			if f.Kinds[i] == feature.Circle || f.Kinds[i] == feature.Equatorial {
				share(2)
				i++
				continue
			}
			if share(1); i < f.Space && f.Kinds[i] == feature.Straight && !f.Covariate(i) &&
				len(w.straight) < mostSheared {
				w.straight = append(w.straight, i)
			}
		}
	}
	addFeatures(0, f.Space)
	if share(1); d.Stations > 0 {
		share(embedding)
		w.space += embedding
	}
	addFeatures(f.Space, f.Count())
	for n, to := range w.straight {
		for _, from := range w.straight[n+1:] {
			w.shears = append(w.shears, [2]int{to, from})
		}
		if f.Time > 0 {
			w.shears = append(w.shears, [2]int{to, w.space})
		}
	}
	reserve := func(count int) int { w.size += count; return w.size - count }
	kinds := 1 + len(d.Searches)
	for range d.Terms {
		w.terms = append(w.terms, term{amplitude{reserve(kinds), reserve(1), reserve(1)}, reserve(ranges),
			reserve(len(w.shears)), reserve(4)})
	}
	w.noise = amplitude{reserve(kinds), reserve(1), reserve(1)}
	w.trust, w.shrink, w.spread = reserve(cues), reserve(cues), reserve(cues)
	w.spreadByLevel, w.spreadByDetail = reserve(1), reserve(1)
	w.stations = reserve(stationWeights * d.Stations)
	return w
}

// input is the place of a feature among a term's inputs.
func (w *weighting) input(feature int) int {
	if feature >= w.spaceFeatures {
		return w.space + feature - w.spaceFeatures
	}
	return feature
}

func sigmoid(x float32) float32 { return float32(1 / (1 + math.Exp(-float64(x)))) }

// matern mixes the Matérn functions of order 1/2, 3/2 and 5/2 in shares that two weights set.
func (w *weighting) matern(t *term, weights []float32) kernel.Matern {
	m := kernel.Matern{Space: w.space, Time: w.time}
	for i := 0; i < len(m.Shape); i += 2 {
		m.Shape[i] = sigmoid(weights[t.smoothness+i])
		m.Shape[i+1] = m.Shape[i] * sigmoid(weights[t.smoothness+i+1]) / 3
	}
	return m
}
