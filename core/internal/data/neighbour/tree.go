// Package neighbour finds the nearest points, by Euclidean distance, in a k-d tree.
package neighbour

import (
	"math"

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
	// A key orders as its square does, and holds the lane in its last bits. These loops have no branch to mispredict.
	var keys [fan]uint32
	count, reach := 0, s.reach
	for lane, square := range squares[:min(fan, l.count-bundle*fan)] {
		keys[count%fan] = math.Float32bits(square)&^(fan-1) | uint32(lane)
		count += oneIf(!(square >= reach))
	}
	if height == 0 {
		for _, key := range keys[:count] {
			s.offer(s.ids[bundle*fan+int(key%fan)], squares[key%fan])
		}
		return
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

func (s *search) offer(id int32, square float32) {
	if square >= s.reach {
		return
	}
	found := s.found[:min(len(s.found)+1, cap(s.found))]
	at := len(found) - 1
	for ; at > 0 && found[at-1].Square > square; at-- {
		found[at] = found[at-1]
	}
	if found[at], s.found = (Found{id, square}), found; len(found) == cap(found) {
		s.reach = found[len(found)-1].Square
	}
}
