// Package neighbour finds the nearest points, by Euclidean distance, in a k-d tree.
package neighbour

import (
	"math"
	"math/bits"

	"catte/core/internal/numeric/kernel"
)

// A node has this many children, so that one kernel call measures them all.
const fan = kernel.Lanes

// Tree is immutable. The children of a level's box n are the boxes from n·fan on of the level below.
type Tree struct {
	dimensions int
	ids        []int32 // of the points, in the tree's order
	levels     []level // the points first
}

// level has its boxes in bundles of fan: a group of numbers for each dimension.
type level struct {
	count     int
	low, high []float32
}

// Found is a point, by its position among those that the tree was given.
type Found struct {
	ID     int32
	Square float32 // of its distance
}

// Nearest fills the room with the points nearest to a query, nearest first, and returns the part
// that it filled. It allocates nothing.
func (t *Tree) Nearest(query []float32, room []Found) []Found {
	return t.identify(t.positions(query, room))
}

// identify turns positions in the tree's order into IDs.
func (t *Tree) identify(found []Found) []Found {
	for n, f := range found {
		found[n].ID = t.ids[f.ID]
	}
	return found
}

func (t *Tree) positions(query []float32, room []Found) []Found {
	s := search{Tree: t, query: query[:t.dimensions], found: room[:0:len(room)], reach: math.MaxFloat32}
	if len(t.ids) > 0 && len(room) > 0 {
		s.visit(len(t.levels)-1, 0)
	}
	return s.found
}

type search struct {
	*Tree
	query []float32
	found []Found
	reach float32 // the square of the distance that a point must be within
}

// visit goes through the boxes of one bundle that are within reach, nearest first.
func (s *search) visit(height, bundle int) {
	var squares [fan]float32
	l, size := &s.levels[height], s.dimensions*fan
	kernel.BoxSquares(squares[:], l.low[bundle*size:][:size], l.high[bundle*size:][:size], s.query)
	near := lanesBelow(&squares, s.reach) & (1<<min(fan, l.count-bundle*fan) - 1)
	if height == 0 {
		s.offer(int32(bundle*fan), &squares, near)
		return
	}
	// A key orders as its square does, and holds the lane in its last bits.
	var keys [fan]uint32
	count := 0
	for ; near != 0; near, count = near&(near-1), count+1 {
		lane := uint32(bits.TrailingZeros32(near)) % fan
		keys[count%fan] = math.Float32bits(squares[lane])&^(fan-1) | lane
	}
	// The subtraction wraps the keys that have had their turn round to the top.
	last := uint32(0)
	for range count {
		ahead := uint32(math.MaxUint32)
		for _, key := range keys[:count] {
			ahead = min(ahead, key-last)
		}
		key := last + ahead
		if math.Float32frombits(key&^(fan-1)) >= s.reach {
			return
		}
		s.visit(height-1, bundle*fan+int(key%fan))
		last = key + 1
	}
}

func oneIf(holds bool) int {
	if holds {
		return 1
	}
	return 0
}

// lanesBelow has a bit for each square that is below the reach. Squares order as their bits do, so it needs no branch.
func lanesBelow(squares *[fan]float32, reach float32) (lanes uint32) {
	limit := math.Float32bits(reach)
	below := func(lane int) uint32 { return (math.Float32bits(squares[lane]) - limit) >> 31 }
	four := func(first int) uint32 { return below(first) + 2*below(first+1) + 4*(below(first+2)+2*below(first+3)) }
	return four(0) | four(4)<<4 | four(8)<<8 | four(12)<<12
}

// offer sorts the given lanes of a bundle of points into those found.
func (s *search) offer(first int32, squares *[fan]float32, lanes uint32) {
	found, reach := s.found, s.reach
	for ; lanes != 0; lanes &= lanes - 1 {
		lane := uint32(bits.TrailingZeros32(lanes)) % fan
		square := squares[lane]
		if square >= reach {
			continue
		}
		found = found[:min(len(found)+1, cap(found))]
		at := len(found) - 1
		for ; at > 0 && found[at-1].Square > square; at-- {
			found[at] = found[at-1]
		}
		if found[at] = (Found{first + int32(lane), square}); len(found) == cap(found) {
			reach = found[len(found)-1].Square
		}
	}
	s.found, s.reach = found, reach
}
