package rows

import "slices"

// AllKeys is the Width of a selection that takes every key.
const AllKeys = 1 << 32

// Selection is a mini-batch: the rows whose keys lie in a window, which wraps round.
type Selection struct {
	Start   uint32
	Width   uint64
	Without Holdout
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

// Read appends rows to dst until it holds the given number.
func (c *Cursor) Read(dst []float32, most int) []float32 {
	s := &c.selection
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
			if row := t.Row(i); !s.Without.Holds(row, t.Keys[i]) {
				if len(dst) == most*len(row) {
					return dst
				}
				dst = append(dst, row...)
			}
		}
	}
	return dst
}
