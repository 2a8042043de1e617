package main

// A band addresses up to five consecutive rows of a packed triangle. If the first is
// row i, the one a below it starts a·i + a(a+1)/2 groups later.
type band struct {
	start          gpr
	before, triple gpr // i and 3i groups, in bytes
}

func (w *writer) topBand() band {
	return band{w.copyOf(arg("triangle")), w.copyOf(imm(0)), w.copyOf(imm(0))}
}

// below returns the address a rows below p, which points into the band's first row.
func (b band) below(p gpr, a int) mem {
	m := mem{base: p, index: b.before, scale: a}
	switch a {
	case 0:
		m = at(p)
	case 3:
		m.index, m.scale = b.triple, 1
	}
	return m.group(a * (a + 1) / 2)
}

func (b band) advance(w *writer, rows int) {
	w.address(b.start, b.below(b.start, rows-1).group(rows))
	w.add(b.start, b.before)
	w.add(b.before, imm(rows*groupBytes))
	w.add(b.triple, imm(3*rows*groupBytes))
}

// choleskyKernel finishes one band of rows at a time, in square tiles from left to right.
var choleskyKernel = kernel{
	name:       "choleskySIMD",
	parameters: "triangle *float32, n int, floor, tiny float32",
	flushes:    true,
	body: func(w *writer) {
		// Beside its sums, a tile holds one entry for each column and one more.
		side := 5
		for side*side+side+1 > w.vectors {
			side--
		}
		rows, left := w.topBand(), w.copyOf(arg("n"))
		for height := side; height > 0; height-- {
			w.unless(left, less, imm(height), func() {
				top, cols := w.here("band"), w.topBand()
				w.unless(rows.before, equal, imm(0), func() {
					next := w.here("tile")
					w.eachPart(func(part gpr) { choleskyTile(w, rows, cols, part, height, side) })
					cols.advance(w, side)
					w.jumpIf(cols.before, less, rows.before, next)
				})
				w.eachPart(func(part gpr) { choleskyCorner(w, rows, part, height) })
				w.sub(left, imm(height))
				if height == side {
					rows.advance(w, side)
					w.jumpIf(left, greaterOrEqual, imm(side), top)
				}
			})
		}
	},
}

// eachPart runs body with the offset in bytes of each part of a group. Used around
// one tile, it leaves the later parts their operands in the cache.
func (w *writer) eachPart(body func(offset gpr)) {
	w.scope(func() {
		offset := w.copyOf(imm(0))
		top := w.here("part")
		body(offset)
		if w.parts() > 1 {
			w.add(offset, imm(w.lanes*floatBytes))
			w.jumpIf(offset, less, imm(groupBytes), top)
		}
	})
}

// subtractEarlier returns a tile of K, whose rows have the given widths, less the products
// over all columns to its left. p and q then point at its first column in rows and cols.
func subtractEarlier(w *writer, rows, cols band, part gpr, widths []int) (sums []span, p, q gpr) {
	p, q = w.copyOf(rows.start), w.copyOf(cols.start)
	w.add(p, part)
	w.add(q, part)
	end := w.copyOf(p)
	w.add(end, cols.before)
	for a, width := range widths {
		sums = append(sums, w.spanLike(make(span, width)))
		for c, v := range sums[a] {
			w.load(v, rows.below(end, a).group(c))
		}
	}
	w.unless(p, equal, end, func() {
		top := w.here("depth")
		right, spare := w.spanLike(sums[len(sums)-1]), w.vec()
		for c, v := range right {
			w.load(v, cols.below(q, c))
		}
		for a, sum := range sums {
			left := right[a]
			if rows != cols {
				left = spare
				w.load(left, rows.below(p, a))
			}
			w.apply(opMulSub, sum, right, sum.everywhere(left))
		}
		w.add(p, imm(groupBytes))
		w.add(q, imm(groupBytes))
		w.jumpIf(p, unequal, end, top)
	})
	return sums, p, q
}

// choleskyTile finishes a tile below the diagonal.
func choleskyTile(w *writer, rows, cols band, part gpr, height, width int) {
	widths := make([]int, height)
	for a := range widths {
		widths[a] = width
	}
	sums, p, q := subtractEarlier(w, rows, cols, part, widths)
	entry, tiny, spare := w.vec(), w.parameter("tiny"), w.vec()
	for c := range width {
		w.load(entry, cols.below(q, c).group(c))
		for a, sum := range sums {
			w.binary(opMul, sum[c], sum[c], entry)
			w.flush(sum[c], tiny, spare)
			w.store(rows.below(p, a).group(c), sum[c])
		}
		for later := c + 1; later < width; later++ {
			w.load(entry, cols.below(q, later).group(c))
			for _, sum := range sums {
				w.binary(opMulSub, sum[later], sum[c], entry)
			}
		}
	}
}

