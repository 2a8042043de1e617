package krige

import (
	"math"
	"slices"

	"catte/core/internal/gp/covariance"
	"catte/core/internal/support/pack"
)

// The cues are what the trust, the shrinkage and the variance depend on.
const (
	CueConstant = iota
	// cueDepth is the logarithm of the fraction of the query's variance that its neighbours leave.
	cueDepth
	// These two tell how much rougher than expected the neighbours' values are, and their residuals.
	CueRoughValues
	CueRoughResiduals
	cueHeight
	// CueOwnDrift marks the model's own components, which deserve other trust than a quick fit of them.
	CueOwnDrift
	cueDistances
	distanceCues = 3
	Cues         = cueDistances + distanceCues
)

// Head weighs the components against kriging, and corrects the variance, by what only held-out gaps can show.
type Head struct {
	// Trust and Shrink are logits, and Spread is the logarithm of a factor of the kriging variance.
	Trust, Shrink, Spread [Cues]float32
	// ByHeight is that logarithm's slope in the height of the mean. Dispute is the logarithm of the fraction of the
	// squared difference between the components and their kriging that joins the variance.
	ByHeight, Dispute float32
	// Light is the logarithm of a factor of the noise that a row has for weighing less than the mean. The components
	// can take from the kriging variance, but not from that.
	Light float32
	// ByPlace has its slope in each feature of space.
	ByPlace pack.Floats
}

func (h *Head) numbers() []*float32 {
	return slices.Concat(covariance.Pointers(h.Trust[:]), covariance.Pointers(h.Shrink[:]),
		covariance.Pointers(h.Spread[:]), covariance.Pointers(h.ByPlace), []*float32{&h.ByHeight, &h.Dispute, &h.Light})
}

const (
	// mostTrust is above 1, since the components are shrunk and may deserve more than their size.
	mostTrust = 1.2
	// The roughness is shrunk towards what is expected, by this many neighbours' worth.
	priorNeighbours = 6
	// cueScale brings the logarithmic cues to about ±1, and a distance's cue levels off at farDistance.
	cueScale, farDistance = 0.4, 30
	// largestLog bounds a head's exponent.
	largestLog = 12
)

// solved is what one system's factorisation gives, or its gradient.
type solved struct {
	// value and residual are wᵀy and wᵀ(y − m), and their squares are yᵀK⁻¹y and the like.
	value, residual, valueSquares, residualSquares float64
	// prior is the query's variance, and left is what the neighbours leave of it: the kriging variance.
	prior, left float64
	// noise is the query's own.
	noise float64
}

// Answer is a prediction, in the model's units.
type Answer struct {
	Mean float64
	// Variance is the squared scale, before calibration, of a new observation of the query's weight, and
	// Usual that of one of the mean weight. NoiseShare is the part of Usual that no neighbour could remove.
	Variance, Usual, NoiseShare float64
	// Prior is the query's variance, and Depth the logarithm of the fraction of it that its neighbours leave.
	Prior, Depth float64
	// Detail is m(query) − wᵀm, and Residual is wᵀ(y − m).
	Detail, Residual float64
}

// Usable is false where float32 could not factor the system.
func (a *Answer) Usable() bool {
	return math.Abs(a.Mean) <= maxValue && a.Variance > 0 && a.Variance <= maxValue && !math.IsNaN(a.Depth)
}

// head turns a solved system into an answer, and keeps what the gradient needs.
type head struct {
	solved
	Answer
	cues                               [Cues]float64
	trust, shrink                      float64
	factor, disputed, height, byHeight float64
	// extraNoise is what the query's weight adds to the kriging variance, for each unit of its noise.
	extraNoise float64
}

func (h *head) dot(weights *[Cues]float32) (sum float64) {
	for i, cue := range h.cues {
		sum += cue * float64(weights[i])
	}
	return sum
}

func (h *head) setCues(q *Query) {
	count := float64(priorNeighbours)
	for _, n := range q.neighbours {
		count += float64(n.presence)
	}
	h.cues = [Cues]float64{
		CueConstant: 1, cueDepth: cueScale*h.Depth + 1, cueHeight: float64(q.Traits[covariance.Height]),
		CueRoughValues:    math.Log((priorNeighbours + h.valueSquares) / count),
		CueRoughResiduals: math.Log((priorNeighbours + h.residualSquares) / count),
	}
	if !q.Auxiliary {
		h.cues[CueOwnDrift] = 1
	}
	for i, distance := range q.distances {
		h.cues[cueDistances+i] = cueScale * math.Log1p(farDistance*float64(distance)/(farDistance+float64(distance)))
	}
}

