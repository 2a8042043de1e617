package legacy

import (
	"math"

	"catte/core/internal/numeric/kernel"
)

// covariances sets those of each query's points, and their noise.
func (s *System) covariances() {
	s.gather()
	clear(s.factor)
	for j, term := range s.terms {
		kernel.AddCovariance(s.factor, term, s.size, s.setTerm(j))
	}
	s.setNoise()
}

// setTerm gives the points their amplitudes and coordinates in one term, and returns its shape.
func (s *System) setTerm(j int) kernel.Matern {
	t := &s.weighting.terms[j]
	s.amplitudes(s.part(s.terms[j], 0), t.amplitude)
	s.coordinates(s.terms[j], t)
	m := s.weighting.matern(t, s.weights)
	if s.origin != nil && s.allBetween {
		// Their levels and vectors are all zero.
		copy(s.terms[j][(1+s.weighting.spaceFeatures)*s.size*Lanes:], s.terms[j][(1+m.Space)*s.size*Lanes:])
		m.Space = s.weighting.spaceFeatures
	}
	return m
}

// empty makes every place unused.
func (s *System) empty() {
	for _, array := range s.inputs {
		clear(array)
	}
	clear(s.points)
	clear(s.kinds)
	clear(s.used)
	clear(s.scale)
	clear(s.between)
	s.allBetween = true
	s.emptyObservations()
}

func (s *System) emptyObservations() {
	clear(s.values)
	clear(s.residuals)
	for at := range s.diagonal {
		s.diagonal[at] = 1
	}
}

// gather lays the points out by lane.
func (s *System) gather() {
	s.empty()
	// This loop does little else, so its many reads from far memory overlap.
	for lane, q := range s.queries {
		known, width := q.known, len(q.features)
		for i, n := range q.neighbours {
			s.values[i*Lanes+lane] = known.points[n.point].value
			if width > 0 {
				s.residuals[i*Lanes+lane] = known.at[int(n.point)*width] + known.at[int(n.point+1)*width-1]
			}
		}
	}
	for lane, q := range s.queries {
		origin := s.originOf(q)
		for i, n := range q.neighbours {
			s.placeKnown(i*Lanes+lane, q, n.point, origin)
			s.diagonal[i*Lanes+lane] = s.taper(n)
		}
		for i, o := range q.others {
			at := (s.size-1-len(q.others)+i)*Lanes + lane
			s.place(at, q, o.point, o.features, origin)
			s.diagonal[at] = 0
		}
		at := (s.size-1)*Lanes + lane
		s.place(at, q, &q.point, q.features, origin)
		s.diagonal[at] = 0
	}
}

func (s *System) originOf(q *Query) []float32 {
	switch {
	case s.origin != nil:
		return s.origin
	case len(q.neighbours) > 0:
		return q.known.featuresOf(q.neighbours[0].point)
	}
	return q.features
}

// taper is the noise that fades a neighbour out.
func (s *System) taper(n tapered) float32 {
	absence := 1/n.presence - 1
	return float32(s.design.Taper) * absence * absence
}

func (s *System) placeKnown(at int, q *Query, point int32, origin []float32) {
	p := &q.known.points[point]
	s.place(at, q, p, q.known.featuresOf(point), origin)
	s.values[at], s.residuals[at] = p.value, p.value-p.drift
}

func (s *System) place(at int, q *Query, p *point, features, origin []float32) {
	s.points[at], s.kinds[at], s.used[at] = p, uint8(p.kind), 1
	for f, x := range features {
		s.inputs[s.weighting.input(f)][at] = x - origin[f]
	}
	if q.betweenStations() {
		s.between[at] = 1 // the query has no level or vector to compare with its neighbours'
		return
	}
	if s.level[at], s.allBetween = p.level, false; p.station != none {
		own := s.station(p)
		for e, x := range own[:embedding] {
			s.inputs[s.weighting.spaceFeatures+1+e][at] = x
		}
		s.scale[at] = own[stationScale]
	}
}

// largestAmplitude, as a logarithm, keeps covariances and their squares inside float32.
const largestAmplitude = 10

// amplitudes sets each point's standard deviation, which is 0 in an unused place.
func (s *System) amplitudes(out []float32, a amplitude) {
	kernel.Combine(out, s.weights[a.byLevel], s.level, 1, s.scale)
	kernel.Axpy(out, s.weights[a.between], s.between)
	var ofBlocks [1 + maxSearches]float32
	copy(ofBlocks[1:], s.weights[a.byKind+1:][:len(s.design.Searches)])
	ofAll, kinds := s.weights[a.byKind], s.kinds[:len(out)]
	for at, kind := range kinds {
		log := out[at] + ofAll + ofBlocks[kind]
		if log > largestAmplitude {
			log = largestAmplitude
		} else if log < -largestAmplitude {
			log = -largestAmplitude
		}
		out[at] = log
	}
	kernel.Exp(out, out)
	kernel.MulEach(out, out, s.used)
}

func (s *System) inverseRange(t *term, input int) float32 {
	return float32(math.Exp(float64(s.weights[t.ranges+s.weighting.rangeOf[input]])))
}

// coordinates scales the inputs, and then shears them. An input is added before it is itself changed.
func (s *System) coordinates(out []float32, t *term) {
	for i, input := range s.inputs {
		kernel.Combine(s.part(out, 1+i), s.inverseRange(t, i), input, 0, input)
	}
	for n, shear := range s.weighting.shears {
		kernel.Axpy(s.part(out, 1+shear[0]), s.weights[t.shears+n], s.part(out, 1+shear[1]))
	}
}

// setNoise gives each point its noise variance.
func (s *System) setNoise() {
	s.amplitudes(s.noise, s.weighting.noise)
	for at, p := range s.points {
		if p != nil {
			s.noise[at] *= s.noise[at] / p.weight
			if p.station != none {
				s.noise[at] *= s.stationNoises[p.station].of(s.station(p)[stationNoise])
			}
		}
	}
}

// exponential remembers its last result.
type exponential struct{ power, value float32 }

func (e *exponential) of(power float32) float32 {
	if power != e.power || e.value == 0 {
		e.power, e.value = power, float32(math.Exp(float64(power)))
	}
	return e.value
}
