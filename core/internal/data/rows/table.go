package rows

import (
	"math"
	"math/bits"
	"slices"
	"sort"
)

// Table holds scaled rows in the order of their keys. A key is a hash of the row, so a range of
// keys is a random sample, and the same one however the rows were ordered or partitioned.
type Table struct {
	Rows
	Keys  []uint32
	Tally Tally
	// hidden marks the rows that batches leave out; nil if none.
	hidden []bool
}

// InOrder makes a table of rows whose order is random already.
func InOrder(random Rows) *Table {
	t := &Table{Rows: random, Keys: make([]uint32, random.Len())}
	for n := range t.Keys {
		t.Keys[n] = uint32(uint64(n) * AllKeys / uint64(len(t.Keys)))
	}
	return t
}

// Hiding returns a view of the table whose batches leave out the given rows, and no others.
func (t *Table) Hiding(hide func(row Row, key uint32) bool, pause Pause) *Table {
	view := *t
	view.hidden = make([]bool, t.Len())
	for i, row := range t.All() {
		if i%rowsBetweenPauses == rowsBetweenPauses-1 {
			pause()
		}
		view.hidden[i] = hide(row, t.Keys[i])
	}
	return &view
}

// Thinned returns a view of a random sample of up to the given number of rows, with none hidden.
func (t *Table) Thinned(most int) *Table {
	return &Table{Rows: t.Head(most), Keys: t.Keys[:min(most, t.Len())]}
}

// Revealed returns a view of the table that hides no row.
func (t *Table) Revealed() *Table { return &Table{Rows: t.Rows, Keys: t.Keys, Tally: t.Tally} }

// BytesPerRow is the memory that building a table takes.
func BytesPerRow(modes int) int64 { return int64(4*stride(modes) + 6) }

// RoughHash rounds before it hashes, so that a change of units seldom changes the result.
func RoughHash(seed uint64, values []float32) uint64 {
	for _, v := range values {
		seed = Mix(seed, uint64(int64(math.Floor(float64(v)*0x1p12+0.318))))
	}
	return seed
}

// HashAxes is an exact hash of some of a row's axes.
func HashAxes(row Row, axes []int) (hash uint64) {
	for _, k := range axes {
		hash = Mix(hash, uint64(math.Float32bits(row[k]+0)))
	}
	return hash
}

// SiteHash is an exact hash of a row's coordinates, without its covariates and seasons.
func (l *Layout) SiteHash(row Row) (hash uint64) {
	for _, x := range row[:l.SiteAxes()] {
		hash = Mix(hash, uint64(math.Float32bits(x+0)))
	}
	return hash
}

// Key is that of the row of a value's first part.
func Key(row Row, seed uint64) uint32 { return uint32(RoughHash(seed, row[:len(row)-1]) >> 32) }

// NewTable copies the usable rows, with a row for each part of a value. The seed picks their order.
func NewTable(d *Data, l *Layout, seed uint64, pause Pause) (*Table, error) {
	t := &Table{}
	bucketBits := min(20, bits.Len(uint(len(d.Y)/8)))
	next := make([]uint32, 1<<bucketBits+1)
	scaler, parts := NewScaler(l), New(l.Modes(), l.Family.Parts())
	visit := func(use func(own Rows, key uint32, bucket uint64)) error {
		t.Tally = Tally{}
		return d.each(pause, func(i int, row []float64, v verdict) (err error) {
			if v == usable || v == outlier {
				t.Tally.count(d.Hash(row)) // as the summary did
			}
			if v == usable {
				err = scaler.Observation(parts, row, i)
				key := Key(parts.At(0), seed)
				use(parts.Head(l.FamilyAt(parts.At(0)).Parts()), key, uint64(key)>>(32-bucketBits))
			}
			return err
		})
	}
	err := visit(func(own Rows, _ uint32, bucket uint64) { next[bucket+1] += uint32(own.Len()) })
	if err != nil {
		return nil, err
	}
	for bucket := range 1 << bucketBits {
		next[bucket+1] += next[bucket]
	}
	count := int(next[1<<bucketBits])
	t.Rows, t.Keys = New(l.Modes(), count), make([]uint32, count)
	err = visit(func(own Rows, key uint32, bucket uint64) {
		for _, part := range own.All() {
			t.Keys[next[bucket]] = key
			copy(t.At(int(next[bucket])), part)
			next[bucket]++
		}
	})
	part := &tablePart{Table: t}
	for bucket, end := range next[:1<<bucketBits] {
		if bucket%(rowsBetweenPauses/8) == 0 {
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
	return slices.Compare(p.At(p.lo+i), p.At(p.lo+j)) < 0
}

func (p *tablePart) Swap(i, j int) {
	i, j = p.lo+i, p.lo+j
	p.Keys[i], p.Keys[j] = p.Keys[j], p.Keys[i]
	a, b := p.At(i), p.At(j)
	for c := range a {
		a[c], b[c] = b[c], a[c]
	}
}
