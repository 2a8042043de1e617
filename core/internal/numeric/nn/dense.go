package nn

import (
	"math"
	"math/rand/v2"

	"catte/core/internal/numeric/kernel"
)

// Dense is the layer y = x·W + b.
type Dense struct{ Weight, Bias Tensor }

// NewDense reserves a layer's tensors.
func NewDense(l *Layout, inputs, outputs int, role Role) Dense {
	return Dense{l.Add(inputs, outputs, role), l.Add(1, outputs, Plain)}
}

// InitMatrix draws a weight matrix from U(±1/√inputs).
func InitMatrix(t Tensor, flat []float32, rng *rand.Rand) {
	t.Uniform(flat, 1/math.Sqrt(float64(t.Rows)), rng)
}

// Init draws the weights and the bias.
func (d Dense) Init(flat []float32, rng *rand.Rand) {
	InitMatrix(d.Weight, flat, rng)
	d.Bias.Uniform(flat, 1/math.Sqrt(float64(max(d.Weight.Rows, 16))), rng)
}

// Linear sets y = x·W + b.
func (d Dense) Linear(y, x kernel.Matrix, flat []float32) {
	kernel.MulBias(y, x, d.Weight.In(flat), d.Bias.Of(flat))
}

// Tanh sets y = tanh(x·W + b).
func (d Dense) Tanh(y, x kernel.Matrix, flat []float32) {
	kernel.MulBiasTanh(y, x, d.Weight.In(flat), d.Bias.Of(flat))
}

// AddGradient adds the gradient of W and b, given that of x·W + b.
func (d Dense) AddGradient(grad []float32, x, yGrad kernel.Matrix) {
	kernel.TransMulAdd(d.Weight.In(grad), x, yGrad)
	kernel.AddColumnSums(d.Bias.Of(grad), yGrad)
}

// BackThroughTanh sets preGrad to the gradient of pre, where the layer's input is x = tanh(pre).
func (d Dense) BackThroughTanh(preGrad, yGrad, x kernel.Matrix, w *Weights) {
	kernel.MulTanhGrad(preGrad, yGrad, d.Weight.Flipped(w.Transposed), x)
}

// Stack is a network of two hidden layers, y = Out(tanh(Hidden(tanh(x·In + shift)))). The shift
// is the part of the first layer that the caller computes once for many rows.
type Stack struct {
	In          Tensor
	Hidden, Out Dense
}

// Hiddens holds a value for each unit of a Stack's two hidden layers.
type Hiddens struct{ First, Second kernel.Matrix }

// Resize makes room for the given rows.
func (h *Hiddens) Resize(rows, width int) {
	Resize(&h.First, rows, width)
	Resize(&h.Second, rows, width)
}

// RowRange returns a view of the rows from lo up to hi.
func (h *Hiddens) RowRange(lo, hi int) Hiddens {
	return Hiddens{h.First.RowRange(lo, hi), h.Second.RowRange(lo, hi)}
}

// NewStack reserves a Stack's tensors.
func NewStack(l *Layout, inputs, width, outputs int, last Role) Stack {
	return Stack{l.Add(inputs, width, Matrix), NewDense(l, width, width, Matrix), NewDense(l, width, outputs, last)}
}

// Init draws the weights.
func (s *Stack) Init(flat []float32, rng *rand.Rand) {
	InitMatrix(s.In, flat, rng)
	s.Hidden.Init(flat, rng)
	s.Out.Init(flat, rng)
}

// Forward sets y. On entry h.First holds the shift; on return h holds the activations.
func (s *Stack) Forward(y, x kernel.Matrix, h Hiddens, flat []float32) {
	kernel.MulAddTanh(h.First, x, s.In.In(flat))
	s.Hidden.Tanh(h.Second, h.First, flat)
	s.Out.Linear(y, h.Second, flat)
}

// Backward adds to xGrad, and sets pre to the gradients before each tanh; pre.First is also the
// gradient of the shift.
func (s *Stack) Backward(xGrad, yGrad kernel.Matrix, h, pre Hiddens, w *Weights) {
	s.Out.BackThroughTanh(pre.Second, yGrad, h.Second, w)
	s.Hidden.BackThroughTanh(pre.First, pre.Second, h.First, w)
	kernel.MulAdd(xGrad, pre.First, s.In.Flipped(w.Transposed))
}

// AddGradient adds the weights' gradient from what Backward left. It stands apart so that one
// product serves all the stages of a solve.
func (s *Stack) AddGradient(grad []float32, x, yGrad kernel.Matrix, h, pre Hiddens) {
	s.Out.AddGradient(grad, h.Second, yGrad)
	s.Hidden.AddGradient(grad, h.First, pre.Second)
	kernel.TransMulAdd(s.In.In(grad), x, pre.First)
}
