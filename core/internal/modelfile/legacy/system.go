package legacy

import (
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
	size, others, mostPoints int
	// Features count from the origin, so that queries can share covariances. If it is nil they count from
	// each query's first neighbour, which keeps the digits that gradients need.
	origin []float32

	queries       []*Query
	points        []*point // nil for an unused place
	allBetween    bool
	kinds         []uint8
	used          []float32 // 1 or 0
	stationNoises []exponential
	// inputs has each input of the terms, and level is one of them.
	inputs                        [][]float32
	level, scale, noise, diagonal []float32
	between                       []float32 // 1 where the query lies between stations
	values, residuals             []float32
	terms                         [][]float32 // each term's amplitudes, and then its coordinates
	factor                        []float32
	heads                         [Lanes]head
}

// NewSystem prepares to solve with the given weights, which may change between calls.
func NewSystem(d *Design, layout *rows.Layout, weights []float32) *System {
	return newSystem(d, layout, weights, 0)
}

// newSystem has room for some others before the query.
func newSystem(d *Design, layout *rows.Layout, weights []float32, others int) *System {
	s := System{design: d, weighting: newWeighting(d, d.Features(layout)), weights: weights, others: others}
	return s.withRoom(d.Neighbours() + others + 1)
}

// withRoom returns a system like s, with memory of its own for the given size.
func (s *System) withRoom(size int) *System {
	return &System{
		design: s.design, weighting: s.weighting, weights: s.weights, others: s.others, mostPoints: size,
		origin: s.origin, inputs: make([][]float32, len(s.weighting.rangeOf)), terms: make([][]float32, s.design.Terms),
		points: make([]*point, size*Lanes), kinds: make([]uint8, size*Lanes),
		stationNoises: make([]exponential, s.design.Stations),
	}
}

// sizeArrays gives each array count groups for each point, in memory that suits any size.
func (s *System) sizeArrays(count int, arrays ...*[]float32) {
	for _, array := range arrays {
		if *array == nil {
			*array = kernel.Aligned(count * s.mostPoints * Lanes)
		}
		*array = (*array)[:count*s.size*Lanes]
	}
}

func (s *System) sizeTriangle(triangle *[]float32) {
	if *triangle == nil {
		*triangle = kernel.Aligned(kernel.TriangleLength(s.mostPoints))
	}
	*triangle = (*triangle)[:kernel.TriangleLength(s.size)]
}

// begin makes the system no larger than its queries need, since its cost is the square of that.
func (s *System) begin(queries []*Query) {
	neighbours := 1
	for _, q := range queries {
		neighbours = max(neighbours, q.Neighbours())
	}
	s.queries = queries
	s.resize(neighbours + s.others + 1)
	s.sizeTriangle(&s.factor)
}

func (s *System) resize(size int) {
	s.size = size
	for i := range s.inputs {
		s.sizeArrays(1, &s.inputs[i])
	}
	for j := range s.terms {
		s.sizeArrays(1+len(s.inputs), &s.terms[j])
	}
	s.sizeArrays(1, &s.scale, &s.noise, &s.diagonal, &s.values, &s.residuals, &s.between, &s.used)
	s.level, s.points, s.kinds = s.inputs[s.weighting.spaceFeatures], s.points[:size*Lanes], s.kinds[:size*Lanes]
}

// part returns array number i of some that lie end to end.
func (s *System) part(arrays []float32, i int) []float32 {
	return arrays[i*s.size*Lanes:][:s.size*Lanes]
}

func (s *System) station(p *point) []float32 {
	return s.weights[s.weighting.stations+stationWeights*int(p.station):][:stationWeights]
}

func (s *System) factoriseFor(queries []*Query) {
	s.begin(queries)
	s.covariances()
	s.factorise()
}

// factorise completes the diagonal and factors the covariances. It returns the queries' own variances.
func (s *System) factorise() (prior [Lanes]float32) {
	for i := range s.size {
		diagonal := diagonalOf(s.factor, i)
		for lane := range diagonal {
			diagonal[lane] = (1+nugget)*diagonal[lane] + s.noise[i*Lanes+lane] + s.diagonal[i*Lanes+lane]
		}
	}
	copy(prior[:], diagonalOf(s.factor, s.size-1))
	kernel.Cholesky(s.factor, s.size)
	return prior
}

func (s *System) solve() {
	prior, last := s.factorise(), s.size-1
	var value, residual, valueSquares, residualSquares [Lanes]float32
	kernel.SolveLower(s.values, s.factor, last)
	kernel.SolveLower(s.residuals, s.factor, last)
	towards, values, residuals := s.queryRow(), s.values[:last*Lanes], s.residuals[:last*Lanes]
	kernel.AddLaneDots(value[:], towards, values)
	kernel.AddLaneDots(residual[:], towards, residuals)
	kernel.AddLaneDots(valueSquares[:], values, values)
	kernel.AddLaneDots(residualSquares[:], residuals, residuals)
	for lane, q := range s.queries {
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
