package local

import (
	"slices"

	"catte/core/internal/numeric/kernel"
)

// Slopes has the gradient of a loss with respect to one answer.
type Slopes struct {
	Mean, Variance float64
	Teaches        Lesson
}

// Lesson is which weights a query's gradient reaches. A query can judge the weights that it did not teach.
type Lesson uint8

// The lessons.
const (
	Everything Lesson = iota
	AllButStations
	// OwnDrift is the three weights that set the model's own drift apart from an auxiliary one.
	OwnDrift
)

// AddGradient adds the weights' gradient, given that of each answer of the last Solve. With
// u = (−K⁻¹k, 1) and a = K⁻¹y, the changes are uᵀdK·a for wᵀy, uᵀdK·u for the variance that is
// left, and −aᵀdK·a for yᵀK⁻¹y. So it needs no inverse.
func (s *System) AddGradient(grad []float32, slopes []Slopes) {
	s.sizeTriangle(&s.triangleGrad)
	s.sizeArrays(1+len(s.inputs), &s.termGrad)
	s.sizeArrays(1, &s.kriging, &s.partner, &s.noiseGrad, &s.scaleGrad)
	s.sizeArrays(embedding, &s.embeddingGrad)
	var g [Lanes]solved
	for lane, slope := range slopes {
		g[lane] = s.heads[lane].backward(s, grad, slope)
	}
	s.covarianceGrad(&g)
	clear(s.scaleGrad)
	clear(s.embeddingGrad)
	s.addNoiseGrad(grad, &g)
	for j := range s.terms {
		s.addTermGrad(grad, &s.weighting.terms[j], s.terms[j])
	}
	for at, p := range s.points {
		if p != nil && p.station != none && slopes[at%Lanes].Teaches == Everything {
			own := grad[s.weighting.stations+stationWeights*int(p.station):]
			if own[stationNoise] += s.noiseGrad[at]; s.between[at] > 0 {
				continue
			}
			own[stationScale] += s.scaleGrad[at]
			for e := range embedding {
				own[e] += s.part(s.embeddingGrad, e)[at]
			}
		}
	}
}

func (s *System) covarianceGrad(g *[Lanes]solved) {
	last, u := s.size-1, s.kriging
	copy(u, s.queryRow())
	for _, x := range [...][]float32{u, s.values, s.residuals} {
		kernel.SolveUpper(x, s.factor, last)
	}
	kernel.Combine(u, -1, u, 0, u)
	for lane := range Lanes {
		u[last*Lanes+lane] = 1
	}
	clear(s.triangleGrad)
	for at := range s.partner {
		lane := &g[at%Lanes]
		s.partner[at] = float32(lane.value)*s.values[at] + float32(lane.residual)*s.residuals[at] +
			float32(lane.left)*u[at]
	}
	kernel.AddOuter(s.triangleGrad, u, s.partner, s.size)
	for at, a := range s.values {
		s.partner[at] = -float32(g[at%Lanes].valueSquares) * a
	}
	kernel.AddOuter(s.triangleGrad, s.values, s.partner, s.size)
	for at, a := range s.residuals {
		s.partner[at] = -float32(g[at%Lanes].residualSquares) * a
	}
	kernel.AddOuter(s.triangleGrad, s.residuals, s.partner, s.size)
	for lane := range Lanes {
		diagonalOf(s.triangleGrad, last)[lane] += float32(g[lane].prior)
	}
}

// addNoiseGrad also takes the diagonal's gradient back through the nugget.
func (s *System) addNoiseGrad(grad []float32, g *[Lanes]solved) {
	for i := range s.size {
		diagonal := diagonalOf(s.triangleGrad, i)
		for lane := range diagonal {
			at := i*Lanes + lane
			if s.noiseGrad[at] = diagonal[lane] * s.noise[at]; i == s.size-1 {
				s.noiseGrad[at] += float32(g[lane].noise) * s.noise[at]
			}
			s.partner[at], diagonal[lane] = 2*s.noiseGrad[at], (1+nugget)*diagonal[lane]
		}
	}
	s.addAmplitudeGrad(grad, s.weighting.noise, s.partner)
}

func (s *System) addAmplitudeGrad(grad []float32, a amplitude, logGrad []float32) {
	grad[a.byLevel] += kernel.Dot(logGrad, s.level)
	grad[a.between] += kernel.Dot(logGrad, s.between)
	kernel.Axpy(s.scaleGrad, 1, logGrad)
	sum := float32(0)
	for at, p := range s.points {
		if sum += logGrad[at]; p != nil && p.kind > 0 {
			grad[a.byKind+int(p.kind)] += logGrad[at]
		}
	}
	grad[a.byKind] += sum
}

func (s *System) addTermGrad(grad []float32, t *term, points []float32) {
	w := s.weighting
	var byLane [4 * Lanes]float32
	var shapeGrad [4]float32
	clear(s.termGrad)
	kernel.AddCovarianceGrad(s.termGrad, byLane[:], s.triangleGrad, points, s.size, w.matern(t, s.weights))
	for i, part := range byLane {
		shapeGrad[i/Lanes] += part
	}
	t.addSmoothnessGrad(grad, s.weights, shapeGrad)
	kernel.MulEach(s.partner, s.part(s.termGrad, 0), s.part(points, 0))
	s.addAmplitudeGrad(grad, t.amplitude, s.partner)
	for n, shear := range slices.Backward(w.shears) {
		toGrad := s.part(s.termGrad, 1+shear[0])
		grad[t.shears+n] += s.inverseRange(t, shear[1]) * kernel.Dot(toGrad, s.inputs[shear[1]])
		kernel.Axpy(s.part(s.termGrad, 1+shear[1]), s.weights[t.shears+n], toGrad)
	}
	for i, input := range s.inputs {
		inverse, inputGrad := s.inverseRange(t, i), s.part(s.termGrad, 1+i)
		grad[t.ranges+w.rangeOf[i]] += inverse * kernel.Dot(inputGrad, input)
		if e := i - w.spaceFeatures - 1; e >= 0 && i < w.space {
			kernel.Axpy(s.part(s.embeddingGrad, e), inverse, inputGrad)
		}
	}
}
