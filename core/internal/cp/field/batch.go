package field

import (
	"math"
	"math/bits"

	"catte/core/internal/cp/trajectory"
	"catte/core/internal/data/rows"
	"catte/core/internal/numeric/nn"
	"catte/core/internal/support/team"
)

// Blocks are cut by their work alone, never by the thread count, which keeps the sums' order.
const (
	leastBlockWork = 3e6
	mostBlocks     = 16
)

// Batch indexes some rows by their distinct (index, time) pairs, and cuts those into blocks.
type Batch struct {
	net   *Network
	rows  rows.Rows
	count int
	modes []pairs
	// index gives, for each row and mode, its pair's row in the matrix of all modes' factors.
	index  []int32
	pairs  int
	blocks []*block

	findTask, aimTask team.Task
}

// pairs are one mode's distinct points, in the order of their left knots.
type pairs struct {
	points, unsorted []trajectory.Point
	ofRow            []int32
	keys             []uint64
	slots, next      []int32
	place            []int32
	first            int // among all modes' pairs
	work             float64
	blocks, stock    []*block
}

type block struct {
	trajectory.Block
	mode, lo, hi int // its pairs, among its mode's
	rows         []int32
}

// Rows is the number of rows.
func (b *Batch) Rows() int { return b.count }

// Set makes the batch hold the given rows, which it borrows.
func (b *Batch) Set(net *Network, some rows.Rows, workers *team.Team) {
	if b.findTask == nil {
		b.findTask, b.aimTask = b.find, b.aim
	}
	modes := len(net.Modes)
	b.net, b.rows, b.count = net, some, some.Len()
	b.modes, b.index = nn.Sized(b.modes, modes), nn.Sized(b.index, b.count*modes)
	workers.Run(modes, b.findTask)
	b.cut()
	workers.Run(modes+len(b.blocks), b.aimTask)
}

func (b *Batch) find(k, _ int) {
	p, m, indexes, times := &b.modes[k], b.net.Modes[k], b.rows.Column(k), b.rows.Times()
	shift := 63 - bits.Len(uint(b.count))
	p.slots, p.ofRow, p.next = nn.Sized(p.slots, 1<<(64-shift)), nn.Sized(p.ofRow, b.count),
		nn.Sized(p.next, len(m.Knots)+1)
	clear(p.slots)
	clear(p.next)
	p.keys, p.unsorted = nn.Sized(p.keys, b.count)[:0], nn.Sized(p.unsorted, b.count)[:0]
	for n := range b.count {
		index, time := indexes.At(n), times.At(n)
		key := uint64(math.Float32bits(index))<<32 | uint64(math.Float32bits(time))
		slot := int((key ^ key>>29) * 0x9e3779b97f4a7c15 >> shift)
		for p.slots[slot] != 0 && p.keys[p.slots[slot]-1] != key {
			slot = (slot + 1) & (len(p.slots) - 1)
		}
		if p.slots[slot] == 0 {
			point := trajectory.Point{Time: time}
			point.Left, point.Right, point.Fraction = m.Index.Find(index)
			p.keys, p.unsorted = append(p.keys, key), append(p.unsorted, point)
			p.slots[slot] = int32(len(p.keys))
			p.next[point.Left+1]++
		}
		p.ofRow[n] = p.slots[slot] - 1
	}
	knotWork, pairWork := b.net.Work(k)
	p.work = pairWork * float64(len(p.keys))
	for knot := range m.Knots {
		if p.next[knot+1] > 0 {
			p.work += knotWork
		}
		p.next[knot+1] += p.next[knot]
	}
	p.points, p.place = nn.Sized(p.points, len(p.keys)), nn.Sized(p.place, len(p.keys))
	for i, point := range p.unsorted {
		p.place[i] = p.next[point.Left]
		p.points[p.place[i]] = point
		p.next[point.Left]++
	}
}

func (b *Batch) cut() {
	total := 0.0
	for k := range b.modes {
		total += b.modes[k].work
	}
	each := max(leastBlockWork, total/mostBlocks)
	b.blocks, b.pairs = b.blocks[:0], 0
	for k := range b.modes {
		p := &b.modes[k]
		count := min(len(p.points), max(1, int(p.work/each+0.5)))
		for len(p.stock) < count {
			p.stock = append(p.stock, &block{mode: k})
		}
		p.blocks = p.stock[:count]
		for i, part := range p.blocks {
			part.lo, part.hi = i*len(p.points)/count, (i+1)*len(p.points)/count
		}
		p.first, b.pairs, b.blocks = b.pairs, b.pairs+len(p.points), append(b.blocks, p.blocks...)
	}
}

func (b *Batch) aim(task, _ int) {
	if task < len(b.modes) {
		b.list(task)
		return
	}
	part := b.blocks[task-len(b.modes)]
	part.Aim(b.net.Modes[part.mode], b.modes[part.mode].points[part.lo:part.hi], b.net.drive)
}

// list fills one mode's column of the index, and gives each of its blocks its rows.
func (b *Batch) list(k int) {
	p := &b.modes[k]
	for _, part := range p.blocks {
		part.rows = part.rows[:0]
	}
	for n, pair := range p.ofRow {
		place := int(p.place[pair])
		b.index[n*len(b.modes)+k] = int32(p.first + place)
		part := p.blocks[((place+1)*len(p.blocks)-1)/len(p.points)]
		part.rows = append(part.rows, int32(n))
	}
}
