package main

import "math"

// transposeKernel needs at least eight rows and four columns in src. The last
// block in each direction steps back to overlap the one before.
var transposeKernel = kernel{
	name:       "transposeSIMD",
	parameters: "dst, src *float32, rows, cols, dstStride, srcStride int",
	body: func(w *writer) {
		height := min(8, w.lanes)
		shape := make(span, 4)
		for j := range shape {
			shape[j].half = w.halves
		}
		blocks(w, "rows", height, func(row gpr) {
			src, step := w.rowWalker(height, "src", "srcStride", row), w.bytes(arg("dstStride"))
			dst := w.pointer("dst", row)
			blocks(w, "cols", 4, func(col gpr) {
				v, zipped, p := w.spanLike(shape), w.spanLike(shape), w.gpr()
				for i := range height {
					from := src.row(i)
					w.address(p, element(from.base, col))
					from.base = p
					w.loadQuad(v[i%4], i/4, from)
				}
				for range 2 {
					for j := range zipped {
						w.binary(opZipLow+operation(j%2), zipped[j], v[j/2], v[j/2+2])
					}
					v, zipped = zipped, v
				}
				w.set(p, col)
				w.mul(p, step)
				w.add(p, dst)
				for _, column := range v {
					w.store(at(p), column)
					w.add(p, step)
				}
			})
		})
	},
}

func blocks(w *writer, length arg, size int, body func(first gpr)) {
	first, last := w.copyOf(imm(0)), w.copyOf(length)
	w.sub(last, imm(size))
	top := w.here("block")
	w.unless(first, lessOrEqual, last, func() { w.set(first, last) })
	w.scope(func() { body(first) })
	w.add(first, imm(size))
	w.jumpIf(first, less, length, top)
}

var addRowKernel = kernel{
	name:       "addRowSIMD",
	parameters: "c, a, row *float32, rows, cols, cStride, aStride int",
	body: func(w *writer) {
		cStep, aStep := w.bytes(arg("cStride")), w.bytes(arg("aStride"))
		w.panels(4, func(shape span, col gpr) {
			c, a, row := w.pointer("c", col), w.pointer("a", col), w.loaded(shape, at(w.pointer("row", col)))
			w.repeat(arg("rows"), func() {
				sum := w.loaded(shape, at(a))
				w.apply(opAdd, sum, sum, row)
				w.storeSpan(at(c), sum)
				w.add(c, cStep)
				w.add(a, aStep)
			})
		})
	},
}

var addColumnSumsKernel = kernel{
	name:       "addColumnSumsSIMD",
	parameters: "sum, a *float32, rows, cols, stride int",
	body: func(w *writer) {
		step := w.bytes(arg("stride"))
		w.panels(min(8, 64/w.lanes), func(shape span, col gpr) {
			to, a := at(w.pointer("sum", col)), w.pointer("a", col)
			sum := w.loaded(shape, to)
			w.repeat(arg("rows"), func() {
				w.apply(opAdd, sum, sum, w.loaded(shape, at(a)))
				w.add(a, step)
			})
			w.storeSpan(to, sum)
		})
	},
}

// rowDotsKernel sets dots[i] −= a[i]·x.
var rowDotsKernel = kernel{
	name:       "subtractDotsSIMD",
	parameters: "dots, a, x *float32, rows, cols, stride int",
	body: func(w *writer) {
		step := w.bytes(arg("stride"))
		w.panels(4, func(shape span, col gpr) {
			dots, a := w.copyOf(arg("dots")), w.pointer("a", col)
			x := w.loaded(shape, at(w.pointer("x", col)))
			w.apply(opXor, x, x, x.everywhere(w.constant(math.Copysign(0, -1))))
			w.repeat(arg("rows"), func() {
				terms := w.loaded(shape, at(a))
				w.apply(opMul, terms, terms, x)
				w.addSpanSum(at(dots), terms)
				w.add(dots, imm(floatBytes))
				w.add(a, step)
			})
		})
	},
}

// addSpanSum adds the sum of all lanes of s to one number, and destroys s.
func (w *writer) addSpanSum(to mem, s span) {
	for _, v := range s[1:] {
		w.binary(opAdd, s[0], s[0], v)
	}
	w.scope(func() { w.addSum(to, s[0], w.vec()) })
}
