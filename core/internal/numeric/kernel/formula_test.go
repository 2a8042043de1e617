package kernel

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func double(m Matrix) *mat.Dense {
	out := mat.NewDense(m.Rows, m.Cols, nil)
	out.Apply(func(i, j int, _ float64) float64 { return float64(m.Row(i)[j]) }, out)
	return out
}

func TestProductsMatchGonum(t *testing.T) {
	atEveryLevel(t, func(t *testing.T) {
		s := newSampler(0)
		start, a, b, bias := s.matrix(13, 150), s.matrix(13, 21), s.matrix(21, 150), s.vector(150)
		flipped := New(a.Cols, a.Rows)
		Transpose(flipped, a)
		var product mat.Dense
		product.Mul(double(a), double(b))
		for name, test := range map[string]struct {
			call func(c Matrix)
			want func(ab, c, bias float64) float64
		}{
			"Mul": {func(c Matrix) { Mul(c, a, b) },
				func(ab, _, _ float64) float64 { return ab }},
			"MulAdd": {func(c Matrix) { MulAdd(c, a, b) },
				func(ab, c, _ float64) float64 { return ab + c }},
			"TransMulAdd": {func(c Matrix) { TransMulAdd(c, flipped, b) },
				func(ab, c, _ float64) float64 { return ab + c }},
			"MulBias": {func(c Matrix) { MulBias(c, a, b, bias) },
				func(ab, _, bias float64) float64 { return ab + bias }},
			"MulBiasTanh": {func(c Matrix) { MulBiasTanh(c, a, b, bias) },
				func(ab, _, bias float64) float64 { return math.Tanh(ab + bias) }},
			"MulAddTanh": {func(c Matrix) { MulAddTanh(c, a, b) },
				func(ab, c, _ float64) float64 { return math.Tanh(ab + c) }},
			"MulTanhGrad": {func(c Matrix) { MulTanhGrad(c, a, b, start) },
				func(ab, h, _ float64) float64 { return ab * (1 - h*h) }},
		} {
			got, want := contiguous(start), double(start)
			test.call(got)
			want.Apply(func(i, j int, c float64) float64 {
				return test.want(product.At(i, j), c, float64(bias[j]))
			}, want)
			if !mat.EqualApprox(double(got), want, 1e-5) {
				t.Errorf("%s differs from its formula", name)
			}
		}
	})
}

func TestElementaryFunctionsMatchPackageMath(t *testing.T) {
	sin := func(dst, src []float32) { SinCos(dst, make([]float32, len(src)), src) }
	cos := func(dst, src []float32) { SinCos(make([]float32, len(src)), dst, src) }
	atEveryLevel(t, func(t *testing.T) {
		for name, test := range map[string]struct {
			kernel                    func(dst, src []float32)
			want                      func(float64) float64
			reach, absolute, relative float64
		}{
			"tanh": {Tanh, math.Tanh, 30, 2.5e-7, 0},
			"exp":  {Exp, math.Exp, 80, 0, 4e-7},
			"sin":  {sin, func(x float64) float64 { return math.Sin(2 * math.Pi * x) }, 1e4, 2e-6, 0},
			"cos":  {cos, func(x float64) float64 { return math.Cos(2 * math.Pi * x) }, 1e4, 2e-6, 0},
		} {
			x := newSampler(0).vector(20_000)
			for i, u := range x {
				x[i] = float32(test.reach * math.Pow(float64(u), 3)) // crowded near zero
			}
			got := make([]float32, len(x))
			test.kernel(got, x)
			for i := range x {
				want := test.want(float64(x[i]))
				if !(math.Abs(float64(got[i])-want) <= test.absolute+test.relative*math.Abs(want)) {
					t.Errorf("%s(%g) = %g, want %g", name, x[i], got[i], want)
					break
				}
			}
			if test.kernel(got[:1], []float32{float32(math.NaN())}); !math.IsNaN(float64(got[0])) {
				t.Errorf("%s(NaN) = %g", name, got[0])
			}
		}
	})
}

