package trajectory

import (
	"catte/core/internal/numeric/kernel"
	"catte/core/internal/numeric/knots"
	"catte/core/internal/numeric/nn"
	"catte/core/internal/numeric/ode"
)

// Block is a share of one mode's training work: some points and the knots that they need. It
// solves those knots itself and keeps its own gradient, so blocks never wait for one another,
// and their sum does not depend on which thread ran which.
type Block struct {
	flow    flow
	stencil stencil
	lanes   []int32 // the knot of each lane
	input   kernel.Matrix
	hidden  nn.Hiddens

	// Grad holds the gradient of the mode's Shared tensors, at their usual places.
	Grad []float32
	// DriveGrad is the gradient of the sampled drive.
	DriveGrad   kernel.Matrix
	featureGrad kernel.Matrix
}

// Scratch is one thread's working memory.
type Scratch struct {
	trace                        ode.Trace
	pre                          nn.Hiddens
	input, skip, byIndex, byTime kernel.Matrix
	stencil                      stencil
}

// Aim gives the block its points, which are in order of their left knots.
func (b *Block) Aim(m *Mode, points []Point, drive *knots.Finder) {
	sides := 1
	b.lanes = b.lanes[:0]
	for _, p := range points {
		b.lane(p.Left)
		if p.Right != p.Left {
			b.lane(p.Right)
			sides = 2
		}
	}
	lanes := int32(len(b.lanes))
	at := strides{lane: 1, node: int32(m.Method.Stages()) * lanes, rate: int32(m.Evaluations()) * lanes}
	b.stencil.resize(len(points), sides)
	b.lanes = b.lanes[:0]
	for row, p := range points {
		p.Left = b.lane(p.Left)
		p.Right = b.lane(p.Right)
		b.stencil.set(row, p, m, at, drive)
	}
	b.flow.at = nn.Sized(b.flow.at, len(b.lanes))
	for lane, knot := range b.lanes {
		b.flow.at[lane] = m.Knots[knot]
	}
	b.flow.aim(m)
}

// lane returns the lane of a knot, adding one if need be. As points come in order, a knot that
// has a lane has one of the last two.
func (b *Block) lane(knot int32) int32 {
	for lane := len(b.lanes) - 1; lane >= max(0, len(b.lanes)-2); lane-- {
		if b.lanes[lane] == knot {
			return int32(lane)
		}
	}
	b.lanes = append(b.lanes, knot)
	return int32(len(b.lanes) - 1)
}

// Lanes is the number of knots that the block solves.
func (b *Block) Lanes() int { return len(b.lanes) }

// Solve runs the encoder and the ODE.
func (b *Block) Solve(w *nn.Weights) { b.flow.solve(w) }

// Decode sets g, a row for each point, after Solve.
func (b *Block) Decode(g, drive kernel.Matrix) {
	m := b.flow.mode
	nn.Resize(&b.input, g.Rows, m.Decoder.In.Rows)
	b.hidden.Resize(g.Rows, m.Width)
	from := solved{b.flow.trace.Matrix, b.flow.skip, drive}
	for lo := 0; lo < g.Rows; lo += tileRows {
		hi := min(lo+tileRows, g.Rows)
		b.stencil.decode(g.RowRange(lo, hi), b.input.RowRange(lo, hi), b.hidden.RowRange(lo, hi),
			lo, m, from, b.flow.weights.Values)
	}
	nn.Resize(&b.DriveGrad, drive.Rows, drive.Cols)
}

// DecodeBackward starts the block's gradient from that of g. SolveBackward, with the same
// scratch, ends it.
func (b *Block) DecodeBackward(gGrad kernel.Matrix, s *Scratch) {
	m := b.flow.mode
	last := m.Shared[len(m.Shared)-1]
	if size := last.Offset + last.Size(); len(b.Grad) < size {
		b.Grad = kernel.Aligned(size) // the pages before this mode's place stay untouched
	}
	clear(b.Grad[m.Shared[0].Offset : last.Offset+last.Size()])
	clear(b.DriveGrad.Data)
	s.trace.Resize(m.Evaluations(), b.Lanes(), m.State)
	clear(s.trace.Data)
	nn.Zeroed(&s.skip, b.Lanes(), m.Width)
	to := solved{s.trace.Matrix, s.skip, b.DriveGrad}
	for lo := 0; lo < gGrad.Rows; lo += tileRows {
		hi := min(lo+tileRows, gGrad.Rows)
		s.pre.Resize(hi-lo, m.Width)
		nn.Zeroed(&s.input, hi-lo, b.input.Cols)
		h, outGrad := b.hidden.RowRange(lo, hi), gGrad.RowRange(lo, hi)
		m.Decoder.Backward(s.input, outGrad, h, s.pre, b.flow.weights)
		m.Decoder.AddGradient(b.Grad, b.input.RowRange(lo, hi), outGrad, h, s.pre)
		b.stencil.spread(to, s.input, s.pre.First, lo, m)
	}
}

// SolveBackward takes the gradient back through the ODE and the encoder.
func (b *Block) SolveBackward(s *Scratch) {
	nn.Resize(&b.featureGrad, b.Lanes(), b.flow.features.Cols)
	b.flow.backward(b.Grad, b.featureGrad, s)
}

// AddSiteGradient adds the gradient of the sampled site vectors to grad.
func (b *Block) AddSiteGradient(grad []float32) {
	m := b.flow.mode
	b.flow.sites.scatter(m.SitePath.Mean.In(grad), b.featureGrad.ColRange(m.indexFeatures.Width(), b.featureGrad.Cols),
		0)
}
