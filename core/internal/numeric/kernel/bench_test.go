package kernel

import (
	"fmt"
	"maps"
	"slices"
	"testing"
)

// layers lists rows, inputs and outputs of the dense layers that training runs most.
var layers = [][3]int{
	{48, 32, 32}, {48, 64, 64}, {48, 100, 100}, {48, 128, 128}, // a tile of the decoder
	{48, 16, 64}, {48, 64, 16}, {48, 10, 100}, {48, 100, 10}, // its first and last layers
	{10, 64, 64}, {256, 64, 64}, // one ODE stage of a few knots, and all stages at once
}

// BenchmarkDense times the products of a layer. tests/bench/kernels.py reads its names.
func BenchmarkDense(b *testing.B) {
	for _, layer := range layers {
		s, rows, inputs, outputs := newSampler(0), layer[0], layer[1], layer[2]
		x, xGrad, y := s.dense(rows, inputs), New(rows, inputs), s.dense(rows, outputs)
		weight, flipped, weightGrad := s.dense(inputs, outputs), s.dense(outputs, inputs), New(inputs, outputs)
		bias := s.dense(1, outputs).Data
		run := func(name string, call func()) {
			b.Run(fmt.Sprintf("%s/%s/%dx%dx%d", level, name, rows, inputs, outputs), func(b *testing.B) {
				for range b.N {
					call()
				}
				b.ReportMetric(2*float64(rows*inputs*outputs)*float64(b.N)/float64(b.Elapsed()), "GFLOP/s")
			})
		}
		run("MulBias", func() { MulBias(y, x, weight, bias) })
		run("MulBiasTanh", func() { MulBiasTanh(y, x, weight, bias) })
		run("MulTanhGrad", func() { MulTanhGrad(xGrad, y, flipped, x) })
		run("TransMulAdd", func() { TransMulAdd(weightGrad, x, y) })
	}
}

// BenchmarkOthers times the remaining kernels on a tile of 48 rows and 64 columns.
func BenchmarkOthers(b *testing.B) {
	const rows, cols, taps, modes = 48, 64, 4, 3
	s := newSampler(0)
	x, y, z, flipped := s.dense(rows, cols), s.dense(rows, cols), New(rows, cols), New(cols, rows)
	mean, square, perRow, perCol := New(rows, cols), New(rows, cols), s.dense(3, rows), s.dense(2, cols)
	index, weight, list := s.indexes(rows*taps, rows), s.dense(rows, taps).Data, s.indexes(rows, rows)
	basis := s.dense(cols, cols)
	calls := map[string]func(){
		"Tanh":           func() { Tanh(z.Data, x.Data) },
		"Exp":            func() { Exp(z.Data, x.Data) },
		"SinCos":         func() { SinCos(z.Data, flipped.Data, x.Data) },
		"Combine":        func() { Combine(z.Data, 0.5, x.Data, 2, y.Data) },
		"Dot":            func() { Dot(x.Data, y.Data) },
		"Adam":           func() { Adam(z.Data, mean.Data, square.Data, x.Data, AdamStep{1, 0.9, 0.99, 1, 1, 1e-8}) },
		"Transpose":      func() { Transpose(flipped, x) },
		"AddColumnSums":  func() { AddColumnSums(z.Row(0), x) },
		"AddRow":         func() { AddRow(z, x, y.Row(0)) },
		"Gather":         func() { Gather(z, x, index, weight, taps) },
		"Scatter":        func() { Scatter(z, x, index, weight, taps) },
		"Orthonormalize": func() { Orthonormalize(basis) },
		"Product":        func() { Product(perRow.Row(0), x, index, modes) },
		"ProductMoments": func() {
			ProductMoments(perRow.Row(0), perRow.Row(1), perRow.Row(2), perCol.Row(0), perCol.Row(1),
				x, index, modes, 0.1)
		},
		"ProductGrad": func() { ProductGrad(z, x, index, modes, 1, list, weight, weight, y.Row(0), 0.1) },
	}
	for _, name := range slices.Sorted(maps.Keys(calls)) {
		call := calls[name]
		b.Run(level+"/"+name, func(b *testing.B) {
			for range b.N {
				call()
			}
		})
	}
}

// BenchmarkKriging times 16 systems of 64 points, in 5 + 3 dimensions. Far points would be
// slower if they led to denormals. The kernels that work in place include a copy of their input.
func BenchmarkKriging(b *testing.B) {
	const n = 56
	for _, box := range []struct {
		name  string
		width float32
	}{{"near", 2}, {"far", 25}} {
		s, m := newSampler(0), Matern{5, 3, smooth}
		k, points := s.system(n, m, box.width, 0.01)
		factor, out, grad, shapeGrad := Aligned(len(k)), Aligned(len(k)), Aligned(len(points)), Aligned(4*Lanes)
		x, y := Aligned(n*Lanes), triangleRow(k, n-1)
		copy(factor, k)
		Cholesky(factor, n)
		run := func(name string, call func()) {
			b.Run(level+"/"+name+"/"+box.name, func(b *testing.B) {
				for range b.N {
					call()
				}
			})
		}
		run("AddCovariance", func() { AddCovariance(out, points, n, m) })
		run("AddCovarianceGrad", func() { AddCovarianceGrad(grad, shapeGrad, k, points, n, m) })
		run("Cholesky", func() { copy(out, k); Cholesky(out, n) })
		run("SolveLower", func() { copy(x, y); SolveLower(x, factor, n) })
		run("SolveUpper", func() { copy(x, y); SolveUpper(x, factor, n) })
		run("AddOuter", func() { AddOuter(out, y, y, n) })
		run("MulEach", func() { MulEach(x, y, y) })
		run("MulAddEach", func() { MulAddEach(x, y, y) })
		run("AddLaneDots", func() { AddLaneDots(x[:Lanes], y, y) })
	}
}