func TestTanhAndExpSaturate(t *testing.T) {
	atEveryLevel(t, func(t *testing.T) {
		for _, x := range []float64{81, -81, 1e30, -1e30, math.Inf(1), math.Inf(-1)} {
			in, got := []float32{float32(x)}, make([]float32, 1)
			if Tanh(got, in); float64(got[0]) != math.Copysign(1, x) {
				t.Errorf("tanh(%g) = %g", x, got[0])
			}
			if Exp(got, in); !near(float64(got[0])/math.Exp(math.Copysign(expLimit, x)), 1, 1e-6) {
				t.Errorf("exp(%g) = %g", x, got[0])
			}
		}
	})
}

func TestProductMomentsMatchTheirDefinition(t *testing.T) {
	// One data row with the factors 2, −3 and ½, and variance ¼: the second moments are 4¼, 9¼ and ½.
	g, index := View([]float32{2, -3, 0.5}, 3, 1), []int32{0, 1, 2}
	atEveryLevel(t, func(t *testing.T) {
		out, grad := New(5, 1), New(3, 1)
		ProductMoments(out.Row(0), out.Row(1), out.Row(2), out.Row(3), out.Row(4), g, index, 3, 0.25)
		want := [5]float32{-3, 4.25*9.25*0.5 - 9, 4.25*9.25 + 4.25*0.5 + 9.25*0.5, 4 + 9 + 0.25, 9}
		if [5]float32(out.Data) != want {
			t.Errorf("mean, spread, slope, power and energy are %v, want %v", out.Data, want)
		}
		ProductGrad(grad, g, index, 3, 1, []int32{0}, []float32{5}, []float32{7}, []float32{11}, 0.25)
		if want := [3]float32{0, 5*1 - 3*(7*(4.25*0.5-1)+11), 0}; [3]float32(grad.Data) != want {
			t.Errorf("the gradient is %v, want %v", grad.Data, want)
		}
	})
}

func TestScatterIsTheAdjointOfGather(t *testing.T) {
	atEveryLevel(t, func(t *testing.T) {
		const rows, tableRows, cols, taps = 20, 7, 19, 3
		s := newSampler(0)
		table, points := s.dense(tableRows, cols), s.dense(rows, cols)
		gathered, scattered := New(rows, cols), New(tableRows, cols)
		index, weight := s.indexes(rows*taps, tableRows), s.vector(rows*taps)
		Gather(gathered, table, index, weight, taps)
		Scatter(scattered, points, index, weight, taps)
		left, right := Dot(gathered.Data, points.Data), Dot(table.Data, scattered.Data)
		if left == 0 || !near(float64(left), float64(right), 1e-5) {
			t.Errorf("the two inner products are %g and %g", left, right)
		}
	})
}

func TestOrthonormalizeReplacesUselessRows(t *testing.T) {
	atEveryLevel(t, func(t *testing.T) {
		const size = 70
		q := newSampler(0).matrix(size, size)
		clear(q.Row(0))
		copy(q.Row(2), q.Row(1))
		q.Row(3)[5], q.Row(4)[5] = float32(math.NaN()), float32(math.Inf(1))
		Combine(q.Row(5), 1e30, q.Row(5), 0, q.Row(5))
		Combine(q.Row(6), 1e-30, q.Row(6), 0, q.Row(6))
		clear(q.Row(size - 1))
		Orthonormalize(q)
		var gram, identity mat.Dense
		gram.Mul(double(q), double(q).T())
		identity.Pow(&gram, 0)
		if !mat.EqualApprox(&gram, &identity, 1e-5) {
			t.Error("the rows are not orthonormal")
		}
	})
}

func TestAdamMomentsDecayToZeroWithoutDenormals(t *testing.T) {
	const leastNormal = 0x1p-126
	atEveryLevel(t, func(t *testing.T) {
		move, mean, square := []float32{0}, []float32{1}, []float32{1}
		for step := range 1000 {
			Adam(move, mean, square, []float32{1e-16}, AdamStep{1, 0.9, 0.9, 1, 1, 1e-8})
			if least := min(mean[0], square[0]); 0 < least && least < leastNormal {
				t.Fatalf("step %d leaves the moments %g and %g", step, mean[0], square[0])
			}
		}
		if move[0] != 0 || mean[0] != 0 || square[0] != 0 {
			t.Errorf("the move is %g, and the moments are %g and %g", move[0], mean[0], square[0])
		}
	})
}
