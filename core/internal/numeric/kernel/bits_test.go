package kernel

import (
	"slices"
	"testing"
)

// A rowwise kernel fills out from rows lo up to hi of its inputs.
type rowwise func(out Matrix, lo, hi int)

// rowwiseCases draws the inputs of each kernel whose output rows stand alone. start is what
// the output holds before the call.
var rowwiseCases = map[string]func(s *sampler) (start Matrix, call rowwise){
	"Mul":         rowwiseProduct(func(c, a, b Matrix, _ []float32) { Mul(c, a, b) }),
	"MulAdd":      rowwiseProduct(func(c, a, b Matrix, _ []float32) { MulAdd(c, a, b) }),
	"MulAddTanh":  rowwiseProduct(func(c, a, b Matrix, _ []float32) { MulAddTanh(c, a, b) }),
	"MulTanhGrad": rowwiseProduct(func(c, a, b Matrix, _ []float32) { MulTanhGrad(c, a, b, c) }),
	"MulBias":     rowwiseProduct(MulBias),
	"MulBiasTanh": rowwiseProduct(MulBiasTanh),
	"Tanh":        rowwiseMap(Tanh),
	"Exp":         rowwiseMap(Exp),
	"Sin":         rowwiseMap(func(dst, src []float32) { SinCos(dst, slices.Clone(dst), src) }),
	"Cos":         rowwiseMap(func(dst, src []float32) { SinCos(slices.Clone(dst), dst, src) }),
	"Axpy":        rowwiseMap(func(y, x []float32) { Axpy(y, 0.3, x) }),
	"Combine":     rowwiseMap(func(y, x []float32) { Combine(y, 0.3, x, -1.7, y) }),
	"Gather": func(s *sampler) (Matrix, rowwise) {
		start, taps := s.matrix(s.size(), s.size()), 1+s.IntN(8)
		table := s.matrix(1+s.size(), start.Cols)
		index, weight := s.indexes(start.Rows*taps, table.Rows), s.vector(start.Rows*taps)
		return start, func(out Matrix, lo, _ int) { Gather(out, table, index[lo*taps:], weight[lo*taps:], taps) }
	},
	"Product": func(s *sampler) (Matrix, rowwise) {
		g, index, rows, modes := s.tensor()
		return New(rows, 1), func(out Matrix, lo, _ int) { Product(out.Data, g, index[lo*modes:], modes) }
	},
	"ProductMoments": func(s *sampler) (Matrix, rowwise) {
		g, index, rows, modes := s.tensor()
		return New(rows, 3), func(out Matrix, lo, _ int) {
			m := New(3, out.Rows)
			ProductMoments(m.Row(0), m.Row(1), m.Row(2), s.vector(g.Cols), s.vector(g.Cols),
				g, index[lo*modes:], modes, 0.3)
			Transpose(out, m)
		}
	},
}

func rowwiseProduct(kernel func(c, a, b Matrix, bias []float32)) func(*sampler) (Matrix, rowwise) {
	return func(s *sampler) (Matrix, rowwise) {
		c, a, b := s.factors()
		bias := s.vector(c.Cols)
		return c, func(out Matrix, lo, hi int) { kernel(out, a.RowRange(lo, hi), b, bias) }
	}
}

func rowwiseMap(kernel func(dst, src []float32)) func(*sampler) (Matrix, rowwise) {
	return func(s *sampler) (Matrix, rowwise) {
		src := s.dense(s.size(), s.size())
		return s.dense(src.Rows, src.Cols), func(out Matrix, lo, hi int) { kernel(out.Data, src.RowRange(lo, hi).Data) }
	}
}

func contiguous(m Matrix) Matrix {
	out := New(m.Rows, m.Cols)
	for i := range m.Rows {
		copy(out.Row(i), m.Row(i))
	}
	return out
}

func TestARowDoesNotDependOnItsCompany(t *testing.T) {
	atEveryLevel(t, func(t *testing.T) {
		for name, draw := range rowwiseCases {
			for seed := range draws() / 4 {
				s := newSampler(seed)
				start, call := draw(s)
				whole := contiguous(start)
				call(whole, 0, whole.Rows)
				for lo, hi := 0, 0; lo < whole.Rows; lo = hi {
					hi = min(lo+1+s.IntN(11), whole.Rows)
					part := contiguous(start.RowRange(lo, hi))
					call(part, lo, hi)
					if !slices.Equal(part.Data, whole.RowRange(lo, hi).Data) {
						t.Fatalf("%s, seed %d: rows %d to %d differ when asked alone", name, seed, lo, hi-1)
					}
				}
			}
		}
	})
}

func TestProductHasTheBitsOfProductMoments(t *testing.T) {
	atEveryLevel(t, func(t *testing.T) {
		for seed := range draws() {
			s := newSampler(seed)
			g, index, rows, modes := s.tensor()
			alone, mean := s.vector(rows), s.vector(rows)
			Product(alone, g, index, modes)
			ProductMoments(mean, s.vector(rows), s.vector(rows), s.vector(g.Cols), s.vector(g.Cols),
				g, index, modes, 0.3)
			if !slices.Equal(alone, mean) {
				t.Fatalf("seed %d: the means differ", seed)
			}
		}
	})
}
