package neighbour

import (
	"math"

	"catte/core/internal/numeric/kernel"
)

const (
	// An anchor pays for its wider search if it serves this many more queries.
	worthwhileHits = 2
	// longestWait is the most queries between tries, while anchors do not pay.
	longestWait = 63
	// safeShare of a distance lies beyond the doubt that rounding casts on it.
	safeShare = 1 - 1e-4
)

// Cursor searches a tree for queries that may follow each other closely, as a fine grid's cells do. It
// keeps spare points around one query, its anchor, and looks no further while those must hold the nearest.
// What it finds does not depend on the earlier queries, but for the choice among those tied for last.
type Cursor struct {
	tree   *Tree
	anchor []float32
	// The candidates are all the points within reach of the anchor.
	reach      float64
	candidates []Found   // by position in the tree
	bundles    []float32 // their coordinates
	squares    []float32
	// order has the candidates as the last query sorted them, which the next will hardly change.
	order            []ranked
	hits, wait, left int
}

// ranked orders by the square of a distance, and then by the position in the tree.
type ranked struct {
	key       uint64
	candidate int
}

func keyOf(position int32, square float32) uint64 {
	return uint64(math.Float32bits(square))<<32 | uint64(position)
}

// NewCursor prepares to find up to count points at a time.
func (t *Tree) NewCursor(count int) *Cursor {
	room := (2*count + fan - 1) / fan * fan
	return &Cursor{
		tree: t, anchor: make([]float32, t.dimensions), candidates: make([]Found, 0, room), bundles: t.bundles(room),
		squares: make([]float32, room), order: make([]ranked, 0, room),
	}
}

// Nearest is the tree's, with points at one distance in the tree's order.
func (c *Cursor) Nearest(query []float32, room []Found) []Found {
	query = query[:len(c.anchor)]
	if len(c.order) > 0 {
		if found, sure := c.amongCandidates(query, room); sure {
			c.hits++
			return c.tree.identify(found)
		}
		if c.wait = min(2*c.wait+1, longestWait); c.hits >= worthwhileHits {
			c.wait = 0
		}
		c.order, c.left = c.order[:0], c.wait
	}
	if c.left > 0 {
		c.left--
		return c.tree.identify(orderTies(c.tree.positions(query, room)))
	}
	c.anchorAt(query)
	return c.tree.identify(room[:copy(room, c.candidates)])
}

func orderTies(found []Found) []Found {
	for n := 1; n < len(found); n++ {
		for at := n; at > 0 && found[at-1].Square == found[at].Square && found[at-1].ID > found[at].ID; at-- {
			found[at-1], found[at] = found[at], found[at-1]
		}
	}
	return found
}

func (c *Cursor) anchorAt(query []float32) {
	t := c.tree
	c.candidates = orderTies(t.positions(query, c.candidates[:cap(c.candidates)]))
	copy(c.anchor, query)
	for n, f := range c.candidates {
		c.order, c.reach = append(c.order, ranked{candidate: n}), math.Sqrt(float64(f.Square))
		for d := range t.dimensions {
			c.bundles[t.place(n, d)] = t.levels[0].low[t.place(int(f.ID), d)]
		}
	}
	if c.hits = 0; len(c.candidates) == len(t.ids) {
		c.reach = math.MaxFloat64
	}
}

// amongCandidates is sure if no other point can be as near as the last that it found.
func (c *Cursor) amongCandidates(query []float32, room []Found) (found []Found, sure bool) {
	size := len(query) * fan
	for first := 0; first < len(c.order); first += fan {
		bundle := c.bundles[first/fan*size:][:size]
		kernel.BoxSquares(c.squares[first:][:fan], bundle, bundle, query)
	}
	order := c.order
	for n, r := range order {
		r.key = keyOf(c.candidates[r.candidate].ID, c.squares[r.candidate])
		for ; n > 0 && order[n-1].key > r.key; n-- {
			order[n] = order[n-1]
		}
		order[n] = r
	}
	found = room[:min(len(room), len(order))]
	edge, moved := float32(0), 0.0
	for n := range found {
		edge = math.Float32frombits(uint32(order[n].key >> 32))
		found[n] = Found{int32(order[n].key), edge}
	}
	for d, x := range query {
		moved += float64(x-c.anchor[d]) * float64(x-c.anchor[d])
	}
	return found, edge < math.MaxFloat32 && math.Sqrt(float64(edge))+math.Sqrt(moved) < safeShare*c.reach
}
