package rows

import (
	"math"
	"slices"

	"catte/core/internal/support/fault"
)

// The kinds of holdout.
const (
	ByRows   = "rows"
	BySites  = "sites"
	ByLatest = "latest"
)

// fewestToSplit is the least number of rows of which some are held out.
const fewestToSplit = 20

// Holdout tells from a row alone whether it is held out. The zero value holds out nothing.
type Holdout struct {
	Kind      string
	Seed      uint64
	Threshold float64
}

func (h *Holdout) score(row []float32, key uint32) float64 {
	modes := len(row) - Stride(0)
	switch h.Kind {
	case BySites:
		return float64(roughHash(h.Seed, row[:modes]) >> 11)
	case ByLatest:
		return float64(row[modes])
	}
	return float64(Mix(h.Seed, uint64(key)) >> 11)
}

// Holds tells whether a row is held out.
func (h *Holdout) Holds(row []float32, key uint32) bool {
	return h.Kind != "" && h.score(row, key) >= h.Threshold
}

// NewHoldout holds out about the given share of the sample, and of any rows like it.
func NewHoldout(sample *Table, kind string, share float64, seed uint64) (Holdout, error) {
	n := len(sample.Keys)
	if n < fewestToSplit || share == 0 {
		return Holdout{}, nil
	}
	h, scores := Holdout{Kind: kind, Seed: seed}, make([]float64, n)
	for i, key := range sample.Keys {
		scores[i] = h.score(sample.Row(i), key)
	}
	slices.Sort(scores)
	for _, score := range scores[n-int(math.Ceil(share*float64(n))):] {
		if score > scores[0] {
			h.Threshold = score
			return h, nil
		}
	}
	if kind == ByRows {
		return Holdout{}, nil
	}
	return Holdout{}, fault.About("holdout").Bad(`holdout is %q, but the rows have only one site or one time, so none would be left to fit; use "rows"`, kind)
}

// Split copies the table's rows into those that are kept and those that are held out.
func (h *Holdout) Split(t *Table) (kept, held []float32) {
	for i, key := range t.Keys {
		if row := t.Row(i); h.Holds(row, key) {
			held = append(held, row...)
		} else {
			kept = append(kept, row...)
		}
	}
	return kept, held
}