func (h *head) forward(q *Query) {
	k, weights := q.known, &q.known.Head
	trend := float64(k.trend(&q.point, q.features))
	h.Prior, h.Depth, h.Residual = h.prior, math.Log(h.left/h.prior), h.residual
	h.Mean, h.Detail = trend+h.value, float64(q.drift)-trend-h.value+h.residual
	h.trust, h.shrink, h.factor, h.disputed = 0, 0, 1, 0
	if k.drifted {
		h.setCues(q)
		h.trust = mostTrust / (1 + math.Exp(-h.dot(&weights.Trust)))
		h.shrink = 1 / (1 + math.Exp(-h.dot(&weights.Shrink)))
		h.Mean += h.trust*h.Detail - h.shrink*h.residual
		h.height, h.byHeight = k.height(h.Mean, q.Label)
		exponent := h.dot(&weights.Spread) + float64(weights.ByHeight)*h.height
		for i, slope := range weights.ByPlace {
			exponent += float64(slope * Regressor(k.function.Features, i, q.features[i]))
		}
		h.factor, h.disputed = math.Exp(max(-largestLog, min(exponent, largestLog))), math.Exp(float64(weights.Dispute))
	}
	h.extraNoise, h.Usual = 1/float64(q.asked)-1, h.factor*h.left+h.disputed*h.Detail*h.Detail
	if h.extraNoise > 0 {
		h.extraNoise *= math.Exp(float64(weights.Light))
	}
	h.Variance = h.Usual + h.factor*h.extraNoise*min(h.noise, h.left)
	h.NoiseShare = h.factor * min(h.noise, h.left) / h.Usual
}

// backward takes the gradients of the mean and of the variance to the head's weights, and returns that of the
// solved system. The query's trend has the gradient of its value.
func (h *head) backward(q *Query, grad *Head, slopes Slopes) solved {
	weights, meanGrad, varianceGrad := &q.known.Head, slopes.Mean, slopes.Variance
	if h.extraNoise > 0 {
		grad.Light += float32(varianceGrad * (h.Variance - h.Usual))
	}
	g := solved{value: meanGrad, left: varianceGrad * h.factor, noise: varianceGrad * h.factor * h.extraNoise}
	if !q.known.drifted {
		return g
	}
	exponentGrad := varianceGrad * (h.Variance - h.disputed*h.Detail*h.Detail)
	meanGrad += exponentGrad * float64(weights.ByHeight) * h.byHeight
	detailGrad := meanGrad*h.trust + varianceGrad*2*h.disputed*h.Detail

	var cueGrads [Cues]float64
	through := func(grad, weights *[Cues]float32, sumGrad float64) {
		for i, cue := range h.cues {
			grad[i] += float32(sumGrad * cue)
			cueGrads[i] += sumGrad * float64(weights[i])
		}
	}
	through(&grad.Spread, &weights.Spread, exponentGrad)
	through(&grad.Trust, &weights.Trust, meanGrad*h.Detail*h.trust*(1-h.trust/mostTrust))
	through(&grad.Shrink, &weights.Shrink, -meanGrad*h.residual*h.shrink*(1-h.shrink))
	grad.ByHeight += float32(exponentGrad * h.height)
	for i := range grad.ByPlace {
		grad.ByPlace[i] += float32(exponentGrad) * Regressor(q.known.function.Features, i, q.features[i])
	}
	grad.Dispute += float32(varianceGrad * h.disputed * h.Detail * h.Detail)
	g.value, g.residual = meanGrad-detailGrad, detailGrad-meanGrad*h.shrink
	g.valueSquares = cueGrads[CueRoughValues] / (priorNeighbours + h.valueSquares)
	g.residualSquares = cueGrads[CueRoughResiduals] / (priorNeighbours + h.residualSquares)
	g.prior, g.left = -cueScale*cueGrads[cueDepth]/h.prior, g.left+cueScale*cueGrads[cueDepth]/h.left
	return g
}
