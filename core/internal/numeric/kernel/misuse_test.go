package kernel

import (
	"math"
	"testing"
)

func panics(call func()) (panicked bool) {
	defer func() { panicked = recover() != nil }()
	call()
	return false
}

func TestMismatchedShapesPanic(t *testing.T) {
	square, wide, short := New(4, 4), New(4, 5), Matrix{make([]float32, 15), 4, 4, 4}
	three, four, index := make([]float32, 3), make([]float32, 4), make([]int32, 4)
	atEveryLevel(t, func(t *testing.T) {
		for name, call := range map[string]func(){
			"View":           func() { View(three, 2, 2) },
			"Row":            func() { square.Row(4) },
			"RowRange":       func() { square.RowRange(2, 5) },
			"ColRange":       func() { square.ColRange(3, 2) },
			"Mul":            func() { Mul(square, wide, square) },
			"short data":     func() { Mul(short, square, square) },
			"negative size":  func() { AddColumnSums(four, Matrix{four, -1, 4, 4}) },
			"MulBias":        func() { MulBias(square, square, square, three) },
			"MulBiasTanh":    func() { MulBiasTanh(square, square, square, three) },
			"MulTanhGrad":    func() { MulTanhGrad(wide, square, wide, square) },
			"TransMulAdd":    func() { TransMulAdd(square, wide, square) },
			"Transpose":      func() { Transpose(wide, wide) },
			"AddRow":         func() { AddRow(square, square, three) },
			"Tanh":           func() { Tanh(three, four) },
			"Exp":            func() { Exp(three, four) },
			"SinCos":         func() { SinCos(four, three, four) },
			"Axpy":           func() { Axpy(four, 1, three) },
			"Combine":        func() { Combine(four, 1, four, 1, three) },
			"Dot":            func() { Dot(four, three) },
			"Adam":           func() { Adam(four, four, three, four, AdamStep{}) },
			"Gather":         func() { Gather(square, square, index, four, 2) },
			"Scatter":        func() { Scatter(square, square, index, three, 1) },
			"Product":        func() { Product(four, square, index, 2) },
			"ProductMoments": func() { ProductMoments(four, four, four, three, three, square, index, 1, 0) },
			"ProductGrad":    func() { ProductGrad(square, square, index, 1, 1, index, four, four, four, 0) },
			"Orthonormalize": func() { Orthonormalize(New(5, 4)) },
		} {
			if !panics(call) {
				t.Errorf("%s did not panic", name)
			}
		}
	})
}

func TestIndexesOutOfRangePanic(t *testing.T) {
	const rows = 3
	table, out, v, fine := New(rows, 20), New(rows, 20), make([]float32, 20), make([]int32, 2*rows)
	sums := v[:rows]
	atEveryLevel(t, func(t *testing.T) {
		for _, last := range []int32{rows - 1, rows, -1, math.MaxInt32, math.MinInt32} {
			index := []int32{0, 1, 2, 0, 1, last}
			for name, call := range map[string]func(){
				"Gather":                  func() { Gather(out, table, index, v, 2) },
				"Scatter":                 func() { Scatter(out, table, index, v, 2) },
				"Product":                 func() { Product(sums, table, index, 2) },
				"ProductMoments":          func() { ProductMoments(sums, sums, sums, v, v, table, index, 2, 0) },
				"ProductGrad, other mode": func() { ProductGrad(out, table, index, 2, 0, index[:rows], v, v, v, 0) },
				"ProductGrad, own mode":   func() { ProductGrad(out, table, index, 2, 1, index[:rows], v, v, v, 0) },
				"ProductGrad, data row":   func() { ProductGrad(out, table, fine, 2, 0, index, v, v, v, 0) },
			} {
				if got, want := panics(call), last != rows-1; got != want {
					t.Errorf("%s with index %d: panicked is %t", name, last, got)
				}
			}
		}
	})
}
