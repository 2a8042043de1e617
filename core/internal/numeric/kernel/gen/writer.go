package main

import (
	"fmt"
	"slices"
)

// A writer adds registers, labels and loops to a machine.
type writer struct {
	machine
	traits
	prefix                   string
	labels                   int
	usedVectors, usedScalars int
}

func (w *writer) gpr() gpr {
	if w.usedScalars++; w.usedScalars > w.gprs {
		panic(w.prefix + ": out of general registers")
	}
	return gpr(w.usedScalars)
}

// copyOf returns a new register that holds s.
func (w *writer) copyOf(s scalar) gpr {
	r := w.gpr()
	w.set(r, s)
	return r
}

// bytes returns a new register that holds a count of numbers as a count of bytes.
func (w *writer) bytes(numbers scalar) gpr {
	r := w.copyOf(numbers)
	w.mul(r, imm(floatBytes))
	return r
}

// pointer returns a new register that holds &base[index].
func (w *writer) pointer(base arg, index gpr) gpr {
	r := w.copyOf(base)
	w.address(r, element(r, index))
	return r
}

func (w *writer) vec() vec {
	if w.usedVectors++; w.usedVectors > w.vectors {
		panic(w.prefix + ": out of vector registers")
	}
	return vec{id: w.usedVectors - 1}
}

func (w *writer) constant(value float64) vec {
	v := w.vec()
	w.splat(v, float32(value))
	return v
}

func (w *writer) parameter(name arg) vec {
	v := w.vec()
	w.broadcastArg(v, name)
	return v
}

// scope frees the registers that body takes.
func (w *writer) scope(body func()) {
	vectors, scalars := w.usedVectors, w.usedScalars
	body()
	w.usedVectors, w.usedScalars = vectors, scalars
}

func (w *writer) newLabel(name string) string {
	w.labels++
	return fmt.Sprintf("%s_%s%d", w.prefix, name, w.labels)
}

// here places a new label.
func (w *writer) here(name string) string {
	label := w.newLabel(name)
	w.label(label)
	return label
}

// unless skips body when the comparison holds.
func (w *writer) unless(a gpr, c condition, b scalar, body func()) {
	skip := w.newLabel("skip")
	w.jumpIf(a, c, b, skip)
	w.scope(body)
	w.label(skip)
}

// repeat runs body count times, at least once.
func (w *writer) repeat(count scalar, body func()) {
	w.scope(func() {
		left := w.copyOf(count)
		top := w.here("repeat")
		body()
		w.countDown(left, top)
	})
}

// upTo runs body while i, which it steps by one, is below end.
func (w *writer) upTo(i gpr, end scalar, body func()) {
	w.unless(i, greaterOrEqual, end, func() {
		top := w.here("next")
		w.scope(body)
		w.add(i, imm(1))
		w.jumpIf(i, less, end, top)
	})
}

// fault is where a kernel goes when an index is out of range.
func (w *writer) fault() string { return w.prefix + "_fault" }

// loadIndex reads an index and checks it.
func (w *writer) loadIndex(d gpr, from mem, limit scalar) {
	w.loadInt32(d, from)
	w.jumpIf(d, outside, limit, w.fault())
}

// A span is a run of vectors that cover adjacent columns. Only its last may be
// half or partial.
type span []vec

// spanLike takes new registers in the shape of s.
func (w *writer) spanLike(s span) span {
	out := make(span, len(s))
	for j := range s {
		out[j] = w.vec().like(s[j])
	}
	return out
}

// everywhere returns a span in the shape of s whose every vector is v.
func (s span) everywhere(v vec) span {
	out := make(span, len(s))
	for j := range s {
		out[j] = v.like(s[j])
	}
	return out
}

// loaded takes new registers in the shape of s and fills them.
func (w *writer) loaded(s span, from mem) span {
	out := w.spanLike(s)
	w.loadSpan(out, from)
	return out
}

func (w *writer) loadSpan(s span, from mem) {
	for j, v := range s {
		w.load(v, from.plus(j*w.lanes))
	}
}

func (w *writer) storeSpan(to mem, s span) {
	for j, v := range s {
		w.store(to.plus(j*w.lanes), v)
	}
}

func (w *writer) zeroSpan(s span) {
	for _, v := range s {
		w.zero(v)
	}
}

func (w *writer) moveSpan(d, s span) {
	for j := range d {
		w.unary(opMove, d[j], s[j])
	}
}

func (w *writer) apply(op operation, d, a, b span) {
	for j := range d {
		w.binary(op, d[j], a[j], b[j])
	}
}

func (w *writer) startTail(lanes gpr) {
	w.scope(func() { w.setTail(lanes, w.vec()) })
}

// panels cuts the parameter "cols" into panels of at most widest vectors, and
// writes body once for each shape that a panel can have. col is its first column.
func (w *writer) panels(widest int, body func(shape span, col gpr)) {
	type variant struct {
		label string
		shape span
	}
	var variants []variant
	labelOf := func(vectors int, last vec) string {
		shape := append(make(span, vectors-1), last)
		for _, v := range variants {
			if slices.Equal(v.shape, shape) {
				return v.label
			}
		}
		variants = append(variants, variant{w.newLabel("panel"), shape})
		return variants[len(variants)-1].label
	}

	col := w.copyOf(imm(0))
	top, done := w.here("panels"), w.newLabel("done")
	var left gpr
	w.scope(func() { left = w.copyOf(arg("cols")) })
	w.sub(left, col)
	w.jumpIf(left, lessOrEqual, imm(0), done)
	w.jumpIf(left, greater, imm((widest+1)*w.lanes), labelOf(widest, vec{}))
	// A last panel of one vector would be slow, so leave it two.
	w.jumpIf(left, greater, imm(widest*w.lanes), labelOf(max(widest-1, 2), vec{}))
	for n := widest; n > 0; n-- {
		before := (n - 1) * w.lanes
		w.jumpIf(left, equal, imm(n*w.lanes), labelOf(n, vec{}))
		if w.halves {
			w.jumpIf(left, greater, imm(before+w.lanes/2), labelOf(n, vec{partial: true}))
		}
		w.jumpIf(left, greater, imm(before), labelOf(n, vec{partial: true, half: w.halves}))
	}
	for _, v := range variants {
		w.label(v.label)
		if last := len(v.shape) - 1; v.shape[last].partial {
			w.sub(left, imm(last*w.lanes))
			w.startTail(left)
		}
		w.scope(func() { body(v.shape, col) })
		w.add(col, imm(len(v.shape)*w.lanes))
		w.jump(top)
	}
	w.label(done)
}

// stream writes body for each piece of "n" numbers: unroll vectors at a time, then
// single ones, then a partial one. i is the piece's first number.
func (w *writer) stream(unroll int, body func(shape span, i gpr)) {
	i, left := w.copyOf(imm(0)), w.copyOf(arg("n"))
	for _, vectors := range slices.Compact([]int{unroll, 1}) {
		step := imm(vectors * w.lanes)
		w.unless(left, less, step, func() {
			top := w.here("stream")
			body(make(span, vectors), i)
			w.add(i, step)
			w.sub(left, step)
			w.jumpIf(left, greaterOrEqual, step, top)
		})
	}
	w.unless(left, equal, imm(0), func() {
		w.startTail(left)
		body(span{{partial: true}}, i)
	})
}
