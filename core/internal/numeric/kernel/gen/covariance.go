package main

const maternParameters = "space1, space2, time1, time2, nearSquare, farSquare, tiny float32"

var covarianceKernel = kernel{
	name:       "addCovarianceSIMD",
	parameters: "triangle, points *float32, n, space, time int, " + maternParameters,
	flushes:    true,
	body:       func(w *writer) { eachRun(w, (w.vectors-4)/3, w.addCovariances) },
}

var covarianceTableKernel = kernel{
	name:       "addCovarianceTableSIMD",
	parameters: "table, points *float32, n, rows, groups, space, time int, " + maternParameters,
	flushes:    true,
	body: func(w *writer) {
		p := pairs{w.copyOf(arg("points")), w.gpr(), w.copyOf(arg("table")), w.groupsAsBytes(arg("n")), true}
		w.repeat(arg("rows"), func() {
			w.set(p.j, arg("points"))
			w.runs(arg("groups"), (w.vectors-4)/3, []gpr{p.j, p.entry}, func(shape span) { w.addCovariances(shape, p) })
			w.add(p.i, imm(floatBytes))
		})
	},
}

// addCovariances keeps three spans, and does the rest a vector at a time. That doubles the runs
// that AVX2's registers allow.
func (w *writer) addCovariances(shape span, p pairs) {
	r, q := w.spanLike(shape), w.spanLike(shape)
	p.squares(w, r, q)
	w.root(r)
	w.root(q)
	scale := w.bothExcesses(r, q)
	w.with(r, 0, func(zero span) { w.apply(opSub, r, zero, r) })
	w.apply(opSub, r, r, q)
	for j := range shape {
		w.scope(func() { w.reduceExp(q[j:j+1], r[j:j+1], span{w.vec()}) })
	}
	w.hornerSpan(scale, q, q)
	k := q
	w.polynomial(k, r, expCoefficients...)
	w.apply(opMul, k, k, scale)
	w.loadSpan(r, at(p.j))
	w.apply(opMul, k, k, r)
	p.withOwn(w, k, p.i, func(j int, amplitude vec) { w.binary(opMul, k[j], k[j], amplitude) })
	w.flushSpan(k, "tiny")
	w.loadSpan(r, at(p.entry))
	w.apply(opAdd, r, r, k)
	w.storeSpan(at(p.entry), r)
}

// bothExcesses returns the product of the two polynomials less one, which keeps its digits at small distances.
func (w *writer) bothExcesses(r, q span) span {
	both := w.spanLike(r)
	w.excess(both, r, "space")
	w.scope(func() {
		first, second, time, sum := w.parameter("time1"), w.parameter("time2"), w.vec(), w.vec()
		for j := range both {
			w.unary(opMove, time, second)
			w.horner(time, q[j], first)
			w.binary(opMul, time, time, q[j])
			w.binary(opAdd, sum, both[j], time)
			w.horner(both[j], time, sum)
		}
	})
	return both
}

// covarianceGradKernel is given the derivative of polynomial·exp(−r) as
// (Slope0 + Slope1·r − Shape₂·r²)·exp(−r), whose terms do not cancel at small r.
var covarianceGradKernel = kernel{
	name: "addCovarianceGradSIMD",
	parameters: "pointsGrad, shapeGrad, triangle, points *float32, n, space, time int, " +
		"space1, space2, time1, time2, spaceSlope0, spaceSlope1, timeSlope0, timeSlope1, " +
		"nearSquare, farSquare, nearlyFar, tiny float32",
	flushes: true,
	body: func(w *writer) {
		shapeGrad, toGrad := at(w.copyOf(arg("shapeGrad"))), w.copyOf(arg("pointsGrad"))
		w.sub(toGrad, arg("points"))
		gradOf := func(feature gpr) mem { return mem{base: feature, index: toGrad, scale: 1} }
		eachRun(w, min((w.vectors-4)/3, 6), func(shape span, p pairs) {
			// A weight starts as a distance, and ends as what multiplies Δ in the gradient.
			weights := []span{w.spanLike(shape), w.spanLike(shape)}
			p.squares(w, weights[0], weights[1])
			w.root(weights[0])
			w.root(weights[1])
			w.scope(func() {
				pull := w.spanLike(shape)
				for j := range shape {
					w.decay(pull[j:j+1], weights[0][j:j+1], weights[1][j:j+1])
				}
				for j := range shape {
					w.scope(func() {
						one := vectorOf{p, j, gradOf, shapeGrad}
						one.pull(w, pull[j:j+1], [2]span{weights[0][j : j+1], weights[1][j : j+1]})
					})
				}
			})
			p.eachDelta(w, shape, func(axis int, delta span, xi, xj gpr) {
				// The run may hold point i itself, so it is stored before i's group is read.
				grad := w.vec()
				for j := range shape {
					w.load(grad, gradOf(xj).plus(j*w.lanes))
					w.binary(opMulSub, grad, weights[axis][j], delta[j])
					w.store(gradOf(xj).plus(j*w.lanes), grad)
				}
				w.addDots(gradOf(xi), weights[axis], delta)
			})
		})
	},
}

// vectorOf is one vector of a run of pairs.
type vectorOf struct {
	pairs
	vector    int
	gradOf    func(gpr) mem
	shapeGrad mem
}

