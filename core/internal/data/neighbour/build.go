package neighbour

import (
	"math"
	"slices"
)

// widthSample points tell along which dimension some are widest. A wrong choice only slows the search.
const widthSample = 24

// New builds the tree of some points, which it copies.
func New(points []float32, dimensions int) *Tree {
	b := builder{points, dimensions}
	order := make([]uint64, len(points)/dimensions)
	Arrange(order, points)
	t := &Tree{dimensions: dimensions, ids: make([]int32, len(order))}
	leaves := level{count: len(order), low: t.bundles(len(order))}
	leaves.high = leaves.low
	for n, entry := range order {
		t.ids[n] = int32(entry)
		for d, x := range b.point(entry) {
			leaves.low[t.place(n, d)] = x
		}
	}
	for t.levels = []level{leaves}; t.levels[len(t.levels)-1].count > fan; {
		t.levels = append(t.levels, t.enclose(&t.levels[len(t.levels)-1]))
	}
	return t
}

// Arrange fills the order with the positions of as many points, as a tree has them: near points stay together.
func Arrange(order []uint64, points []float32) {
	for id := range order {
		order[id] = uint64(id)
	}
	b := builder{points, len(points) / max(len(order), 1)}
	b.arrange(order)
	for n, entry := range order {
		order[n] = uint64(uint32(entry))
	}
}

func (t *Tree) bundles(boxes int) []float32 {
	return make([]float32, (boxes+fan-1)/fan*fan*t.dimensions)
}

func (t *Tree) place(box, dimension int) int { return (box/fan*t.dimensions+dimension)*fan + box%fan }

// enclose gives each bundle of a level a box.
func (t *Tree) enclose(below *level) level {
	count := (below.count + fan - 1) / fan
	above := level{count, t.bundles(count), t.bundles(count)}
	for box := range count {
		children := min(fan, below.count-box*fan)
		for d := range t.dimensions {
			from, to := t.place(box*fan, d), t.place(box, d)
			above.low[to], above.high[to] = slices.Min(below.low[from:][:children]),
				slices.Max(below.high[from:][:children])
		}
	}
	return above
}

// builder orders entries, whose low half is a point's position and whose high half is a coordinate.
type builder struct {
	points     []float32
	dimensions int
}

func (b *builder) point(entry uint64) []float32 {
	return b.points[int(uint32(entry))*b.dimensions:][:b.dimensions]
}

// arrange halves the entries again and again, at the edges of the tree's boxes.
func (b *builder) arrange(entries []uint64) {
	if len(entries) <= fan {
		return
	}
	unit := fan
	for unit*fan < len(entries) {
		unit *= fan
	}
	along, dimensions := b.points[b.widest(entries):], b.dimensions
	for n, entry := range entries {
		entries[n] = uint64(ordered(along[int(uint32(entry))*dimensions]))<<32 | uint64(uint32(entry))
	}
	middle := (len(entries) + unit - 1) / unit / 2 * unit
	split(entries, middle)
	b.arrange(entries[:middle])
	b.arrange(entries[middle:])
}

// ordered maps numbers to integers in the same order.
func ordered(x float32) uint32 {
	bits := math.Float32bits(x)
	return bits ^ (uint32(int32(bits)>>31) | 1<<31)
}

func (b *builder) widest(entries []uint64) (widest int) {
	step, most := max(len(entries)/widthSample, 2), float32(0)
	for d := range b.dimensions {
		low, high, along := uint32(math.MaxUint32), uint32(0), b.points[d:]
		for n := 0; n < len(entries); n += step {
			x := ordered(along[int(uint32(entries[n]))*b.dimensions])
			low, high = min(low, x), max(high, x)
		}
		if width := number(high) - number(low); width > most {
			widest, most = d, width
		}
	}
	return widest
}

// number undoes ordered.
func number(key uint32) float32 {
	return math.Float32frombits(key ^ (uint32(int32(^key)>>31) | 1<<31))
}

// split puts the given count of the least entries first. No two are equal.
func split(entries []uint64, count int) {
	for count > 0 && count < len(entries) {
		// Hashed pivots keep the time linear on rows that come in any order.
		hash := uint64(len(entries)+31*count) * 0x9e3779b97f4a7c15
		pick := func(shift int) uint64 { return entries[uint64(uint32(hash>>shift))*uint64(len(entries))>>32] }
		a, b, c := pick(32), pick(21), pick(10)
		pivot := max(min(a, b), min(max(a, b), c))
		below := partition(entries, pivot)
		if below == 0 {
			below = partition(entries, pivot+1)
		}
		if count < below {
			entries = entries[:below]
		} else {
			entries, count = entries[below:], count-below
		}
	}
}

// partition is Lomuto's, which needs no branch. It returns how many entries lie below the pivot.
func partition(entries []uint64, pivot uint64) (below int) {
	for n, entry := range entries {
		entries[n], entries[below] = entries[below], entry
		below += oneIf(entry < pivot)
	}
	return below
}
