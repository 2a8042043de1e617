package covariance

import (
	"slices"

	"catte/core/internal/numeric/kernel"
)

// AddGradient adds the parameters' gradient, given that of the last Triangle and that of each point's Noise.
func (b *Batch) AddGradient(grad *Parameters, triangleGrad, noiseGrad []float32) {
	resize(&b.logGrad, len(noiseGrad))
	kernel.MulEach(b.logGrad, noiseGrad, b.Noise)
	kernel.Combine(b.logGrad, 2, b.logGrad, 0, b.logGrad)
	b.addAmplitudeGrad(&grad.Nugget)
	for j := range b.Terms {
		t, baseGrad := &b.Terms[j], triangleGrad
		if len(t.Parts) > 0 {
			resize(&b.baseGrad, len(triangleGrad))
			baseGrad = b.baseGrad
			kernel.MulEach(baseGrad, triangleGrad, b.bases[j])
			for i, part := range t.Parts {
				grad.Terms[j].Parts[i].Log += exp(part.Log) * kernel.Dot(baseGrad, b.related[part.Relation])
			}
			kernel.MulEach(baseGrad, triangleGrad, b.mixed(t, len(triangleGrad)))
		}
		b.addTermGrad(&grad.Terms[j], t, b.terms[j], baseGrad)
	}
}

func (b *Batch) addAmplitudeGrad(grad *Amplitude) {
	grad.Log += kernel.Dot(b.logGrad, b.used)
	for at := 0; at < len(b.logGrad) && len(grad.ByLabel) > 0; at++ {
		grad.ByLabel[b.labels[at]] += b.logGrad[at]
	}
	for i, trait := range b.traits {
		grad.ByTrait[i] += kernel.Dot(b.logGrad, trait)
	}
}

func (b *Batch) addTermGrad(grad, t *Term, points, baseGrad []float32) {
	m, first := b.matern(t)
	var byLane [len(m.Shape) * Lanes]float32
	var shapeGrad [len(m.Shape)]float32
	Zeros(len(points), &b.termGrad)
	kernel.AddCovarianceGrad(b.termGrad, byLane[:], baseGrad, points, b.size, m)
	for i, part := range byLane {
		shapeGrad[i/Lanes] += part
	}
	for i := 0; i < len(shapeGrad); i += 2 {
		once, twice := sigmoid(t.Smoothness[i]), sigmoid(t.Smoothness[i+1])
		grad.Smoothness[i] += (shapeGrad[i] + shapeGrad[i+1]*twice/3) * once * (1 - once)
		grad.Smoothness[i+1] += shapeGrad[i+1] * once * twice * (1 - twice) / 3
	}
	kernel.MulEach(b.logGrad, b.part(b.termGrad, 0), b.part(points, 0))
	b.addAmplitudeGrad(&grad.Amplitude)
	for n, pair := range slices.Backward(b.sheared) {
		if !t.Placeless {
			toGrad := b.part(b.termGrad, 1+pair[0])
			grad.Shears[n] += exp(-t.LogRanges[pair[1]]) * kernel.Dot(toGrad, b.inputs[pair[1]])
			kernel.Axpy(b.part(b.termGrad, 1+pair[1]), t.Shears[n], toGrad)
		}
	}
	for i, input := range b.inputs[first:] {
		grad.LogRanges[first+i] -= exp(-t.LogRanges[first+i]) * kernel.Dot(b.part(b.termGrad, 1+i), input)
	}
}
