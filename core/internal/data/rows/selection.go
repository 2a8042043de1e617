package rows

import (
	"cmp"
	"slices"
)

// AllKeys is the Width of a selection that takes every key.
const AllKeys = 1 << 32

// Selection is a mini-batch: the rows whose keys lie in a window, which wraps round.
type Selection struct {
	Start uint32
	Width uint64
}

// Cursor reads a selection from some tables, a part at a time.
type Cursor struct {
	tables    []*Table
	selection Selection
	table     int
	first     int // in the current table
	read      int
}

// NewCursor starts at the selection's first row.
func NewCursor(tables []*Table, selection Selection) Cursor {
	return Cursor{tables: tables, selection: selection}
}

// Done tells whether every row has been read.
func (c *Cursor) Done() bool { return c.table == len(c.tables) }

// Read replaces the rows of dst with the next ones, up to the given number.
func (c *Cursor) Read(dst *Rows, most int) {
	s, count := &c.selection, 0
	dst.values = dst.values[:0]
	for ; !c.Done(); c.table, c.read = c.table+1, 0 {
		t := c.tables[c.table]
		if c.read == 0 {
			c.first, _ = slices.BinarySearch(t.Keys, s.Start)
		}
		for ; c.read < len(t.Keys); c.read++ {
			i := c.first + c.read
			if i >= len(t.Keys) {
				i -= len(t.Keys)
			}
			if uint64(t.Keys[i]-s.Start) >= s.Width {
				break
			}
			if t.hidden == nil || !t.hidden[i] {
				if count++; count > most {
					return
				}
				dst.Append(t.At(i))
			}
		}
	}
}

// OrderOf lists the positions of some keys from the least key up. Equal keys keep their order.
func OrderOf[T cmp.Ordered](keys []T) []int32 {
	order := make([]int32, len(keys))
	for i := range order {
		order[i] = int32(i)
	}
	slices.SortFunc(order, func(a, b int32) int {
		if keys[a] == keys[b] {
			return cmp.Compare(a, b)
		}
		return cmp.Compare(keys[a], keys[b])
	})
	return order
}
