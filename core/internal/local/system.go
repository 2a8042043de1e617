package local

import (
	"math"

	"catte/core/internal/data/rows"
	"catte/core/internal/numeric/kernel"
)

// Lanes is how many queries a System solves at once.
const Lanes = kernel.Lanes

// nugget is the share of a point's variance that is added to it as noise, so that float32 can
// factor a system whose points nearly coincide.
const nugget = 1e-5

// System is one thread's memory for kriging. Each array has a group of Lanes numbers for each
// point: the neighbours, the unused places, and last the query. Unused places add exact zeros, so a
// query's bits do not depend on how many the other queries leave it.
type System struct {
	design    *Design
	weighting *weighting
	weights   []float32
	// A system has size points, of which the last others+1 are asked about.
	size, others int

	queries []*Query
	points  []*point // nil for an unused place
	// inputs has each input of the terms, and level is one of them.
	inputs                                   [][]float32
	level, scale, noise, diagonal            []float32
	between                                  []float32 // 1 where the query lies between stations
	values, residuals                        []float32
	terms                                    [][]float32 // each term's amplitudes, and then its coordinates
	factor                                   []float32
	heads                                    [Lanes]head
	triangleGrad, termGrad, kriging, partner []float32
	embeddingGrad, scaleGrad, noiseGrad      []float32
}

// NewSystem prepares to solve with the given weights, which may change between calls.
func NewSystem(d *Design, layout *rows.Layout, weights []float32) *System {
	return newSystem(d, layout, weights, 0)
}

// newSystem has room for some others before the query.
func newSystem(d *Design, layout *rows.Layout, weights []float32, others int) *System {
	s := &System{design: d, weighting: newWeighting(d, d.Features(layout)), weights: weights, others: others}
	s.inputs, s.terms = make([][]float32, len(s.weighting.rangeOf)), make([][]float32, d.Terms)
	s.points = make([]*point, s.mostPoints()*Lanes)
	return s
}

func (s *System) mostPoints() int { return s.design.Neighbours() + s.others + 1 }

// sizeArrays gives each array count groups for each point, in memory that suits any size.
func (s *System) sizeArrays(count int, arrays ...*[]float32) {
	for _, array := range arrays {
		if *array == nil {
			*array = kernel.Aligned(count * s.mostPoints() * Lanes)
		}
		*array = (*array)[:count*s.size*Lanes]
	}
}

func (s *System) sizeTriangle(triangle *[]float32) {
	if *triangle == nil {
		*triangle = kernel.Aligned(kernel.TriangleLength(s.mostPoints()))
	}
	*triangle = (*triangle)[:kernel.TriangleLength(s.size)]
}

// resize makes the system no larger than its queries need, since its cost is the square of that.
func (s *System) resize() {
	s.size = 1
	for _, q := range s.queries {
		s.size = max(s.size, q.Neighbours())
	}
	s.size += s.others + 1
	for i := range s.inputs {
		s.sizeArrays(1, &s.inputs[i])
	}
	for j := range s.terms {
		s.sizeArrays(1+len(s.inputs), &s.terms[j])
	}
	s.sizeArrays(1, &s.scale, &s.noise, &s.diagonal, &s.values, &s.residuals, &s.between)
	s.sizeTriangle(&s.factor)
	s.level, s.points = s.inputs[s.weighting.spaceFeatures], s.points[:s.size*Lanes]
}

// part returns array number i of some that lie end to end.
func (s *System) part(arrays []float32, i int) []float32 {
	return arrays[i*s.size*Lanes:][:s.size*Lanes]
}

func (s *System) station(p *point) []float32 {
	return s.weights[s.weighting.stations+stationWeights*int(p.station):][:stationWeights]
}

// factorise factors the covariance of each query's points, and returns the queries' own variances.
func (s *System) factorise() (prior [Lanes]float32) {
	s.resize()
	s.gather()
	clear(s.factor)
	for j := range s.terms {
		t := &s.weighting.terms[j]
		s.amplitudes(s.part(s.terms[j], 0), t.amplitude)
		s.coordinates(s.terms[j], t)
		kernel.AddCovariance(s.factor, s.terms[j], s.size, s.weighting.matern(t, s.weights))
	}
	s.addNoise()
	copy(prior[:], diagonalOf(s.factor, s.size-1))
	kernel.Cholesky(s.factor, s.size)
	return prior
}

