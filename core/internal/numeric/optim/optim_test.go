package optim

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"catte/core/internal/numeric/kernel"
	"catte/core/internal/numeric/nn"
	"catte/core/internal/support/team"
)

// descend minimises ‖A(W − 1)‖² for a badly conditioned A, and returns the share of the loss left.
func descend(soap bool) float64 {
	const n, steps = 12, 300
	var layout nn.Layout
	tensor := layout.Add(n, n, nn.Matrix)
	a, rng := kernel.New(n, n), rand.New(rand.NewPCG(1, 1))
	tensor.Normal(a.Data, 0, 1, rng)
	kernel.Orthonormalize(a)
	for i := range n {
		kernel.Combine(a.Row(i), float32(math.Pow(0.5, float64(i))), a.Row(i), 0, a.Row(i))
	}
	weights, grad, offset, residual := make([]float32, layout.Size), make([]float32, layout.Size), kernel.New(n, n),
		kernel.New(n, n)
	tensor.Normal(weights, 1, 1, rng)
	o, workers := New(Settings{SOAP: soap, Beta1: 0.9, Beta2: 0.95}, layout.Tensors), team.New(1)
	var losses []float32
	for step := range steps {
		kernel.AddRow(offset, tensor.In(weights), slices.Repeat([]float32{-1}, n))
		kernel.Mul(residual, a, offset)
		losses = append(losses, kernel.Dot(residual.Data, residual.Data))
		clear(grad)
		kernel.TransMulAdd(tensor.In(grad), a, residual)
		o.Step(weights, grad, 1, 0.05*Schedule(float64(step)/steps), workers)
	}
	return float64(losses[steps-1] / losses[0])
}

func TestSOAPBeatsAdamOnABadlyConditionedProblem(t *testing.T) {
	if adam, soap := descend(false), descend(true); !(adam < 0.01 && soap < adam/10) {
		t.Errorf("Adam leaves %g of the loss and SOAP %g", adam, soap)
	}
}

func TestAGradientThatIsNotFiniteChangesNothing(t *testing.T) {
	var layout nn.Layout
	layout.Add(2, 2, nn.Matrix)
	o, weights := New(Settings{SOAP: true, Beta1: 0.9, Beta2: 0.95}, layout.Tensors), []float32{1, 2, 3, 4}
	if o.Step(weights, []float32{1, float32(math.NaN()), 1, 1}, 1, 0.1, team.New(1)) ||
		!slices.Equal(weights, []float32{1, 2, 3, 4}) {
		t.Errorf("the step was taken: %v", weights)
	}
}
