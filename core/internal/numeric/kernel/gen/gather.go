package main

const tapParameters = "points, table *float32, index *int32, weight *float32, " +
	"rows, cols, taps, tableRows, pointStride, tableStride int"

var gatherKernel = kernel{
	name:       "gatherSIMD",
	parameters: tapParameters,
	checks:     true,
	flushes:    true,
	body: func(w *writer) {
		eachPoint(w, func(sum span, point mem, eachTap tapLoop) {
			w.zeroSpan(sum)
			eachTap(func(j int, entry, weight vec, _ mem) { w.binary(opMulAdd, sum[j], entry, weight) })
			w.storeSpan(point, sum)
		})
	},
}

var scatterKernel = kernel{
	name:       "scatterSIMD",
	parameters: tapParameters,
	checks:     true,
	flushes:    true,
	body: func(w *writer) {
		eachPoint(w, func(value span, point mem, eachTap tapLoop) {
			w.loadSpan(value, point)
			eachTap(func(j int, entry, weight vec, at mem) {
				w.binary(opMulAdd, entry, value[j], weight)
				w.store(at, entry)
			})
		})
	},
}

// A tapLoop visits vector j of each table row that one point taps.
type tapLoop func(visit func(j int, entry, weight vec, at mem))

// eachPoint gives body the registers for a panel of one point, and its address.
func eachPoint(w *writer, body func(registers span, point mem, eachTap tapLoop)) {
	pointStep, tableStep := w.bytes(arg("pointStride")), w.bytes(arg("tableStride"))
	w.panels(min(8, 64/w.lanes), func(shape span, col gpr) {
		point, table := w.pointer("points", col), w.pointer("table", col)
		index, weights := w.copyOf(arg("index")), w.copyOf(arg("weight"))
		w.repeat(arg("rows"), func() {
			body(w.spanLike(shape), at(point), func(visit func(int, vec, vec, mem)) {
				w.repeat(arg("taps"), func() {
					row, weight, entry := w.gpr(), w.vec(), w.vec()
					w.loadIndex(row, at(index), arg("tableRows"))
					w.mul(row, tableStep)
					w.add(row, table)
					w.broadcast(weight, at(weights))
					for j, v := range shape {
						w.load(entry.like(v), at(row).plus(j*w.lanes))
						visit(j, entry.like(v), weight, at(row).plus(j*w.lanes))
					}
					w.add(index, imm(floatBytes))
					w.add(weights, imm(floatBytes))
				})
			})
			w.add(point, pointStep)
		})
	})
}
