package main

// covarianceKernel applies each polynomial as e += e·(polynomial − 1), which rounds
// once where the distance is small.
var covarianceKernel = kernel{
	name: "addCovarianceSIMD",
	parameters: "triangle, points *float32, n, space, time int, " +
		"space1, space2, time1, time2, nearSquare, farSquare, tiny float32",
	flushes: true,
	body: func(w *writer) {
		eachRun(w, 5, func(shape span, p pairs) {
			r, q := w.spanLike(shape), w.spanLike(shape)
			p.squares(w, r, q)
			w.root(r, nil)
			w.root(q, nil)
			k := w.decay(r, q)
			t := w.spanLike(shape)
			for i, distance := range []span{r, q} {
				w.excess(t, distance, axes[i])
				w.apply(opMulAdd, k, k, t)
			}
			w.loadSpan(t, at(p.j))
			w.apply(opMul, k, k, t)
			w.withGroup(k, at(p.i), func(j int, amplitude vec) { w.binary(opMul, k[j], k[j], amplitude) })
			w.flushSpan(k, "tiny")
			w.loadSpan(t, at(p.entry))
			w.apply(opAdd, t, t, k)
			w.storeSpan(at(p.entry), t)
		})
	},
}

// covarianceGradKernel is given the derivative of polynomial·exp(−r) as
// (Slope0 + Slope1·r − Shape₂·r²)·exp(−r), whose terms do not cancel at small r.
var covarianceGradKernel = kernel{
	name: "addCovarianceGradSIMD",
	parameters: "pointsGrad, shapeGrad, triangle, points *float32, n, space, time int, " +
		"space1, space2, time1, time2, spaceSlope0, spaceSlope1, timeSlope0, timeSlope1, " +
		"nearSquare, farSquare, tiny float32",
	flushes: true,
	body: func(w *writer) {
		shapeGrad, toGrad := at(w.copyOf(arg("shapeGrad"))), w.copyOf(arg("pointsGrad"))
		w.sub(toGrad, arg("points"))
		gradOf := func(feature gpr) mem { return mem{base: feature, index: toGrad, scale: 1} }
		eachRun(w, 7, func(shape span, p pairs) {
			// A weight starts as 1/distance, and ends as what multiplies Δ in the gradient.
			weights := []span{w.spanLike(shape), w.spanLike(shape)}
			w.scope(func() {
				r, q := w.spanLike(shape), w.spanLike(shape)
				p.squares(w, r, q)
				w.root(r, weights[0])
				w.root(q, weights[1])
				pulls, t := pullAmplitudes(w, p, r, q, gradOf)
				for i, distance := range []span{r, q} {
					w.slope(t, distance, axes[i])
					w.apply(opMul, t, t, pulls[i])
					w.apply(opMul, weights[i], weights[i], t)
					w.addDots(shapeGrad.group(2*i), pulls[i], distance)
					w.apply(opMul, t, distance, distance)
					w.addDots(shapeGrad.group(2*i+1), pulls[i], t)
				}
			})
			p.eachDelta(w, shape, func(axis int, delta span, xi, xj gpr) {
				// The run may hold point i itself, so it is stored before i's group is read.
				grad := w.loaded(shape, gradOf(xj))
				w.apply(opMulSub, grad, weights[axis], delta)
				w.storeSpan(gradOf(xj), grad)
				w.addDots(gradOf(xi), weights[axis], delta)
			})
		})
	},
}

// pullAmplitudes adds the gradient of the amplitudes. It returns the gradients of the
// two polynomials, and a span that it no longer needs.
func pullAmplitudes(w *writer, p pairs, r, q span, gradOf func(gpr) mem) (pulls []span, spare span) {
	pull := w.decay(r, q)
	bySpace, byTime := w.loaded(r, at(p.entry)), w.spanLike(r)
	w.apply(opMul, pull, pull, bySpace)
	w.flushSpan(pull, "tiny")
	w.excess(bySpace, q, "time")
	w.excess(byTime, r, "space")
	w.scope(func() {
		both := w.vec()
		for j := range pull {
			w.horner(bySpace[j], pull[j], pull[j])
			w.unary(opMove, both, bySpace[j])
			w.binary(opMulAdd, both, both, byTime[j])
			w.horner(byTime[j], pull[j], pull[j])
			w.unary(opMove, pull[j], both)
		}
	})
	w.scope(func() {
		v := w.vec()
		w.withGroup(pull, at(p.i), func(j int, amplitude vec) {
			to := gradOf(p.j).plus(j * w.lanes)
			w.load(v, to)
			w.binary(opMulAdd, v, pull[j], amplitude)
			w.store(to, v)
			w.binary(opMul, bySpace[j], bySpace[j], amplitude)
			w.binary(opMul, byTime[j], byTime[j], amplitude)
		})
		w.updateGroup(pull, gradOf(p.i), func(j int, sum vec) {
			w.load(v, at(p.j).plus(j*w.lanes))
			w.binary(opMulAdd, sum, pull[j], v)
			w.binary(opMul, bySpace[j], bySpace[j], v)
			w.binary(opMul, byTime[j], byTime[j], v)
		})
	})
	return []span{bySpace, byTime}, pull
}

// axes names the counts of coordinates, and starts the names of their coefficients.
var axes = []arg{"space", "time"}

// pairs points at the amplitudes of point i and of a run of points j, and at their
// entries in the triangle.
type pairs struct {
	i, j, entry gpr
	step        gpr // from one feature to the next
}

