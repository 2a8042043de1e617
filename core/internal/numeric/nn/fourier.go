package nn

import (
	"math"

	"catte/core/internal/numeric/kernel"
)

// Fourier is the feature map x ↦ [cos 2πb·x, sin 2πb·x], with frequencies b.
type Fourier struct{ Frequencies Tensor }

// Width is the number of features.
func (f Fourier) Width() int { return 2 * f.Frequencies.Cols }

// Forward sets the first Width columns of features, a row for each x. It overwrites turns,
// which has room for the frequencies.
func (f Fourier) Forward(features kernel.Matrix, x, flat, turns []float32) {
	b := f.Frequencies.Of(flat)
	turns = turns[:len(b)]
	for i, at := range x {
		for j, frequency := range b {
			turns[j] = frequency * at
		}
		row := features.Row(i)
		kernel.SinCos(row[len(b):2*len(b)], row[:len(b)], turns)
	}
}

// AddGradient adds the frequencies' gradient, Σ 2πx·(cos·∂sin − sin·∂cos).
func (f Fourier) AddGradient(grad []float32, features, featureGrad kernel.Matrix, x []float32) {
	if f.Frequencies.Role == Fixed {
		return
	}
	b := f.Frequencies.Of(grad)
	n := len(b)
	for i, at := range x {
		row, rowGrad := features.Row(i), featureGrad.Row(i)
		cos, sin, cosGrad, sinGrad := row[:n], row[n:][:n], rowGrad[:n], rowGrad[n:][:n]
		for j := range b {
			b[j] += 2 * math.Pi * at * (cos[j]*sinGrad[j] - sin[j]*cosGrad[j])
		}
	}
}
