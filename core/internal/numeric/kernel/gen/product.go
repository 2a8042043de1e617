package main

// productPanel is shared, so that both forward kernels add in the same order.
const productPanel = 2

// A factorTable finds the rows of g, from one column on. The parameter is
// called table, because g names a register in Go's assembly.
type factorTable struct{ base, step gpr }

func (w *writer) factorTable(col gpr) factorTable {
	return factorTable{w.pointer("table", col), w.bytes(arg("stride"))}
}

// factor returns the address of the row whose index is at from.
func (w *writer) factor(g factorTable, from mem) mem {
	row := w.gpr()
	w.loadIndex(row, from, arg("gRows"))
	w.mul(row, g.step)
	w.add(row, g.base)
	return at(row)
}

// eachFactor visits the factors of one data row, and moves index past them.
func (w *writer) eachFactor(g factorTable, index gpr, first, later func(factor mem)) {
	w.scope(func() {
		w.scope(func() { first(w.factor(g, at(index))) })
		k := w.copyOf(imm(1))
		w.upTo(k, arg("modes"), func() { later(w.factor(g, element(index, k))) })
		w.address(index, element(index, k))
	})
}

// timesFactor takes one vector of p, q and, unless it is nil, slope through the factor x.
func (w *writer) timesFactor(p, q vec, slope *vec, x, variance vec) {
	w.scope(func() {
		second, square := w.vec().like(p), w.vec().like(p)
		w.unary(opMove, second, variance)
		w.binary(opMulAdd, second, x, x)
		w.binary(opMul, square, p, p)
		w.binary(opMul, p, p, x)
		if slope != nil {
			w.horner(*slope, second, q)
			w.binary(opAdd, *slope, *slope, square)
		}
		w.binary(opMul, square, square, variance)
		w.horner(q, second, square)
	})
}

// productKernel adds to mean.
var productKernel = kernel{
	name:       "addProductSIMD",
	parameters: "mean, table *float32, index *int32, rows, cols, modes, gRows, stride int",
	checks:     true,
	flushes:    true,
	body: func(w *writer) {
		w.panels(productPanel, func(shape span, col gpr) {
			g, index, mean := w.factorTable(col), w.copyOf(arg("index")), w.copyOf(arg("mean"))
			w.repeat(arg("rows"), func() {
				p := w.spanLike(shape)
				w.eachFactor(g, index,
					func(factor mem) { w.loadSpan(p, factor) },
					func(factor mem) { w.apply(opMul, p, p, w.loaded(shape, factor)) })
				w.addSpanSum(at(mean), p)
				w.add(mean, imm(floatBytes))
			})
		})
	},
}

// productMomentsKernel adds to all five of its outputs.
var productMomentsKernel = kernel{
	name: "addProductMomentsSIMD",
	parameters: "mean, spread, slope, power, energy, table *float32, index *int32, " +
		"rows, cols, modes, gRows, stride int, variance float32",
	checks:  true,
	flushes: true,
	body: func(w *writer) {
		variance, one := w.parameter("variance"), w.constant(1)
		means, spreads, slopes := w.copyOf(arg("mean")), w.copyOf(arg("spread")), w.copyOf(arg("slope"))
		w.panels(productPanel, func(shape span, col gpr) {
			g, index, n := w.factorTable(col), w.copyOf(arg("index")), w.copyOf(imm(0))
			power, energy := w.spanLike(shape), w.spanLike(shape)
			w.zeroSpan(power)
			w.zeroSpan(energy)
			w.upTo(n, arg("rows"), func() {
				p, q, slope := w.spanLike(shape), w.spanLike(shape), w.spanLike(shape)
				w.eachFactor(g, index, func(factor mem) {
					w.loadSpan(p, factor)
					w.apply(opMulAdd, power, p, p)
					w.moveSpan(q, shape.everywhere(variance))
					w.moveSpan(slope, shape.everywhere(one))
				}, func(factor mem) {
					x := w.vec()
					for j, v := range shape {
						w.load(x.like(v), factor.plus(j*w.lanes))
						w.binary(opMulAdd, power[j], x, x)
						w.timesFactor(p[j], q[j], &slope[j], x, variance)
					}
				})
				w.apply(opMulAdd, energy, p, p)
				w.trim(q[len(q)-1])
				w.trim(slope[len(slope)-1])
				w.addSpanSum(element(means, n), p)
				w.addSpanSum(element(spreads, n), q)
				w.addSpanSum(element(slopes, n), slope)
			})
			w.addInto(at(w.pointer("power", col)), power)
			w.addInto(at(w.pointer("energy", col)), energy)
		})
	},
}

var productGradKernel = kernel{
	name: "productGradSIMD",
	parameters: "grad, table, pull, shrink, prior *float32, index, list *int32, " +
		"rows, cols, modes, mode, dataRows, gRows, stride, gradStride int, variance float32",
	checks:  true,
	flushes: true,
	body: func(w *writer) {
		variance, one := w.parameter("variance"), w.constant(1)
		w.panels(3, func(shape span, col gpr) {
			prior := w.loaded(shape, at(w.pointer("prior", col)))
			g, list := w.factorTable(col), w.copyOf(arg("list"))
			w.repeat(arg("rows"), func() {
				n, index := w.gpr(), w.gpr()
				w.loadIndex(n, at(list), arg("dataRows"))
				w.set(index, n)
				w.mul(index, arg("modes"))
				w.mul(index, imm(floatBytes))
				w.add(index, arg("index"))
				p, q := w.spanLike(shape), w.spanLike(shape)
				w.moveSpan(p, shape.everywhere(one))
				w.zeroSpan(q)
				w.scope(func() {
					k := w.copyOf(imm(0))
					w.upTo(k, arg("modes"), func() {
						w.unless(k, equal, arg("mode"), func() {
							factor, x := w.factor(g, element(index, k)), w.vec()
							for j, v := range shape {
								w.load(x.like(v), factor.plus(j*w.lanes))
								w.timesFactor(p[j], q[j], nil, x, variance)
							}
						})
					})
				})
				w.scope(func() {
					scale := w.vec()
					w.scope(func() { w.broadcast(scale, at(w.pointer("pull", n))) })
					w.apply(opMul, p, p, shape.everywhere(scale))
					w.broadcast(scale, at(w.pointer("shrink", n)))
					w.hornerSpan(q, shape.everywhere(scale), prior)
				})
				own := element(index, w.copyOf(arg("mode")))
				w.scope(func() { w.apply(opMulAdd, p, q, w.loaded(shape, w.factor(g, own))) })
				sum := w.gpr()
				w.loadInt32(sum, own)
				w.mul(sum, arg("gradStride"))
				w.add(sum, col)
				w.addInto(at(w.pointer("grad", sum)), p)
				w.add(list, imm(floatBytes))
			})
		})
	},
}

// addInto adds s to the numbers at to, and destroys s.
func (w *writer) addInto(to mem, s span) {
	w.scope(func() { w.apply(opAdd, s, s, w.loaded(s, to)) })
	w.storeSpan(to, s)
}