// Solve predicts at up to Lanes queries. Answer gives the results.
func (s *System) Solve(queries []*Query) {
	s.queries = queries
	prior, last := s.factorise(), s.size-1
	var value, residual, valueSquares, residualSquares [Lanes]float32
	kernel.SolveLower(s.values, s.factor, last)
	kernel.SolveLower(s.residuals, s.factor, last)
	towards, values, residuals := s.queryRow(), s.values[:last*Lanes], s.residuals[:last*Lanes]
	kernel.AddLaneDots(value[:], towards, values)
	kernel.AddLaneDots(residual[:], towards, residuals)
	kernel.AddLaneDots(valueSquares[:], values, values)
	kernel.AddLaneDots(residualSquares[:], residuals, residuals)
	for lane, q := range queries {
		pivot := float64(diagonalOf(s.factor, last)[lane])
		s.heads[lane].solved = solved{
			float64(value[lane]), float64(residual[lane]), float64(valueSquares[lane]), float64(residualSquares[lane]),
			float64(prior[lane]), 1 / (pivot * pivot), float64(s.noise[last*Lanes+lane]),
		}
		s.heads[lane].forward(s, q)
	}
}

// Answer is the prediction at one of the queries that were solved.
func (s *System) Answer(lane int) *Answer { return &s.heads[lane].Answer }

func diagonalOf(triangle []float32, i int) []float32 {
	return triangle[kernel.TriangleLength(i+1)-Lanes:][:Lanes]
}

// queryRow is L⁻¹k, once the system is factored.
func (s *System) queryRow() []float32 {
	return s.factor[kernel.TriangleLength(s.size-1):][:(s.size-1)*Lanes]
}

// gather lays the points out by lane. Features count from the first neighbour's, which keeps their digits.
func (s *System) gather() {
	for _, array := range s.inputs {
		clear(array)
	}
	clear(s.points)
	clear(s.scale)
	clear(s.between)
	clear(s.values)
	clear(s.residuals)
	for at := range s.diagonal {
		s.diagonal[at] = 1
	}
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
		origin := q.features
		if len(q.neighbours) > 0 {
			origin = q.known.featuresOf(q.neighbours[0].point)
		}
		for i, n := range q.neighbours {
			at, p, absence := i*Lanes+lane, &q.known.points[n.point], 1/n.presence-1
			s.place(at, q, p, q.known.featuresOf(n.point), origin)
			s.values[at], s.residuals[at] = p.value, p.value-p.drift
			s.diagonal[at] = float32(s.design.Taper) * absence * absence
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

func (s *System) place(at int, q *Query, p *point, features, origin []float32) {
	s.points[at] = p
	for f, x := range features {
		s.inputs[s.weighting.input(f)][at] = x - origin[f]
	}
	if q.betweenStations() {
		s.between[at] = 1 // the query has no level or vector to compare with its neighbours'
		return
	}
	if s.level[at] = p.level; p.station != none {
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
	byKind := s.weights[a.byKind:]
	for at, p := range s.points {
		if p != nil {
			log := out[at] + byKind[0]
			if p.kind > 0 {
				log += byKind[p.kind]
			}
			if log > largestAmplitude {
				log = largestAmplitude
			} else if log < -largestAmplitude {
				log = -largestAmplitude
			}
			out[at] = log
		}
	}
	kernel.Exp(out, out)
	for at, p := range s.points {
		if p == nil {
			out[at] = 0
		}
	}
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

// addNoise completes the diagonal, and leaves each point's noise variance in s.noise.
func (s *System) addNoise() {
	s.amplitudes(s.noise, s.weighting.noise)
	for i := range s.size {
		diagonal := diagonalOf(s.factor, i)
		for lane := range diagonal {
			at := i*Lanes + lane
			if p := s.points[at]; p != nil {
				s.noise[at] *= s.noise[at] / p.weight
				if p.station != none {
					s.noise[at] *= float32(math.Exp(float64(s.station(p)[stationNoise])))
				}
			}
			diagonal[lane] = (1+nugget)*diagonal[lane] + s.noise[at] + s.diagonal[at]
		}
	}
}
