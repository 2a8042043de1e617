package main

// mulKernel sets c = (start + a·b) ⊙ (1 − h²); start and h may be nil. Element (i, k)
// of a is a[i*aRow+k*aStep]. Every element is one chain of fused multiply-adds in
// the order of k, whatever tile it falls in.
var mulKernel = kernel{
	name: "mulSIMD",
	parameters: "c, a, b, start, h *float32, " +
		"rows, cols, depth, cStride, aRow, aStep, bStride, startStride, hStride int",
	flushes: true,
	body: func(w *writer) {
		w.panels(w.vectors/16+2, func(shape span, col gpr) {
			// Beside the sums, a tile holds one row of b and one number of a.
			tallest := min(8, (w.vectors-len(shape)-1)/len(shape))
			row, left := w.copyOf(imm(0)), w.copyOf(arg("rows"))
			for height := tallest; height > 0; height-- {
				w.unless(left, less, imm(height), func() {
					top := w.here("tile")
					mulTile(w, shape, height, row, col)
					w.add(row, imm(height))
					w.sub(left, imm(height))
					if height == tallest {
						w.jumpIf(left, greaterOrEqual, imm(height), top)
					}
				})
			}
		})
	},
}

func mulTile(w *writer, shape span, height int, row, col gpr) {
	sums := make([]span, height)
	for i := range sums {
		sums[i] = w.spanLike(shape)
	}
	w.scope(func() {
		start, started := w.copyOf(arg("start")), w.newLabel("started")
		w.unless(start, equal, imm(0), func() {
			next := w.descend(start, "startStride", row, col)
			for _, sum := range sums {
				w.loadSpan(sum, next())
			}
			w.jump(started)
		})
		for _, sum := range sums {
			w.zeroSpan(sum)
		}
		w.label(started)
	})
	w.scope(func() { accumulate(w, sums, row, col) })
	h, stored := w.copyOf(arg("h")), w.newLabel("stored")
	w.unless(h, equal, imm(0), func() {
		nextC, nextH := w.descend(arg("c"), "cStride", row, col), w.descend(h, "hStride", row, col)
		// Storing each row at once overlaps the stores with the next row's arithmetic.
		for _, sum := range sums {
			w.scope(func() {
				square := w.loaded(sum, nextH())
				w.apply(opMul, square, square, square)
				w.apply(opMulSub, sum, sum, square)
			})
			w.storeSpan(nextC(), sum)
		}
		w.jump(stored)
	})
	nextC := w.descend(arg("c"), "cStride", row, col)
	for _, sum := range sums {
		w.storeSpan(nextC(), sum)
	}
	w.label(stored)
}

// descend returns a function that gives the address of (row, col) in the matrix at
// base, and on each later call that of the row below.
func (w *writer) descend(base scalar, stride arg, row, col gpr) func() mem {
	p, step := w.copyOf(row), w.bytes(stride)
	w.mul(p, step)
	w.add(p, base)
	w.address(p, element(p, col))
	begun := false
	return func() mem {
		if begun {
			w.add(p, step)
		}
		begun = true
		return at(p)
	}
}

func accumulate(w *writer, sums []span, row, col gpr) {
	aStep, bStep := w.bytes(arg("aStep")), w.bytes(arg("bStride"))
	b := w.pointer("b", col)
	a := w.rowWalker(len(sums), "a", "aRow", row)
	w.repeat(arg("depth"), func() {
		right, left := w.loaded(sums[0], at(b)), w.vec()
		for i, sum := range sums {
			if len(sum) == 1 {
				w.mulAddNumber(sum[0], right[0], a.row(i), left)
				continue
			}
			w.broadcast(left.like(sum[0]), a.row(i))
			w.apply(opMulAdd, sum, right, sum.everywhere(left))
		}
		w.add(b, bStep)
		a.advance(w, aStep)
	})
}

// A rowWalker addresses up to eight rows of a matrix with four registers.
type rowWalker struct {
	bases          []gpr // one for every four rows
	stride, triple gpr
}

func (w *writer) rowWalker(rows int, base, stride arg, first gpr) rowWalker {
	r := rowWalker{bases: []gpr{w.copyOf(first)}, stride: w.bytes(stride)}
	w.mul(r.bases[0], r.stride)
	w.add(r.bases[0], base)
	if rows > 3 {
		r.triple = w.gpr()
		w.address(r.triple, mem{base: r.stride, index: r.stride, scale: 2})
	}
	if rows > 4 {
		r.bases = append(r.bases, w.gpr())
		w.address(r.bases[1], mem{base: r.bases[0], index: r.stride, scale: 4})
	}
	return r
}

func (r rowWalker) row(i int) mem {
	switch base := r.bases[i/4]; i % 4 {
	case 0:
		return at(base)
	case 3:
		return mem{base: base, index: r.triple, scale: 1}
	default:
		return mem{base: base, index: r.stride, scale: i % 4}
	}
}

func (r rowWalker) advance(w *writer, bytes scalar) {
	for _, base := range r.bases {
		w.add(base, bytes)
	}
}
