package rows

import (
	"math"
	"math/bits"
	"slices"
	"sort"

	"catte/core/internal/support/fault"
)

// Table holds scaled rows in the order of their keys. A key is a hash of the row, so a range of
// keys is a random sample, and the same one however the rows were ordered or partitioned.
type Table struct {
	Tally
	Modes  int
	Values []float32
	Keys   []uint32
}

// BytesPerRow is the memory that building a table takes.
func BytesPerRow(modes int) int64 { return int64(4*Stride(modes) + 5) }

// Row returns row i.
func (t *Table) Row(i int) []float32 {
	return t.Values[i*Stride(t.Modes):][:Stride(t.Modes)]
}

// roughHash rounds before it hashes, so that a change of units seldom changes the result.
func roughHash(seed uint64, values []float32) uint64 {
	for _, v := range values {
		seed = Mix(seed, uint64(int64(math.Floor(float64(v)*0x1p12+0.318))))
	}
	return seed
}

func (l *Layout) scaleRow(scaled []float32, row []float64, i int) error {
	for k := range l.Axes {
		var known bool
		if scaled[k], known = l.Axes[k].Scale(row[k]); !known {
			return UnknownLabel(k, i, row[k])
		}
	}
	k := len(l.Axes)
	scaled[k] = float32((row[k] - l.Offset) / l.Scale)
	scaled[k+1] = float32(max(1e-12, min(row[k+1]/l.MeanWeight, 1e12)))
	return nil
}

// UnknownLabel is the error for a label that the layout does not have.
func UnknownLabel(column, row int, id float64) error {
	return fault.About("X").InColumn(column).AtRow(row).Bad("X has the label %v in column %d at row %d, which training never saw; leave the row out, or fit with that label", id, column, row)
}

// NewTable copies the usable rows. The seed picks their order.
func NewTable(d *Data, l *Layout, seed uint64, pause Pause) (*Table, error) {
	t := &Table{Modes: d.Modes}
	bucketBits := min(20, bits.Len(uint(len(d.Y)/8)))
	next := make([]uint32, 1<<bucketBits+1)
	scaled := make([]float32, Stride(d.Modes))
	visit := func(use func(row []float64, key uint32, bucket uint64)) error {
		return d.each(pause, func(i int, row []float64, v verdict) error {
			if v != usable {
				return nil
			}
			err := l.scaleRow(scaled, row, i)
			key := roughHash(seed, scaled[:d.Modes+2]) >> 32
			use(row, uint32(key), key>>(32-bucketBits))
			return err
		})
	}
	err := visit(func(row []float64, _ uint32, bucket uint64) {
		t.count(rowHash(row))
		next[bucket+1]++
	})
	if err != nil {
		return nil, err
	}
	for bucket := range 1 << bucketBits {
		next[bucket+1] += next[bucket]
	}
	t.Values, t.Keys = make([]float32, int(t.Rows)*len(scaled)), make([]uint32, t.Rows)
	err = visit(func(_ []float64, key uint32, bucket uint64) {
		t.Keys[next[bucket]] = key
		copy(t.Row(int(next[bucket])), scaled)
		next[bucket]++
	})
	part := &tablePart{Table: t}
	for bucket, end := range next[:1<<bucketBits] {
		if bucket%(breath/8) == 0 {
			pause()
		}
		part.lo, part.hi = part.hi, int(end)
		sort.Sort(part)
	}
	return t, err
}

type tablePart struct {
	*Table
	lo, hi int
}

func (p *tablePart) Len() int { return p.hi - p.lo }

func (p *tablePart) Less(i, j int) bool {
	if a, b := p.Keys[p.lo+i], p.Keys[p.lo+j]; a != b {
		return a < b
	}
	return slices.Compare(p.Row(p.lo+i), p.Row(p.lo+j)) < 0
}

func (p *tablePart) Swap(i, j int) {
	i, j = p.lo+i, p.lo+j
	p.Keys[i], p.Keys[j] = p.Keys[j], p.Keys[i]
	a, b := p.Row(i), p.Row(j)
	for c := range a {
		a[c], b[c] = b[c], a[c]
	}
}
