package covariance

import (
	"math"

	"catte/core/internal/gp/feature"
)

// Deviation is the amplitude at a point.
func (a *Amplitude) Deviation(p *Point) float64 {
	log := float64(a.Log)
	if len(a.ByLabel) > 0 {
		log += float64(a.ByLabel[p.Label])
	}
	for i, trait := range p.Traits {
		log += float64(a.ByTrait[i]) * float64(trait)
	}
	return math.Exp(max(-largestAmplitude, min(log, largestAmplitude)))
}

// At is the covariance, without the nugget, of two points whose features differ by the lag.
func (f *Function) At(a, b *Point, lag []float64) (sum float64) {
	for j := range f.Terms {
		t, related := &f.Terms[j], 0.0
		for _, part := range t.Parts {
			correlation := 1.0
			if r := part.Relation; r != Constant {
				correlation = float64(lookUp(f.of(r), a.key(r), b.key(r)))
			}
			related += math.Exp(float64(part.Log)) * correlation
		}
		if len(t.Parts) == 0 {
			related = 1
		}
		sum += t.Deviation(a) * t.Deviation(b) * related *
			t.Correlation(f.Features, lag, float64(a.Traits[Height]-b.Traits[Height]))
	}
	return sum
}

// Scaled takes a lag in the features and in the height to the term's ranges, in space and in time.
func (t *Term) Scaled(f *feature.Features, lag []float64, height float64) (space, time []float64) {
	inputs := make([]float64, len(t.LogRanges))
	inputs[f.Space] = height
	for i, x := range lag {
		inputs[Input(f, i)] = x
	}
	for i, log := range t.LogRanges {
		inputs[i] /= math.Exp(float64(log))
	}
	if t.Placeless {
		return nil, inputs[f.Space+1:]
	}
	for n, pair := range Sheared(f) {
		inputs[pair[0]] += float64(t.Shears[n]) * inputs[pair[1]]
	}
	return inputs[:f.Space+1], inputs[f.Space+1:]
}

// Correlation is the product of the term's two Matérn functions.
func (t *Term) Correlation(f *feature.Features, lag []float64, height float64) float64 {
	space, time := t.Scaled(f, lag, height)
	return t.Matern(0, length(space)) * t.Matern(1, length(time))
}

// Matern is the correlation at r ranges, in space (side 0) or in time (1).
func (t *Term) Matern(side int, r float64) float64 {
	shape := t.shape()
	return (1 + r*(float64(shape[2*side])+r*float64(shape[2*side+1]))) * math.Exp(-r)
}

// Order is the mean order of the mixed Matérn functions, from 1/2 to 5/2.
func (t *Term) Order(side int) float64 {
	shape := t.shape()
	return float64(0.5 + shape[2*side] + 3*shape[2*side+1])
}

func length(vector []float64) (length float64) {
	for _, x := range vector {
		length = math.Hypot(length, x)
	}
	return length
}

// Sill is the term's variance at a point with no traits.
func (t *Term) Sill() float64 {
	weight := 0.0
	for _, part := range t.Parts {
		weight += math.Exp(float64(part.Log))
	}
	if len(t.Parts) == 0 {
		weight = 1
	}
	return weight * math.Exp(2*float64(t.Log))
}

// Sill is that of all the terms.
func (p *Parameters) Sill() (sum float64) {
	for j := range p.Terms {
		sum += p.Terms[j].Sill()
	}
	return sum
}

// Lost is the variance that the terms lose over a lag: the semivariance, less the nugget.
func (p *Parameters) Lost(f *feature.Features, lag []float64) (lost float64) {
	for j := range p.Terms {
		lost += p.Terms[j].Sill() * (1 - p.Terms[j].Correlation(f, lag, 0))
	}
	return lost
}

// Lag is the distance along one feature over which the terms lose the given variance, within bounds.
func (p *Parameters) Lag(f *feature.Features, index int, lost, low, high float64) float64 {
	lag := make([]float64, f.Count())
	return Reach(low, high, func(distance float64) bool {
		lag[index] = distance
		return p.Lost(f, lag) >= lost
	})
}

// Reach is the least distance, between two bounds, that is far enough.
func Reach(low, high float64, enough func(distance float64) bool) float64 {
	const halvings = 30
	for range halvings {
		if middle := math.Sqrt(low * high); enough(middle) {
			high = middle
		} else {
			low = middle
		}
	}
	return high
}
