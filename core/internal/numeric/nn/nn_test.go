package nn_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"catte/core/internal/fixture"
	"catte/core/internal/numeric/kernel"
	"catte/core/internal/numeric/nn"
)

func TestTensorsStartOnCacheLinesAndDoNotOverlap(t *testing.T) {
	var l nn.Layout
	offsets := []int{l.Add(3, 7, nn.Matrix).Offset, l.Add(0, 5, nn.Plain).Offset, l.Add(4, 4, nn.Plain).Offset, l.Size}
	if !slices.Equal(offsets, []int{0, 32, 32, 48}) {
		t.Errorf("the offsets are %v", offsets)
	}
}

func TestResizingAllocatesOnlyToGrow(t *testing.T) {
	var m kernel.Matrix
	nn.Resize(&m, 10, 8)
	m.Data[0] = 1
	if allocations := testing.AllocsPerRun(5, func() { nn.Zeroed(&m, 2, 3); nn.Resize(&m, 11, 8) }); allocations != 0 ||
		m.Data[0] != 0 || m.Rows != 11 || len(m.Data) != 88 {
		t.Errorf("%v allocations, and %d rows that start with %v", allocations, m.Rows, m.Data[0])
	}
}

// The network is a Stack on Fourier features. The reference is its formula in float64.
func TestForwardAndBackwardAgreeWithTheFormula(t *testing.T) {
	const frequencies, width, outputs = 3, 9, 2
	var l nn.Layout
	fourier := nn.Fourier{Frequencies: l.Add(1, frequencies, nn.Plain)}
	stack := nn.NewStack(&l, fourier.Width(), width, outputs, nn.OutputMatrix)
	x, rng := []float32{0.1, 0.45, 0.9, -0.3, 0}, fixture.Random(1)
	shift, yGrad := l.Add(len(x), width, nn.Plain), l.Add(len(x), outputs, nn.Fixed)
	w := nn.Weights{Values: kernel.Aligned(l.Size), Transposed: kernel.Aligned(l.Size)}
	for _, tensor := range l.Tensors {
		tensor.Normal(w.Values, 0, 0.5, rng)
		for i, value := range tensor.Of(w.Values) {
			tensor.Flipped(w.Transposed).Row(i % tensor.Cols)[i/tensor.Cols] = value
		}
	}
	layer := func(in []float64, weight nn.Tensor, bias []float32, activation func(float64) float64) (out []float64) {
		for j, b := range bias {
			sum := float64(b)
			for i, value := range in {
				sum += value * float64(weight.In(w.Values).Row(i)[j])
			}
			out = append(out, activation(sum))
		}
		return out
	}
	formula := func(n int) []float64 {
		e := make([]float64, 2*frequencies)
		for j, b := range fourier.Frequencies.Of(w.Values) {
			e[frequencies+j], e[j] = math.Sincos(2 * math.Pi * float64(b) * float64(x[n]))
		}
		h := layer(e, stack.In, shift.In(w.Values).Row(n), math.Tanh)
		h = layer(h, stack.Hidden.Weight, stack.Hidden.Bias.Of(w.Values), math.Tanh)
		return layer(h, stack.Out.Weight, stack.Out.Bias.Of(w.Values), func(sum float64) float64 { return sum })
	}
	objective := func() (sum float64) {
		for n := range x {
			for j, y := range formula(n) {
				sum += y * float64(yGrad.In(w.Values).Row(n)[j])
			}
		}
		return sum
	}

	var h, pre nn.Hiddens
	h.Resize(len(x), width)
	pre.Resize(len(x), width)
	features, featureGrad := kernel.New(len(x), fourier.Width()), kernel.New(len(x), fourier.Width())
	y, grad := kernel.New(len(x), outputs), kernel.Aligned(l.Size)
	copy(h.First.Data, shift.Of(w.Values))
	fourier.Forward(features, x, w.Values, make([]float32, frequencies))
	stack.Forward(y, features, h, w.Values)
	for i, got := range y.Data {
		fixture.Near(t, "an output", float64(got), formula(i / outputs)[i%outputs], 1e-4)
	}
	stack.Backward(featureGrad, yGrad.In(w.Values), h, pre, &w)
	stack.AddGradient(grad, features, yGrad.In(w.Values), h, pre)
	fourier.AddGradient(grad, features, featureGrad, x)
	copy(shift.Of(grad), pre.First.Data)
	fourier.Frequencies.Role = nn.Fixed // so this adds nothing
	fourier.AddGradient(grad, features, featureGrad, x)
	for i, was := range w.Values[:yGrad.Offset] {
		const step = 1.0 / 1024
		w.Values[i] = was + step
		above := objective()
		w.Values[i] = was - step
		want := (above - objective()) / (2 * step)
		w.Values[i] = was
		fixture.Near(t, fmt.Sprint("the gradient of weight ", i), float64(grad[i]), want, 1e-3*(1+math.Abs(want)))
	}
}
