package krige

import (
	"catte/core/internal/gp/covariance"
	"catte/core/internal/numeric/kernel"
)

// Lanes is how many queries a System solves at once.
const Lanes = kernel.Lanes

// jitter is the fraction of a point's variance that is added to it as noise, so that float32 can
// factor a system whose points nearly coincide.
const jitter = 1e-5

// System is one thread's memory for kriging. Each array has a group of Lanes numbers for each
// place: the neighbours, the unused places, and last the query. Unused places add exact zeros, so a
// query's bits do not depend on how many the other queries leave it.
type System struct {
	batch *covariance.Batch
	// A system has size places, of which the last others+1 are asked about.
	size, others int
	// Features count from the origin, so that queries can share covariances. If it is nil they count from
	// each query's first neighbour, which keeps the digits that gradients need.
	origin []float32

	queries []*Query
	// diagonal is what fading adds to a neighbour's variance, and 1 in an unused place.
	noise, diagonal, values, residuals, factor []float32
	heads                                      [Lanes]head
	triangleGrad, kriging, partner             []float32
}

// NewSystem prepares for queries of a set. The parameters may change between calls, and the queries may come from
// other sets that share them.
func NewSystem(k *Known) *System { return &System{batch: covariance.NewBatch(k.function)} }

// begin makes the system no larger than its queries need, since its cost is the square of that. They are of one set.
func (s *System) begin(queries []*Query) {
	neighbours := 1
	for _, q := range queries {
		neighbours = max(neighbours, q.Neighbours())
	}
	s.queries, s.size = queries, neighbours+s.others+1
	covariance.Zeros(s.size*Lanes, &s.noise, &s.diagonal, &s.values, &s.residuals)
	covariance.Zeros(kernel.TriangleLength(s.size), &s.factor)
	for at := range s.diagonal {
		s.diagonal[at] = 1
	}
}

// covariances lays the points out by lane, and sets theirs.
func (s *System) covariances() {
	s.batch.Tables = s.queries[0].known.function.Tables
	s.batch.Empty(s.size)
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
			at := i*Lanes + lane
			s.values[at], s.residuals[at] = q.known.place(s.batch, at, n.point, origin)
			s.diagonal[at] = q.known.taper(n)
		}
		for i, o := range q.others {
			at := (s.size-1-len(q.others)+i)*Lanes + lane
			s.batch.Place(at, &o.Point, o.features, origin)
			s.diagonal[at] = 0
		}
		at := (s.size-1)*Lanes + lane
		s.batch.Place(at, &q.Point, q.features, origin)
		s.diagonal[at] = 0
	}
	s.batch.Triangle(s.factor)
	copy(s.noise, s.batch.Noise)
}

// place puts a known point in a batch, and returns its value about the trend and its residual.
func (k *Known) place(b *covariance.Batch, at int, point int32, origin []float32) (value, residual float32) {
	p, features := &k.points[point], k.featuresOf(point)
	b.Place(at, &p.Point, features, origin)
	return p.value - k.trend(p, features), p.value - p.drift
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
func (k *Known) taper(n tapered) float32 {
	absence := 1/n.presence - 1
	return float32(k.Taper) * absence * absence
}

// factorise completes the diagonal and factors the covariances. It returns the queries' own variances.
func (s *System) factorise() (prior [Lanes]float32) {
	for i := range s.size {
		diagonal := diagonalOf(s.factor, i)
		for lane := range diagonal {
			diagonal[lane] = (1+jitter)*diagonal[lane] + s.noise[i*Lanes+lane] + s.diagonal[i*Lanes+lane]
		}
	}
	copy(prior[:], diagonalOf(s.factor, s.size-1))
	kernel.Cholesky(s.factor, s.size)
	return prior
}

// Solve predicts at up to Lanes queries of one set. Answer gives the results.
func (s *System) Solve(queries []*Query) {
	s.begin(queries)
	s.covariances()
	s.solve()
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
		pivot, h := float64(diagonalOf(s.factor, last)[lane]), &s.heads[lane]
		h.solved = solved{
			float64(value[lane]), float64(residual[lane]), float64(valueSquares[lane]), float64(residualSquares[lane]),
			float64(prior[lane]), 1 / (pivot * pivot), float64(s.noise[last*Lanes+lane]),
		}
		if q.exact != nil {
			h.value, h.residual = q.exact[0], q.exact[1]
		}
		h.forward(q)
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
