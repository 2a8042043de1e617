package main

var combineKernel = kernel{
	name:       "combineSIMD",
	parameters: "dst, x, y *float32, n int, a, b float32",
	body: func(w *writer) {
		dst, x, y := w.copyOf(arg("dst")), w.copyOf(arg("x")), w.copyOf(arg("y"))
		a, b := w.parameter("a"), w.parameter("b")
		w.stream(4, func(shape span, i gpr) {
			sum := w.loaded(shape, element(y, i))
			w.apply(opMul, sum, sum, sum.everywhere(b))
			w.apply(opMulAdd, sum, w.loaded(shape, element(x, i)), sum.everywhere(a))
			w.storeSpan(element(dst, i), sum)
		})
	},
}

// dotKernel sets *sum += x·y.
var dotKernel = kernel{
	name:       "addDotSIMD",
	parameters: "sum, x, y *float32, n int",
	body: func(w *writer) {
		x, y, sums := w.copyOf(arg("x")), w.copyOf(arg("y")), w.spanLike(make(span, 4))
		w.zeroSpan(sums)
		w.stream(len(sums), func(shape span, i gpr) {
			w.apply(opMulAdd, sums[:len(shape)], w.loaded(shape, element(x, i)), w.loaded(shape, element(y, i)))
		})
		w.addSpanSum(at(w.copyOf(arg("sum"))), sums)
	},
}

var adamKernel = kernel{
	name: "adamSIMD",
	parameters: "move, mean, square, grad *float32, n int, " +
		"gradScale, beta1, rest1, beta2, rest2, meanScale, squareScale, epsilon, " +
		"tinyGradient, tinyMean, tinySquare float32",
	body: func(w *writer) {
		move, mean := w.copyOf(arg("move")), w.copyOf(arg("mean"))
		square, grad := w.copyOf(arg("square")), w.copyOf(arg("grad"))
		gradScale, meanScale := w.parameter("gradScale"), w.parameter("meanScale")
		squareScale := w.parameter("squareScale")
		beta1, rest1 := w.parameter("beta1"), w.parameter("rest1")
		beta2, rest2 := w.parameter("beta2"), w.parameter("rest2")
		tinyGradient, tinyMean := w.parameter("tinyGradient"), w.parameter("tinyMean")
		tinySquare, epsilon := w.parameter("tinySquare"), w.parameter("epsilon")
		w.stream(1, func(shape span, i gpr) {
			g, m := w.loaded(shape, element(grad, i))[0], w.loaded(shape, element(mean, i))[0]
			s, t := w.loaded(shape, element(square, i))[0], w.spanLike(shape)[0]
			w.binary(opMul, g, g, gradScale)
			w.flush(g, tinyGradient, t)
			w.binary(opMul, m, m, beta1)
			w.binary(opMulAdd, m, g, rest1)
			w.flush(m, tinyMean, t)
			w.binary(opMul, s, s, beta2)
			w.binary(opMul, t, g, rest2)
			w.binary(opMulAdd, s, t, g)
			w.flush(s, tinySquare, t)
			w.binary(opMul, t, s, squareScale)
			w.unary(opSqrt, t, t)
			w.binary(opAdd, t, t, epsilon)
			w.binary(opMul, g, m, meanScale)
			w.binary(opDiv, g, g, t)
			w.store(element(mean, i), m)
			w.store(element(square, i), s)
			w.store(element(move, i), g)
		})
	},
}