// eachRun covers the triangle with the longest runs that leave body its number of
// spans and two vectors more. Long runs hide the latency of the roots and of exp.
func eachRun(w *writer, spans int, body func(shape span, p pairs)) {
	p := pairs{w.copyOf(arg("points")), w.gpr(), w.copyOf(arg("triangle")), w.groupsAsBytes(arg("n"))}
	i := w.copyOf(imm(0))
	w.upTo(i, arg("n"), func() {
		count := w.copyOf(i)
		w.add(count, imm(1))
		w.set(p.j, arg("points"))
		w.runs(count, (w.vectors-2)/spans, []gpr{p.j, p.entry}, func(shape span) { body(shape, p) })
		w.add(p.i, imm(groupBytes))
	})
}

// eachDelta gives body x_i − x_j for each coordinate, and where the two lie.
func (p pairs) eachDelta(w *writer, shape span, body func(axis int, delta span, xi, xj gpr)) {
	w.scope(func() {
		xi, xj, left := w.copyOf(p.i), w.copyOf(p.j), w.gpr()
		for axis, count := range axes {
			w.set(left, count)
			w.unless(left, equal, imm(0), func() {
				top := w.here("feature")
				w.add(xi, p.step)
				w.add(xj, p.step)
				delta := w.loaded(shape, at(xj))
				w.withGroup(delta, at(xi), func(j int, own vec) { w.binary(opSub, delta[j], own, delta[j]) })
				body(axis, delta, xi, xj)
				w.countDown(left, top)
			})
		}
	})
}

// squares sets the squared distances in space and time, clamped.
func (p pairs) squares(w *writer, r, q span) {
	sums := []span{r, q}
	for _, sum := range sums {
		w.withParameter(sum, "nearSquare", func(near span) { w.moveSpan(sum, near) })
	}
	p.eachDelta(w, r, func(axis int, delta span, _, _ gpr) { w.apply(opMulAdd, sums[axis], delta, delta) })
	for _, sum := range sums {
		w.withParameter(sum, "farSquare", func(far span) { w.apply(opMin, sum, far, sum) })
	}
}

// root replaces the clamped squares x by their roots. It sets inverse, unless that is
// nil, to 1/root, or to zero at the clamp, where a distance has no slope.
func (w *writer) root(x, inverse span) {
	w.scope(func() {
		var gate span
		if inverse != nil {
			// One step below the clamp, the gate already exceeds every inverse.
			gate = w.spanLike(x)
			w.withParameter(x, "farSquare", func(far span) { w.apply(opSub, gate, far, x) })
			w.with(x, 1e12, func(steep span) { w.apply(opMul, gate, gate, steep) })
		}
		if w.estimates {
			w.newtonRoot(x, inverse)
		} else {
			w.exactRoot(x, inverse)
		}
		w.apply(opMin, inverse, gate, inverse)
	})
}

func (w *writer) exactRoot(x, inverse span) {
	for _, v := range x {
		w.unary(opSqrt, v, v)
	}
	if inverse != nil {
		w.with(x, 1, func(one span) { w.apply(opDiv, inverse, one, x) })
	}
}

// newtonRoot refines an estimate y of 1/√x by one step, as the divider would be the
// bottleneck: with e = (1 − x·y²)/2, the root is x·y·(1 + e) and its inverse y·(1 + e).
func (w *writer) newtonRoot(x, inverse span) {
	half, estimate, halved, e := w.constant(0.5), w.vec(), w.vec(), w.vec()
	for j, v := range x {
		y := estimate
		if inverse != nil {
			y = inverse[j]
		}
		w.unary(opInverseRoot, y, v)
		w.binary(opMul, v, v, y)
		w.binary(opMul, halved, y, half)
		w.unary(opMove, e, half)
		w.binary(opMulSub, e, v, halved)
		w.binary(opMulAdd, v, v, e)
		if inverse != nil {
			w.binary(opMulAdd, y, y, e)
		}
	}
}

// decay returns exp(−r − q) in new registers. Its polynomial, Taylor's with the seventh
// power folded into the third and fifth, is one degree better than that of Exp.
func (w *writer) decay(r, q span) span {
	e := w.spanLike(r)
	w.scope(func() {
		x, power := w.spanLike(r), w.spanLike(r)
		w.with(x, 0, func(zero span) { w.apply(opSub, x, zero, r) })
		w.apply(opSub, x, x, q)
		w.reduceExp(power, x, e)
		w.polynomial(e, x, 1, 1, 0.5, 0.16666416, 1.0/24, 0.00837504, 1.0/720)
		w.apply(opMul, e, e, power)
	})
	return e
}

// excess sets d to an axis's polynomial at r, less one.
func (w *writer) excess(d, r span, axis arg) {
	w.withParameter(d, axis+"2", func(c span) { w.moveSpan(d, c) })
	w.withParameter(d, axis+"1", func(c span) { w.hornerSpan(d, r, c) })
	w.apply(opMul, d, d, r)
}

// slope sets d to the derivative of an axis's polynomial at r, less the polynomial.
func (w *writer) slope(d, r span, axis arg) {
	w.withParameter(d, axis+"Slope1", func(c span) { w.moveSpan(d, c) })
	w.withParameter(d, axis+"2", func(c span) { w.apply(opMulSub, d, r, c) })
	w.withParameter(d, axis+"Slope0", func(c span) { w.hornerSpan(d, r, c) })
}

// withParameter gives body a parameter in the given shape.
func (w *writer) withParameter(shape span, name arg, body func(value span)) {
	w.scope(func() { body(shape.everywhere(w.parameter(name))) })
}
