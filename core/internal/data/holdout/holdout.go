// Package holdout picks the rows that judge a fit. A rule tells from a row alone whether it is
// held out, so shards agree on it without talking.
package holdout

import (
	"math"
	"slices"

	"catte/core/internal/data/rows"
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

// Rule holds out the rows whose score reaches a threshold. The zero value holds out nothing.
type Rule struct {
	Kind      string
	Seed      uint64
	Threshold float64
}

func (r *Rule) score(row rows.Row, key uint32) float64 {
	switch r.Kind {
	case BySites:
		return float64(rows.RoughHash(r.Seed, row.Site()) >> 11)
	case ByLatest:
		return float64(row.Time())
	}
	return float64(rows.Mix(r.Seed, uint64(key)) >> 11)
}

// Holds tells whether a row is held out.
func (r *Rule) Holds(row rows.Row, key uint32) bool {
	return r.Kind != "" && r.score(row, key) >= r.Threshold
}

// New holds out about the given share of the sample, and of any rows like it.
func New(sample *rows.Table, kind string, share float64, seed uint64) (Rule, error) {
	n := sample.Len()
	if n < fewestToSplit || share == 0 {
		return Rule{}, nil
	}
	r, scores := Rule{Kind: kind, Seed: seed}, make([]float64, n)
	for i, row := range sample.All() {
		scores[i] = r.score(row, sample.Keys[i])
	}
	slices.Sort(scores)
	for _, score := range scores[n-int(math.Ceil(share*float64(n))):] {
		if score > scores[0] {
			r.Threshold = score
			return r, nil
		}
	}
	if kind == ByRows {
		return Rule{}, nil
	}
	return Rule{}, fault.About("holdout").Bad(
		`holdout is %q, but the rows have only one site or one time, so none would be left to fit; use "rows"`, kind)
}

// Hide returns a view of the table whose batches leave the held-out rows out.
func (r *Rule) Hide(t *rows.Table, pause rows.Pause) *rows.Table {
	if r.Kind == "" {
		return t
	}
	return t.Hiding(r.Holds, pause)
}

// Split copies the table's rows into those that are kept and those that are held out.
func (r *Rule) Split(t *rows.Table) (kept, held rows.Rows) {
	kept, held = rows.New(t.Modes(), 0), rows.New(t.Modes(), 0)
	for i, row := range t.All() {
		if r.Holds(row, t.Keys[i]) {
			held.Append(row)
		} else {
			kept.Append(row)
		}
	}
	return kept, held
}
