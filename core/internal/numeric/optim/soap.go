package optim

import (
	"catte/core/internal/numeric/kernel"
	"catte/core/internal/numeric/nn"
)

// SOAP (Vyas et al., arXiv 2409.11321) is Adam in the eigenbases of a matrix's row and column
// gradient covariances. Both moments live in the rotated frame, so a step takes four products.
const (
	// settleSteps is how long the bases, which start as the identity, are refreshed every step.
	settleSteps   = 4
	refreshEvery  = 10
	observeEvery  = 2
	covarianceLag = 0.9
)

// Basis is one side's gradient covariance and an estimate of its eigenvectors.
type Basis struct {
	Covariance kernel.Matrix
	Vectors    kernel.Matrix // one in each row
	Inverse    kernel.Matrix // Vectors transposed
}

type scratch struct{ half, flipped, square kernel.Matrix }

func newBasis(n int) *Basis {
	b := &Basis{kernel.New(n, n), kernel.New(n, n), kernel.New(n, n)}
	for i := range n {
		b.Vectors.Row(i)[i], b.Inverse.Row(i)[i] = 1, 1
	}
	return b
}

// observe blends scale²·a·b into the covariance.
func (b *Basis) observe(left, right kernel.Matrix, scale float32, s *scratch) {
	nn.Resize(&s.square, left.Rows, left.Rows)
	kernel.Mul(s.square, left, right)
	kernel.Combine(b.Covariance.Data, covarianceLag, b.Covariance.Data, scale*scale, s.square.Data)
}

// refresh takes one step of orthogonal iteration. The ridge keeps directions that the gradient
// has never taken where they were.
func (b *Basis) refresh(s *scratch) {
	n, trace := b.Vectors.Rows, float32(1e-25)
	for i := range n {
		trace += b.Covariance.Row(i)[i]
	}
	nn.Resize(&s.square, n, n)
	kernel.Mul(s.square, b.Vectors, b.Covariance)
	kernel.Combine(b.Vectors.Data, 1e-6, b.Vectors.Data, 1/trace, s.square.Data)
	kernel.Orthonormalize(b.Vectors)
	kernel.Transpose(b.Inverse, b.Vectors)
}

// precondition replaces grad by the move. The phase spreads the tensors' refreshes over steps.
func (slot *Slot) precondition(grad kernel.Matrix, adam kernel.AdamStep, phase int, s *scratch) {
	nn.Resize(&s.half, grad.Rows, grad.Cols)
	settling := slot.Steps <= settleSteps
	if settling || (slot.Steps+phase/2)%observeEvery == 0 {
		nn.Resize(&s.flipped, grad.Cols, grad.Rows)
		kernel.Transpose(s.flipped, grad)
		slot.Rows.observe(grad, s.flipped, adam.GradScale, s)
		slot.Cols.observe(s.flipped, grad, adam.GradScale, s)
	}
	if settling || (slot.Steps+phase/2)%refreshEvery == 0 {
		mean := kernel.View(slot.Mean, grad.Rows, grad.Cols)
		transform(mean, slot.Rows.Inverse, slot.Cols.Vectors, s)
		slot.Rows.refresh(s)
		slot.Cols.refresh(s)
		transform(mean, slot.Rows.Vectors, slot.Cols.Inverse, s)
	}
	transform(grad, slot.Rows.Vectors, slot.Cols.Inverse, s)
	kernel.Adam(grad.Data, slot.Mean, slot.Square, grad.Data, adam)
	transform(grad, slot.Rows.Inverse, slot.Cols.Vectors, s)
}

// transform sets m = left·m·right.
func transform(m, left, right kernel.Matrix, s *scratch) {
	kernel.Mul(s.half, left, m)
	kernel.Mul(m, s.half, right)
}
