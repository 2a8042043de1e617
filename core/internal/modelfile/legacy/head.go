package legacy

import "math"

// The cues are what the trust, the shrinkage and the variance depend on.
const (
	cueConstant = iota
	// cueDepth is the logarithm of the share of the query's variance that its neighbours leave.
	cueDepth
	// These two tell how much rougher than expected the neighbours' values are, and their residuals.
	cueRoughValues
	cueRoughResiduals
	cueLevel
	cueBetweenStations
	cueDepthBetween
	// cueOwnDrift marks the model's own components, which deserve other trust than a quick fit of them.
	cueOwnDrift
	cueDistances
	distanceCues = 3
	cues         = cueDistances + distanceCues
)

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

// BetweenStations is added to the depth of a query that lies between stations, so that those are
// calibrated apart.
const BetweenStations = 100

// solved is what one system's factorisation gives.
type solved struct {
	// value and residual are wᵀy and wᵀ(y − m), and their squares are yᵀK⁻¹y and the like.
	value, residual, valueSquares, residualSquares float64
	// prior is the query's variance, and left is what the neighbours leave of it.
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
	// Depth is the logarithm of the share of the query's variance that its neighbours leave.
	Depth float64
	Trust float64
}

// head turns a solved system into an answer.
type head struct {
	solved
	Answer
	cues                             [cues]float64
	betweenStations                  bool
	count, shrink, detail            float64
	kriged, disputed, level, byLevel float64
	// extraNoise is what the query's weight adds to the variance, and byNoise its slope in the noise.
	extraNoise, byNoise float64
}

func (h *head) dot(weights []float32) (sum float64) {
	for i, cue := range h.cues {
		sum += cue * float64(weights[i])
	}
	return sum
}

func (h *head) forward(s *System, q *Query) {
	w, weights, noise := s.weighting, s.weights, h.noise
	h.count = priorNeighbours
	for _, n := range q.neighbours {
		h.count += float64(n.presence)
	}
	h.cues = [cues]float64{
		cueConstant: 1, cueDepth: cueScale*math.Log(h.left/h.prior) + 1, cueLevel: float64(q.level),
		cueRoughValues:    math.Log((priorNeighbours + h.valueSquares) / h.count),
		cueRoughResiduals: math.Log((priorNeighbours + h.residualSquares) / h.count),
	}
	h.cues[cueOwnDrift] = 1
	for i, distance := range q.distances {
		h.cues[cueDistances+i] = cueScale * math.Log1p(farDistance*float64(distance)/(farDistance+float64(distance)))
	}
	if h.betweenStations = q.betweenStations(); h.betweenStations {
		// Few whole stations are held out, and what their neighbours' fit says does not carry over to them.
		h.cues = [cues]float64{cueBetweenStations: 1, cueDepthBetween: h.cues[cueDepth]}
	}
	h.Trust = mostTrust / (1 + math.Exp(-h.dot(weights[w.trust:])))
	h.shrink = 1 / (1 + math.Exp(-h.dot(weights[w.shrink:])))
	h.detail = float64(q.drift) - h.value + h.residual
	h.Mean = float64(s.design.plane(q.features)) + h.value + h.Trust*h.detail - h.shrink*h.residual

	h.level, h.byLevel = s.design.level(h.Mean)
	exponent := h.dot(weights[w.spread:]) + float64(weights[w.spreadByLevel])*h.level
	h.kriged = h.left * math.Exp(max(-largestLog, min(exponent, largestLog)))
	h.disputed = math.Exp(float64(weights[w.spreadByDetail]))
	h.byNoise = h.kriged / h.left * (1/float64(q.asked) - 1)
	h.extraNoise, h.Usual = h.byNoise*min(noise, h.left), h.kriged+h.disputed*h.detail*h.detail
	h.Variance = h.Usual + h.extraNoise
	h.NoiseShare, h.Depth = min(noise/h.left, 1)*h.kriged/h.Usual, math.Log(h.left/h.prior)
	if h.betweenStations {
		h.Depth += BetweenStations
	}
}
