// Package neighbour finds the nearest points, by Euclidean distance, in a k-d tree.
package neighbour

import "math"

// leafPoints are scanned in a row, which is quicker than descending further.
const leafPoints = 12

// Tree is immutable. Node 1 is the root, and node n has the children 2n and 2n + 1, which hold the
// first and the second half of its points.
type Tree struct {
	dimensions int
	points     []float32 // in the order of the leaves
	ids        []int32
	boxes      []float32 // each node's lowest and then highest coordinates
}

// Found is a point, by its position among those that the tree was given.
type Found struct {
	ID     int32
	Square float32 // of its distance
}

// New builds a tree, which takes over the points and reorders them.
func New(points []float32, dimensions int) *Tree {
	t := &Tree{dimensions: dimensions, points: points, ids: make([]int32, len(points)/dimensions)}
	for i := range t.ids {
		t.ids[i] = int32(i)
	}
	nodes := 2
	for size := len(t.ids); size > leafPoints; size = (size + 1) / 2 {
		nodes *= 2
	}
	t.boxes = make([]float32, 2*dimensions*nodes)
	if len(t.ids) > 0 {
		t.build(1, 0, len(t.ids))
	}
	return t
}

func (t *Tree) point(i int) []float32 { return t.points[i*t.dimensions:][:t.dimensions] }

func (t *Tree) box(node int) (low, high []float32) {
	box := t.boxes[2*node*t.dimensions:]
	return box[:t.dimensions], box[t.dimensions : 2*t.dimensions]
}

func (t *Tree) build(node, lo, hi int) {
	low, high := t.box(node)
	widest := 0
	for d := range low {
		least, most := t.point(lo)[d], t.point(lo)[d]
		for i := lo*t.dimensions + d; i < hi*t.dimensions; i += t.dimensions {
			if x := t.points[i]; x < least {
				least = x
			} else if x > most {
				most = x
			}
		}
		if low[d], high[d] = least, most; most-least > high[widest]-low[widest] {
			widest = d
		}
	}
	if middle := (lo + hi) / 2; hi-lo > leafPoints {
		t.partition(lo, hi-1, middle, widest)
		t.build(2*node, lo, middle)
		t.build(2*node+1, middle, hi)
	}
}

// partition is Hoare's selection: afterwards no point before the middle is above one after it.
func (t *Tree) partition(first, last, middle, d int) {
	for along := t.points[d:]; first < last; {
		// A hashed pivot keeps the time linear on rows that come in any order.
		at := first + int(uint32(first*31+last)*0x9e3779b1>>1)%(last-first+1)
		pivot, i, j := along[at*t.dimensions], first, last
		for i <= j {
			for along[i*t.dimensions] < pivot {
				i++
			}
			for along[j*t.dimensions] > pivot {
				j--
			}
			if i <= j {
				a, b := t.point(i), t.point(j)
				for c := range a {
					a[c], b[c] = b[c], a[c]
				}
				t.ids[i], t.ids[j] = t.ids[j], t.ids[i]
				i, j = i+1, j-1
			}
		}
		if j < middle {
			first = i
		}
		if middle < i {
			last = j
		}
	}
}

// Nearest fills the room with the points nearest to a query, nearest first, and returns the part
// that it filled. It allocates nothing.
func (t *Tree) Nearest(query []float32, room []Found) []Found {
	s := search{Tree: t, query: query[:t.dimensions], found: room[:0:len(room)], reach: math.MaxFloat32}
	if len(t.ids) > 0 && len(room) > 0 {
		s.visit(1, 0, len(t.ids))
	}
	return s.found
}

type search struct {
	*Tree
	query []float32
	found []Found
	reach float32 // the square of the distance that a point must be within
}

func (s *search) visit(node, lo, hi int) {
	if hi-lo <= leafPoints {
		s.scan(lo, hi)
		return
	}
	middle, left, right := (lo+hi)/2, s.toBox(2*node), s.toBox(2*node+1)
	if left <= right && left < s.reach {
		s.visit(2*node, lo, middle)
	}
	if right < s.reach {
		s.visit(2*node+1, middle, hi)
	}
	if left > right && left < s.reach {
		s.visit(2*node, lo, middle)
	}
}

func (s *search) toBox(node int) (square float32) {
	low, high := s.box(node)
	low, high = low[:len(s.query)], high[:len(s.query)]
	for d, x := range s.query {
		if below := low[d] - x; below > 0 {
			square += below * below
		} else if above := x - high[d]; above > 0 {
			square += above * above
		}
	}
	return square
}

func (s *search) scan(lo, hi int) {
	for i := lo; i < hi; i++ {
		point, square := s.point(i)[:len(s.query)], float32(0)
		for d, x := range s.query {
			square += (point[d] - x) * (point[d] - x)
		}
		if square >= s.reach {
			continue
		}
		s.found = s.found[:min(len(s.found)+1, cap(s.found))]
		at := len(s.found) - 1
		for ; at > 0 && s.found[at-1].Square > square; at-- {
			s.found[at] = s.found[at-1]
		}
		if s.found[at] = (Found{s.ids[i], square}); len(s.found) == cap(s.found) {
			s.reach = s.found[len(s.found)-1].Square
		}
	}
}
