package main

import "math"

const (
	mantissaBits = 23
	// Adding rounder rounds to an integer n, and leaves n + 127 in the low bits.
	// Shifted into the exponent, those are 2ⁿ.
	rounder = 3<<(mantissaBits-1) + 127
	// Four vectors at a time hide the latency of the long chains below. That leaves
	// AVX2 no registers for the constants, so they are fetched where they are used.
	elementaryUnroll = 4
)

// tanhKernel works on rows of n numbers. With 2x·log₂e = k + f, k whole and |f| ≤ ½,
// 2^f ≈ (P + f)/(P − f) for an even P(f), so that one division gives
//
//	tanh x = (2^k·(P + f) − (P − f)) / (2^k·(P + f) + (P − f)).
//
// Both terms are positive, which keeps the result within [−1, 1].
var tanhKernel = kernel{
	name:       "tanhSIMD",
	parameters: "dst, src *float32, rows, n, stride int",
	flushes:    true,
	body: func(w *writer) {
		dst, src, step := w.copyOf(arg("dst")), w.copyOf(arg("src")), w.bytes(arg("stride"))
		w.repeat(arg("rows"), func() {
			w.stream(elementaryUnroll, func(shape span, i gpr) {
				f, power, t := w.loaded(shape, element(src, i)), w.spanLike(shape), w.spanLike(shape)
				w.clamp(f, 10)
				w.splitPower(power, t, f, 2*math.Log2E)
				w.with(f, 2*math.Log2E, func(scale span) { w.hornerSpan(f, scale, t) })
				// P is the minimax fit of f·coth(f·ln2/2).
				w.apply(opMul, t, f, f)
				w.with(t, -0.000921114605, func(p4 span) {
					w.with(t, 0.11552416, func(p2 span) { w.hornerSpan(t, p4, p2) })
				})
				w.apply(opMul, t, t, f)
				w.with(t, 2.88539009, func(p0 span) { w.hornerSpan(t, f, p0) })
				w.apply(opSub, t, t, f)
				w.with(f, 2, func(two span) { w.hornerSpan(f, two, t) })
				w.apply(opMul, power, power, f)
				w.apply(opSub, f, power, t)
				w.apply(opAdd, t, power, t)
				w.apply(opDiv, f, f, t)
				w.storeSpan(element(dst, i), f)
			})
			w.add(dst, step)
			w.add(src, step)
		})
	},
}

// expKernel uses exp x = 2^k·exp f, with f = x − k·ln2.
var expKernel = kernel{
	name:       "expSIMD",
	parameters: "dst, src *float32, n int",
	body: func(w *writer) {
		dst, src := w.copyOf(arg("dst")), w.copyOf(arg("src"))
		w.stream(elementaryUnroll, func(shape span, i gpr) {
			f, power, t := w.loaded(shape, element(src, i)), w.spanLike(shape), w.spanLike(shape)
			w.clamp(f, 80)
			w.reduceExp(power, f, t)
			w.polynomial(t, f, 1, 0.999999707, 0.499991495, 0.166676362, 0.0418979304, 0.00829031484)
			w.apply(opMul, t, t, power)
			w.storeSpan(element(dst, i), t)
		})
	},
}

// sinCosKernel fits the half angle, which needs no quadrants, and doubles it.
var sinCosKernel = kernel{
	name:       "sinCosSIMD",
	parameters: "sin, cos, turns *float32, n int",
	body: func(w *writer) {
		sin, cos, turns := w.copyOf(arg("sin")), w.copyOf(arg("cos")), w.copyOf(arg("turns"))
		w.stream(2, func(shape span, i gpr) {
			f, square := w.loaded(shape, element(turns, i)), w.spanLike(shape)
			s, c := w.spanLike(shape), w.spanLike(shape)
			for j := range f {
				w.unary(opRound, square[j], f[j])
			}
			w.apply(opSub, f, f, square)
			w.apply(opMul, square, f, f)
			w.polynomial(s, square, 3.14159264, -5.16770969, 2.55006973, -0.59824215, 0.0775604258)
			w.polynomial(c, square, 1, -4.93479552, 4.05845134, -1.33209386, 0.220080629)
			w.apply(opMul, s, s, f)
			w.apply(opAdd, f, s, s)
			w.apply(opMul, f, f, c)
			w.apply(opMul, c, c, c)
			w.apply(opMulSub, c, s, s)
			w.storeSpan(element(sin, i), f)
			w.storeSpan(element(cos, i), c)
		})
	},
}

// with gives body a constant in the given shape.
func (w *writer) with(shape span, value float64, body func(constant span)) {
	w.scope(func() { body(shape.everywhere(w.constant(value))) })
}

// clamp limits x to ±limit, and keeps a NaN.
func (w *writer) clamp(x span, limit float64) {
	w.with(x, limit, func(high span) { w.apply(opMin, x, high, x) })
	w.with(x, -limit, func(low span) { w.apply(opMax, x, low, x) })
}

// splitPower sets power = 2^k and minusK = −k, for the integer k nearest to scale·x.
func (w *writer) splitPower(power, minusK, x span, scale float64) {
	w.with(x, rounder, func(round span) {
		w.moveSpan(power, round)
		w.with(x, scale, func(scale span) { w.apply(opMulAdd, power, x, scale) })
		w.apply(opSub, minusK, round, power)
	})
	for _, v := range power {
		w.shiftLeft(v, v, mantissaBits)
	}
}

// reduceExp sets power and shrinks x, so that power·exp x is the old exp x.
func (w *writer) reduceExp(power, x, spare span) {
	const ln2High = 0.693359375 // few bits, so that k·ln2High is exact
	w.splitPower(power, spare, x, math.Log2E)
	for _, part := range []float64{ln2High, math.Ln2 - ln2High} {
		w.with(x, part, func(part span) { w.apply(opMulAdd, x, spare, part) })
	}
}

// polynomial sets d = Σ coefficients[i]·xⁱ.
func (w *writer) polynomial(d, x span, coefficients ...float64) {
	last := len(coefficients) - 1
	w.with(d, coefficients[last], func(c span) { w.moveSpan(d, c) })
	for i := last - 1; i >= 0; i-- {
		w.with(d, coefficients[i], func(c span) { w.hornerSpan(d, x, c) })
	}
}

func (w *writer) hornerSpan(d, a, b span) {
	for j := range d {
		w.horner(d[j], a[j], b[j])
	}
}