// choleskyCorner finishes a tile on the diagonal.
func choleskyCorner(w *writer, rows band, part gpr, side int) {
	sums, p, _ := subtractEarlier(w, rows, rows, part, []int{1, 2, 3, 4, 5}[:side])
	one, floor, tiny, spare := w.constant(1), w.parameter("floor"), w.parameter("tiny"), w.vec()
	for c := range side {
		pivot, diagonal := sums[c][c], rows.below(p, c).group(c)
		w.load(spare, diagonal)
		w.binary(opMul, spare, spare, floor)
		w.binary(opMax, pivot, spare, pivot)
		w.unary(opSqrt, pivot, pivot)
		w.binary(opDiv, pivot, one, pivot)
		w.store(diagonal, pivot)
		for a := c + 1; a < side; a++ {
			entry := sums[a][c]
			w.binary(opMul, entry, entry, pivot)
			w.flush(entry, tiny, spare)
			w.store(rows.below(p, a).group(c), entry)
			for later := c + 1; later <= a; later++ {
				w.binary(opMulSub, sums[a][later], entry, sums[later][c])
			}
		}
	}
}

var solveLowerKernel = kernel{
	name:       "solveLowerSIMD",
	parameters: "x, factor *float32, n int, tiny float32",
	flushes:    true,
	body: func(w *writer) {
		entry, i := w.copyOf(arg("factor")), w.copyOf(imm(0))
		w.upTo(i, arg("n"), func() {
			x := w.copyOf(arg("x"))
			rest := w.laneDots(entry, x, i)
			w.apply(opSub, rest, w.loadedGroup(at(x)), rest)
			w.apply(opMul, rest, rest, w.loadedGroup(at(entry)))
			w.flushSpan(rest, "tiny")
			w.storeSpan(at(x), rest)
			w.add(entry, imm(groupBytes))
		})
	},
}

// solveUpperKernel takes each finished x_i out of the earlier ones, which reads L by rows.
var solveUpperKernel = kernel{
	name:       "solveUpperSIMD",
	parameters: "x, factor *float32, n int, tiny float32",
	flushes:    true,
	body: func(w *writer) {
		i := w.copyOf(arg("n"))
		w.unless(i, equal, imm(0), func() {
			top := w.here("row")
			w.sub(i, imm(1))
			before, entry, x := w.groupsAsBytes(i), w.copyOf(i), w.copyOf(arg("x"))
			w.add(entry, imm(1))
			w.mul(entry, i)
			w.mul(entry, imm(groupBytes/2))
			w.add(entry, arg("factor"))
			own := mem{base: x, index: before, scale: 1}
			xi := w.loadedGroup(own)
			w.apply(opMul, xi, xi, w.loadedGroup(mem{base: entry, index: before, scale: 1}))
			w.flushSpan(xi, "tiny")
			w.storeSpan(own, xi)
			w.runs(i, 4, []gpr{entry, x}, func(shape span) {
				rest := w.loaded(shape, at(x))
				w.apply(opMulSub, rest, w.loaded(shape, at(entry)), shape.repeated(xi))
				w.storeSpan(at(x), rest)
			})
			w.jumpIf(i, greater, imm(0), top)
		})
	},
}

var outerKernel = kernel{
	name:       "addOuterSIMD",
	parameters: "triangle, a, b *float32, n int",
	flushes:    true,
	body: func(w *writer) {
		entry, i := w.copyOf(arg("triangle")), w.copyOf(imm(0))
		w.upTo(i, arg("n"), func() {
			a, b, before := w.copyOf(arg("a")), w.copyOf(arg("b")), w.groupsAsBytes(i)
			ai := w.loadedGroup(mem{base: a, index: before, scale: 1})
			bi := w.loadedGroup(mem{base: b, index: before, scale: 1})
			w.runs(i, 4, []gpr{entry, a, b}, func(shape span) {
				sum := w.loaded(shape, at(entry))
				w.apply(opMulAdd, sum, w.loaded(shape, at(b)), shape.repeated(ai))
				w.apply(opMulAdd, sum, w.loaded(shape, at(a)), shape.repeated(bi))
				w.storeSpan(at(entry), sum)
			})
			diagonal := w.loadedGroup(at(entry))
			w.apply(opMulAdd, diagonal, ai, bi)
			w.storeSpan(at(entry), diagonal)
			w.add(entry, imm(groupBytes))
		})
	},
}
