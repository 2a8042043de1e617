package trajectory

import (
	"math"

	"catte/core/internal/numeric/kernel"
	"catte/core/internal/numeric/knots"
	"catte/core/internal/numeric/nn"
	"catte/core/internal/numeric/ode"
)

// tileRows is how many rows pass through a network together, so that they stay in L1 cache.
const tileRows = 48

// coast is how long, in spans of the training times, a state keeps its last rate beyond them.
// The learned dynamics were never fitted there, and following them gives wild forecasts.
const coast = 0.02

// taps makes each row of a matrix a weighted sum of a few rows of another.
type taps struct {
	index  []int32
	weight []float32
	each   int
}

func (t *taps) resize(rows, each int) {
	t.index, t.weight, t.each = nn.Sized(t.index, rows*each), nn.Sized(t.weight, rows*each), each
}

func (t *taps) setPair(row int, left, right int32, fraction float32) {
	if t.each == 1 {
		t.index[row], t.weight[row] = left, 1
		return
	}
	t.index[2*row], t.index[2*row+1] = left, right
	t.weight[2*row], t.weight[2*row+1] = 1-fraction, fraction
}

// gather fills dst with the rows that start at the row first.
func (t *taps) gather(dst, src kernel.Matrix, first int) {
	lo, hi := first*t.each, (first+dst.Rows)*t.each
	kernel.Gather(dst, src, t.index[lo:hi], t.weight[lo:hi], t.each)
}

// scatter is the adjoint of gather.
func (t *taps) scatter(dst, src kernel.Matrix, first int) {
	lo, hi := first*t.each, (first+src.Rows)*t.each
	kernel.Scatter(dst, src, t.index[lo:hi], t.weight[lo:hi], t.each)
}

// Point is an (index, time) pair, with the index placed between two knots.
type Point struct {
	Left, Right    int32
	Fraction, Time float32
}

// strides locate a lane's state and rate at a node, as rows of a matrix.
type strides struct{ lane, node, rate int32 }

// stencil reads the decoder's inputs at some points from solved lanes.
type stencil struct {
	state, skip, drive taps
}

// resize makes room for points that each lie on a lane (sides = 1) or between two (sides = 2).
func (s *stencil) resize(points, sides int) {
	s.state.resize(points, 4*sides)
	s.skip.resize(points, sides)
	s.drive.resize(points, 2)
}

// set aims a row at p, whose Left and Right are lanes.
func (s *stencil) set(row int, p Point, m *Mode, at strides, drive *knots.Finder) {
	node, w := m.denseOutput(p.Time)
	if m.Still() {
		at.node, at.rate = 0, 0
	}
	index, weight := s.state.index[row*s.state.each:], s.state.weight[row*s.state.each:]
	base, share := p.Left*at.lane+node*at.node, 1-p.Fraction
	*(*[4]int32)(index) = [4]int32{base, base + at.rate, base + at.node, base + at.node + at.rate}
	*(*[4]float32)(weight) = [4]float32{share * w[0], share * w[1], share * w[2], share * w[3]}
	if s.skip.each == 2 {
		base, share = p.Right*at.lane+node*at.node, p.Fraction
		*(*[4]int32)(index[4:]) = [4]int32{base, base + at.rate, base + at.node, base + at.node + at.rate}
		*(*[4]float32)(weight[4:]) = [4]float32{share * w[0], share * w[1], share * w[2], share * w[3]}
	}
	s.skip.setPair(row, p.Left, p.Right, p.Fraction)
	if drive != nil {
		left, right, fraction := drive.Find(p.Time)
		s.drive.setPair(row, left, right, fraction)
	}
}

// denseOutput returns the node before t and the weights of ode.Hermite.
func (m *Mode) denseOutput(t float32) (node int32, weights [4]float32) {
	last := int32(len(m.Grid) - 1)
	switch {
	case last == 0:
		return 0, [4]float32{1}
	case t < m.Grid[0]:
		return 0, [4]float32{1, -coasted(m.Grid[0] - t), 0, 0}
	case t >= m.Grid[last]:
		return last - 1, [4]float32{0, 0, 1, coasted(t - m.Grid[last])}
	}
	node, _, fraction := m.nodes.Find(t)
	return node, ode.Hermite(fraction, m.Grid[node+1]-m.Grid[node])
}

func coasted(distance float32) float32 {
	return float32(-coast * math.Expm1(-float64(distance)/coast))
}

// solved is what the decoder reads: states and rates, the index's part of its first layer, and
// the drive. It also holds their gradients.
type solved struct{ states, skip, drive kernel.Matrix }

// decode sets g to the factors of the points that start at first.
func (s *stencil) decode(g, input kernel.Matrix, h nn.Hiddens, first int, m *Mode, from solved, flat []float32) {
	s.state.gather(input.ColRange(0, m.State), from.states, first)
	if input.Cols > m.State {
		s.drive.gather(input.ColRange(m.State, input.Cols), from.drive, first)
	}
	s.skip.gather(h.First, from.skip, first)
	m.Decoder.Forward(g, input, h, flat)
}

// spread is the adjoint of the reading that decode does.
func (s *stencil) spread(to solved, inputGrad, shiftGrad kernel.Matrix, first int, m *Mode) {
	s.state.scatter(to.states, inputGrad.ColRange(0, m.State), first)
	if inputGrad.Cols > m.State {
		s.drive.scatter(to.drive, inputGrad.ColRange(m.State, inputGrad.Cols), first)
	}
	s.skip.scatter(to.skip, shiftGrad, first)
}
