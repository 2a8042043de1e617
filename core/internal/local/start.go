package local

import (
	"math"
	"math/rand/v2"
	"slices"

	"catte/core/internal/data/rows"
)

// Start says where one term's weights begin.
type Start struct {
	// Ranges has a length for each feature.
	Ranges   []float64
	Variance float64
	// Between multiplies the variance between stations.
	Between float64
}

// Prior is a Gaussian for each weight, about where it begins, and the share of the rate that it learns at.
type Prior struct {
	Mean, Precision, Rate []float32
	// Ties lists groups of weights that also move together. A field's tilt and its stretch are much the
	// same at every scale, so the short ranges, which every gap shows, can teach the long ones.
	Ties [][]int
}

// The other weights' first values, and their priors' standard deviations. Ranges and amplitudes are
// nearly free. The stations' weights are many, and the heads must hold in gaps deeper than any held out.
const (
	// The level and the stations' vectors begin by mattering little.
	firstLevelRange, firstEmbeddingRange, firstEmbedding = 8, 1, 0.05
	// The heads begin near kriging with half trust, and with less between stations.
	firstShrink, firstDisputed, firstTrustBetween      = -3, -4, -1
	freeSpread, headSpread, stationSpread, shapeSpread = 3, 0.5, 0.15, 0.5
	// A tied weight moves alone at ownRate.
	stationRate, headRate, ownRate = 0.4, 0.5, 0.3
)

// Begin returns the prior of the weights, given where each term and the noise begin.
func (d *Design) Begin(layout *rows.Layout, terms []Start, noise float64, rng *rand.Rand) Prior {
	w := newWeighting(d, d.Features(layout))
	p := Prior{
		make([]float32, w.size), slices.Repeat([]float32{1.0 / (freeSpread * freeSpread)}, w.size),
		slices.Repeat([]float32{1}, w.size), nil,
	}
	restrain := func(first, count int, spread, rate float32) {
		for i := first; i < first+count; i++ {
			p.Precision[i], p.Rate[i] = 1/(spread*spread), rate
		}
	}
	for j, t := range w.terms {
		p.Mean[t.byKind] = float32(math.Log(terms[j].Variance) / 2)
		p.Mean[t.between] = float32(math.Log(terms[j].Between) / 2)
		ranges := p.Mean[t.ranges:]
		for f, length := range terms[j].Ranges {
			ranges[w.rangeOf[w.input(f)]] = float32(-math.Log(length))
		}
		ranges[w.rangeOf[w.spaceFeatures]] = float32(-math.Log(firstLevelRange))
		if d.Stations > 0 {
			ranges[w.rangeOf[w.spaceFeatures+1]] = float32(-math.Log(firstEmbeddingRange))
		}
		restrain(t.shears, len(w.shears), shapeSpread, headRate)
		restrain(t.byLevel, 1, shapeSpread, headRate)
	}
	p.tie(w)
	p.Mean[w.noise.byKind] = float32(math.Log(noise) / 2)
	p.Mean[w.shrink], p.Mean[w.spreadByDetail] = firstShrink, firstDisputed
	for _, head := range []int{w.trust, w.shrink, w.spread} {
		restrain(head+1, cues-1, headSpread, headRate)
	}
	p.Mean[w.trust+cueBetweenStations], p.Mean[w.shrink+cueBetweenStations] = firstTrustBetween, firstShrink
	// Where the values are rough and their residuals are not, the components know something.
	p.Mean[w.trust+cueRoughValues], p.Mean[w.trust+cueRoughResiduals] = 1, -1
	restrain(w.stations, w.size-w.stations, stationSpread, stationRate)
	for i := w.stations; i < w.size; i++ {
		if (i-w.stations)%stationWeights < embedding {
			p.Mean[i] = float32(firstEmbedding * rng.NormFloat64()) // equal vectors would have no gradient
		}
	}
	return p
}

// tie joins the terms' shears, their ranges along each coordinate, and each term's ranges.
func (p *Prior) tie(w *weighting) {
	across := func(place func(t *term) int) {
		var tie []int
		for j := range w.terms {
			tie = append(tie, place(&w.terms[j]))
			p.Rate[tie[j]] = ownRate
		}
		p.Ties = append(p.Ties, tie)
	}
	for n, shear := range w.shears {
		if shear[1] < w.space {
			across(func(t *term) int { return t.shears + n })
		}
	}
	for _, input := range w.straight {
		across(func(t *term) int { return t.ranges + w.rangeOf[input] })
	}
	for _, t := range w.terms {
		var tie []int
		for _, input := range w.straight {
			tie = append(tie, t.ranges+w.rangeOf[input])
		}
		p.Ties = append(p.Ties, tie)
	}
}
