package krige

import (
	"catte/core/internal/gp/covariance"
	"catte/core/internal/numeric/kernel"
)

// Slopes has the gradient of a loss with respect to one answer.
type Slopes struct{ Mean, Variance float64 }

// AddGradient adds the parameters' gradient, given that of each answer of the last Solve. With
// u = (−K⁻¹k, 1) and a = K⁻¹y, the changes are uᵀdK·a for wᵀy, uᵀdK·u for the variance that is
// left, and −aᵀdK·a for yᵀK⁻¹y. So it needs no inverse.
func (s *System) AddGradient(grad *Parameters, slopes []Slopes) {
	covariance.Zeros(kernel.TriangleLength(s.size), &s.triangleGrad)
	covariance.Zeros(s.size*Lanes, &s.kriging, &s.partner)
	var g [Lanes]solved
	for lane, q := range s.queries {
		g[lane] = s.heads[lane].backward(q, &grad.Head, slopes[lane])
	}
	s.covarianceGrad(&g)
	noiseGrad := s.partner
	for i := range s.size {
		diagonal := diagonalOf(s.triangleGrad, i)
		copy(noiseGrad[i*Lanes:], diagonal)
		kernel.Axpy(diagonal, jitter, noiseGrad[i*Lanes:][:Lanes])
	}
	for lane, q := range s.queries {
		noiseGrad[(s.size-1)*Lanes+lane] += float32(g[lane].noise)
		for i, n := range q.neighbours {
			at := i*Lanes + lane
			slope := float32(g[lane].value)*s.kriging[at] - 2*float32(g[lane].valueSquares)*s.values[at]
			q.known.addTrendGrad(grad, &q.known.points[n.point], q.known.featuresOf(n.point), slope)
		}
		q.known.addTrendGrad(grad, &q.point, q.features, float32(g[lane].value))
	}
	s.batch.AddGradient(&grad.Covariance, s.triangleGrad, noiseGrad)
}

func (k *Known) addTrendGrad(grad *Parameters, p *point, features []float32, slope float32) {
	f := k.function.Features
	for i, x := range features[:f.Space] {
		grad.Plane[i] += slope * Regressor(f, i, x)
	}
	grad.Plane[f.Space] += slope
	grad.Climate += slope * p.climate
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
