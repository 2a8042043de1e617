// Package holdout picks the rows that judge a fit, and scores predictions at them. A rule tells from
// a row alone whether it is held out, so shards agree on it without talking.
package holdout

import (
	"math"
	"slices"

	"catte/core/internal/data/geometry"
	"catte/core/internal/data/rows"
	"catte/core/internal/support/fault"
)

// The kinds of holdout.
const (
	ByGaps   = "gaps"
	ByRows   = "rows"
	BySites  = "sites"
	ByLatest = "latest"
)

// fewestToSplit is the least number of rows of which some are held out.
const fewestToSplit = 20

// Rule holds out gaps of some shapes. The zero value holds out nothing.
type Rule struct {
	Kind string
	Seed uint64
	// Shapes are deepest first, and a row belongs to the first that holds it.
	Shapes []Shape
	Spared []Spared
}

// Spared marks the labels of one axis whose rows are never held out.
type Spared struct {
	Axis   int
	Labels []byte
}

func (r *Rule) seedOf(shape int) uint64 { return rows.Mix(r.Seed, uint64(shape)) }

// Gap returns the gap that a row lies in, if it is held out.
func (r *Rule) Gap(row rows.Row, key uint32) (Gap, bool) {
	for _, spared := range r.Spared {
		if spared.Labels[int(row[spared.Axis])] != 0 {
			return Gap{}, false
		}
	}
	for s := range r.Shapes {
		shape := &r.Shapes[s]
		box := shape.box(row, key, r.seedOf(s))
		if shape.Kind == Latest {
			return Gap{s, box}, recency(row) <= shape.Threshold
		} else if box <= shape.Threshold {
			return Gap{s, box}, true
		}
	}
	return Gap{}, false
}

// recency falls as a row's time rises.
func recency(row rows.Row) uint64 { return uint64((1e6 - float64(row.Time())) * (1 << 40)) }

// Holds tells whether a row is held out.
func (r *Rule) Holds(row rows.Row, key uint32) bool {
	_, held := r.Gap(row, key)
	return held
}

// New holds out about the given share of the table, and of any rows like it, in the way that the
// caller named: single rows, whole sites or the latest times.
func New(t *rows.Table, layout *rows.Layout, kind string, share float64, seed uint64) (Rule, error) {
	if t.Len() < fewestToSplit || share == 0 {
		return Rule{}, nil
	}
	r := Rule{Kind: kind, Seed: seed, Shapes: []Shape{{Kind: kind, Weight: 1}}}
	shape, scores := &r.Shapes[0], make([]uint64, t.Len())
	if kind == BySites {
		shape.Sizes = slices.Repeat([]float64{whole}, len(layout.Axes))
		for k := range layout.SiteAxes() {
			if layout.Source(k) != rows.NoColumn {
				shape.Sizes[k] = exact
			}
		}
	}
	for i, row := range t.All() {
		if scores[i] = shape.box(row, t.Keys[i], r.seedOf(0)); kind == ByLatest {
			scores[i] = recency(row)
		}
	}
	slices.Sort(scores)
	for _, score := range slices.Backward(scores[:int(math.Ceil(share*float64(len(scores))))]) {
		if score < scores[len(scores)-1] {
			shape.Threshold = score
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
func (r *Rule) Split(t *rows.Table) (kept rows.Rows, held Held) {
	kept, held = rows.New(t.Modes(), t.Len()), Held{Rows: rows.New(t.Modes(), 0), Shapes: r.Shapes}
	kept.Resize(t.Modes(), 0)
	for i, row := range t.All() {
		if gap, holds := r.Gap(row, t.Keys[i]); holds {
			held.Add(row, gap)
		} else {
			kept.Append(row)
		}
	}
	return kept, held
}

// SplitData tells of each of the caller's rows whether it lies in gaps that hold about the given share of them.
func SplitData(d *rows.Data, layout *rows.Layout, share float64, seed uint64, pause rows.Pause) ([]bool, error) {
	table, err := rows.NewTable(d, layout, seed, pause)
	if err != nil {
		return nil, err
	}
	rule := NewGaps(table, layout, Shapes(geometry.Measure(table.Rows, layout), layout), share, seed, pause)
	held, scaler, parts := make([]bool, len(d.Y)), rows.NewScaler(layout),
		rows.New(layout.Modes(), layout.Family.Parts())
	return held, d.Each(pause, func(i int, row []float64) error {
		err := scaler.Observation(parts, row, i)
		held[i] = err == nil && rule.Holds(parts.At(0), rows.Key(parts.At(0), seed))
		return err
	})
}
