package main

// The kriging kernels work on groups of numbers, one for each system. A group takes
// one, two or four vectors, its parts, and no instruction mixes lanes.
const (
	groupLength = 16
	groupBytes  = groupLength * floatBytes
)

func (w *writer) parts() int { return groupLength / w.lanes }

func (m mem) group(i int) mem { return m.plus(i * groupLength) }

// groupsAsBytes returns a new register that holds a count of groups as a count of bytes.
func (w *writer) groupsAsBytes(groups scalar) gpr {
	r := w.copyOf(groups)
	w.mul(r, imm(groupBytes))
	return r
}

// runs cuts count groups, which may be none, into runs of at most widest vectors. It
// writes body for each length of run, and steps the pointers past each run.
func (w *writer) runs(count scalar, widest int, pointers []gpr, body func(shape span)) {
	w.scope(func() {
		left, longest := w.copyOf(count), widest/w.parts()
		for groups := longest; groups > 0; groups-- {
			w.unless(left, less, imm(groups), func() {
				top := w.here("run")
				body(make(span, groups*w.parts()))
				for _, p := range pointers {
					w.add(p, imm(groups*groupBytes))
				}
				w.sub(left, imm(groups))
				if groups == longest {
					w.jumpIf(left, greaterOrEqual, imm(groups), top)
				}
			})
		}
	})
}

// withGroup loads one group, a part at a time, and gives body that part with each
// vector j of shape that has the same systems.
func (w *writer) withGroup(shape span, from mem, body func(j int, part vec)) {
	w.scope(func() {
		v := w.vec()
		for part := range w.parts() {
			w.load(v, from.plus(part*w.lanes))
			for j := part; j < len(shape); j += w.parts() {
				body(j, v)
			}
		}
	})
}

// updateGroup is withGroup for a body that changes the group.
func (w *writer) updateGroup(shape span, to mem, body func(j int, part vec)) {
	w.withGroup(shape, to, func(j int, part vec) {
		body(j, part)
		if j+w.parts() >= len(shape) {
			w.store(to.plus(j%w.parts()*w.lanes), part)
		}
	})
}

// addDots adds the sum of a ⊙ b over their groups to one group.
func (w *writer) addDots(to mem, a, b span) {
	w.updateGroup(a, to, func(j int, sum vec) { w.binary(opMulAdd, sum, a[j], b[j]) })
}

// repeated returns a span in the shape of s whose every group is the one given.
func (s span) repeated(group span) span {
	out := make(span, len(s))
	for j := range s {
		out[j] = group[j%len(group)]
	}
	return out
}

func (w *writer) loadedGroup(from mem) span { return w.loaded(make(span, w.parts()), from) }

func (w *writer) flushSpan(s span, tiny arg) {
	w.scope(func() {
		limit, spare := w.parameter(tiny), w.vec()
		for _, v := range s {
			w.flush(v, limit, spare)
		}
	})
}

// laneDots returns, in new registers, the sum of a ⊙ b over count groups. It steps
// a and b past them.
func (w *writer) laneDots(a, b gpr, count scalar) span {
	sums := w.spanLike(make(span, 4))
	w.zeroSpan(sums)
	w.runs(count, len(sums), []gpr{a, b}, func(shape span) {
		w.apply(opMulAdd, sums[:len(shape)], w.loaded(shape, at(a)), w.loaded(shape, at(b)))
	})
	for half := len(sums) / 2; half >= w.parts(); half /= 2 {
		w.apply(opAdd, sums[:half], sums, sums[half:])
	}
	return sums[:w.parts()]
}

var (
	mulEachKernel    = eachKernel("mulEachSIMD", opMul)
	mulAddEachKernel = eachKernel("mulAddEachSIMD", opMulAdd)
)

func eachKernel(name string, op operation) kernel {
	return kernel{
		name:       name,
		parameters: "dst, a, b *float32, groups int",
		flushes:    true,
		body: func(w *writer) {
			dst, a, b := w.copyOf(arg("dst")), w.copyOf(arg("a")), w.copyOf(arg("b"))
			w.runs(arg("groups"), 4, []gpr{dst, a, b}, func(shape span) {
				out := w.spanLike(shape)
				if op == opMulAdd {
					w.loadSpan(out, at(dst))
				}
				w.apply(op, out, w.loaded(shape, at(a)), w.loaded(shape, at(b)))
				w.storeSpan(at(dst), out)
			})
		},
	}
}

var laneDotsKernel = kernel{
	name:       "addLaneDotsSIMD",
	parameters: "sums, a, b *float32, groups int",
	flushes:    true,
	body: func(w *writer) {
		sums := at(w.copyOf(arg("sums")))
		dots := w.laneDots(w.copyOf(arg("a")), w.copyOf(arg("b")), arg("groups"))
		w.apply(opAdd, dots, dots, w.loadedGroup(sums))
		w.storeSpan(sums, dots)
	},
}

var boxSquaresKernel = kernel{
	name:       "boxSquaresSIMD",
	parameters: "squares, low, high, point *float32, dimensions int",
	body: func(w *writer) {
		low, high, point := w.copyOf(arg("low")), w.copyOf(arg("high")), w.copyOf(arg("point"))
		sums, zero, x := w.spanLike(make(span, w.parts())), w.vec(), w.vec()
		w.zeroSpan(sums)
		w.zero(zero)
		w.repeat(arg("dimensions"), func() {
			w.broadcast(x, at(point))
			below, above := w.loadedGroup(at(low)), w.loadedGroup(at(high))
			w.apply(opSub, below, below, sums.everywhere(x))
			w.apply(opSub, above, sums.everywhere(x), above)
			w.apply(opMax, below, above, below)
			w.apply(opMax, below, sums.everywhere(zero), below)
			w.apply(opMulAdd, sums, below, below)
			w.add(low, imm(groupBytes))
			w.add(high, imm(groupBytes))
			w.add(point, imm(floatBytes))
		})
		w.storeSpan(at(w.copyOf(arg("squares"))), sums)
	},
}