// pull adds the gradients of the amplitudes and the shapes, given the decay, and turns the distances into weights.
func (v vectorOf) pull(w *writer, decay span, distances [2]span) {
	inRun, inGroup := v.vector*w.lanes, v.vector%w.parts()*w.lanes
	addProduct := func(to mem, a, b span) {
		w.scope(func() {
			sum := w.loaded(a, to)
			w.apply(opMulAdd, sum, a, b)
			w.storeSpan(to, sum)
		})
	}
	w.scope(func() { w.apply(opMul, decay, decay, w.loaded(decay, at(v.entry).plus(inRun))) })
	w.flushSpan(decay, "tiny")
	// These are the gradients of the two polynomials.
	bySpace, byTime := w.spanLike(decay), w.spanLike(decay)
	w.excess(bySpace, distances[1], "time")
	w.excess(byTime, distances[0], "space")
	w.scope(func() {
		both, amplitude := w.spanLike(decay), decay
		w.hornerSpan(bySpace, decay, decay)
		w.moveSpan(both, bySpace)
		w.apply(opMulAdd, both, both, byTime)
		w.hornerSpan(byTime, decay, decay)
		for _, ends := range [][2]mem{
			{at(v.i).plus(inGroup), v.gradOf(v.j).plus(inRun)}, {at(v.j).plus(inRun), v.gradOf(v.i).plus(inGroup)},
		} {
			w.loadSpan(amplitude, ends[0])
			addProduct(ends[1], both, amplitude)
			w.apply(opMul, bySpace, bySpace, amplitude)
			w.apply(opMul, byTime, byTime, amplitude)
		}
	})
	for i, pull := range []span{bySpace, byTime} {
		r, t := distances[i], decay
		addProduct(v.shapeGrad.group(2*i).plus(inGroup), pull, r)
		w.apply(opMul, t, r, r)
		addProduct(v.shapeGrad.group(2*i+1).plus(inGroup), pull, t)
		w.slope(t, r, axes[i])
		w.apply(opMul, pull, pull, t)
		w.gatedInverse(r, t)
		w.apply(opMul, r, r, pull)
	}
}

// gatedInverse replaces a distance by its inverse, or by zero at the clamp, where it has no slope.
func (w *writer) gatedInverse(r, gate span) {
	w.withParameter(r, "nearlyFar", func(far span) { w.apply(opSub, gate, far, r) })
	w.with(r, 1e12, func(steep span) { w.apply(opMul, gate, gate, steep) })
	w.with(r, 0, func(zero span) { w.apply(opMax, gate, zero, gate) })
	w.with(r, 1, func(one span) { w.apply(opDiv, r, one, r) })
	w.apply(opMin, r, gate, r)
}

// axes names the counts of coordinates, and starts the names of their coefficients.
var axes = []arg{"space", "time"}

// pairs points at the amplitudes of point i and of a run of points j, and at their
// entries in the triangle.
type pairs struct {
	i, j, entry gpr
	step        gpr  // from one feature to the next
	single      bool // point i is one number, for all the lanes
}

// withOwn is withGroup for a feature of point i.
func (p pairs) withOwn(w *writer, shape span, feature gpr, body func(j int, own vec)) {
	if !p.single {
		w.withGroup(shape, at(feature), body)
		return
	}
	w.scope(func() {
		own := w.vec()
		w.broadcast(own, at(feature))
		for j := range shape {
			body(j, own)
		}
	})
}

// eachRun covers the triangle with runs of up to widest vectors. Long runs hide the
// latency of the roots and of exp.
func eachRun(w *writer, widest int, body func(shape span, p pairs)) {
	p := pairs{w.copyOf(arg("points")), w.gpr(), w.copyOf(arg("triangle")), w.groupsAsBytes(arg("n")), false}
	i := w.copyOf(imm(0))
	w.upTo(i, arg("n"), func() {
		count := w.copyOf(i)
		w.add(count, imm(1))
		w.set(p.j, arg("points"))
		w.runs(count, widest, []gpr{p.j, p.entry}, func(shape span) { body(shape, p) })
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
				p.withOwn(w, delta, xi, func(j int, own vec) { w.binary(opSub, delta[j], own, delta[j]) })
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

// root replaces squares by their roots. Where there is an estimate y of 1/√x, it is quicker than the
// divider to refine that by one step: with e = (1 − x·y²)/2, the root is x·y·(1 + e).
func (w *writer) root(x span) {
	if !w.estimates {
		for _, v := range x {
			w.unary(opSqrt, v, v)
		}
		return
	}
	w.scope(func() {
		half, y, halved, e := w.constant(0.5), w.vec(), w.vec(), w.vec()
		for _, v := range x {
			w.unary(opInverseRoot, y, v)
			w.binary(opMul, v, v, y)
			w.binary(opMul, halved, y, half)
			w.unary(opMove, e, half)
			w.binary(opMulSub, e, v, halved)
			w.binary(opMulAdd, v, v, e)
		}
	})
}

// expCoefficients are Taylor's, with the seventh power folded into the third and fifth. They are one
// degree better than those of Exp.
var expCoefficients = []float64{1, 1, 0.5, 0.16666416, 1.0 / 24, 0.00837504, 1.0 / 720}

// decay sets e = exp(−r − q).
func (w *writer) decay(e, r, q span) {
	w.scope(func() {
		x, power := w.spanLike(r), w.spanLike(r)
		w.with(x, 0, func(zero span) { w.apply(opSub, x, zero, r) })
		w.apply(opSub, x, x, q)
		w.reduceExp(power, x, e)
		w.polynomial(e, x, expCoefficients...)
		w.apply(opMul, e, e, power)
	})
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
