// Package nn has the layers of the networks, forward and backward. All weights lie in one flat
// vector, and a gradient is a second vector of the same layout.
package nn

import (
	"math/rand/v2"

	"catte/core/internal/numeric/kernel"
)

// Role tells the optimiser how to treat a tensor.
type Role uint8

// The roles.
const (
	Plain  Role = iota // element-wise steps
	Matrix             // preconditioned and decayed
	// IndexMatrix reads the index's features. Its decay is what smooths the field in space.
	IndexMatrix
	// OutputMatrix gives the factors. It has no decay, since the rank prior sets their size.
	OutputMatrix
	Latent // element-wise steps at the rate of a latent path
	Fixed  // never trained
)

// IsMatrix tells whether the role is that of a layer's weights.
func (r Role) IsMatrix() bool { return r == Matrix || r == IndexMatrix || r == OutputMatrix }

// Tensor is the place of one matrix in a flat vector.
type Tensor struct {
	Offset, Rows, Cols int
	Role               Role
}

// Size is the number of elements.
func (t Tensor) Size() int { return t.Rows * t.Cols }

// Of returns the tensor's elements in flat.
func (t Tensor) Of(flat []float32) []float32 { return flat[t.Offset : t.Offset+t.Size()] }

// In returns the tensor in flat as a matrix.
func (t Tensor) In(flat []float32) kernel.Matrix { return kernel.View(t.Of(flat), t.Rows, t.Cols) }

// Flipped returns the tensor in a vector that holds every matrix transposed.
func (t Tensor) Flipped(flat []float32) kernel.Matrix {
	return kernel.View(t.Of(flat), t.Cols, t.Rows)
}

// Normal fills the tensor with draws from N(mean, sd²).
func (t Tensor) Normal(flat []float32, mean, sd float64, rng *rand.Rand) {
	for i := range t.Size() {
		flat[t.Offset+i] = float32(mean + sd*rng.NormFloat64())
	}
}

// Uniform fills the tensor with draws from U(−bound, bound).
func (t Tensor) Uniform(flat []float32, bound float64, rng *rand.Rand) {
	for i := range t.Size() {
		flat[t.Offset+i] = float32(bound * (2*rng.Float64() - 1))
	}
}

// Layout hands out places in a flat vector, each at the start of a cache line.
type Layout struct {
	Tensors []Tensor
	Size    int
}

// Add reserves a tensor.
func (l *Layout) Add(rows, cols int, role Role) Tensor {
	t := Tensor{l.Size, rows, cols, role}
	l.Tensors = append(l.Tensors, t)
	l.Size += (t.Size() + 15) &^ 15
	return t
}

// Weights is a flat vector and, for backward passes, a copy with every matrix transposed.
type Weights struct{ Values, Transposed []float32 }

// Resize gives m the shape rows×cols, with undefined contents. It allocates only to grow, and
// then with room to spare, since mini-batches vary in size.
func Resize(m *kernel.Matrix, rows, cols int) {
	data := m.Data[:cap(m.Data)]
	if len(data) < rows*cols {
		data = kernel.Aligned(rows * cols * 5 / 4)
	}
	*m = kernel.View(data[:rows*cols], rows, cols)
}

// Zeroed is Resize with the contents cleared.
func Zeroed(m *kernel.Matrix, rows, cols int) {
	Resize(m, rows, cols)
	clear(m.Data)
}

// Sized is Resize for a slice.
func Sized[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n, n*5/4)
	}
	return s[:n]
}
