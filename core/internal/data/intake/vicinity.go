// Package intake looks at the rows before a fit, and decides how they are read: which values are
// outliers, which covariates explain something, and how values are transformed and scaled. Nothing it
// decides depends on the order of the rows.
package intake

import (
	"math"
	"slices"

	"catte/core/internal/data/geometry"
	"catte/core/internal/data/neighbour"
	"catte/core/internal/data/rows"
)

const (
	// neighbours is how many a row is compared with.
	neighbours = 16
	// askedRows tell what is usual among neighbours.
	askedRows = 4096
	// betweenPauses is how many rows are asked between pauses.
	betweenPauses = 1024
)

// vicinity is rows, in the order of their hashes, that can be asked for their neighbours.
type vicinity struct {
	// layout has the axes of a site alone, and its points have the rows' weights.
	layout *rows.Layout
	points rows.Rows
	values []float64
	hashes []uint64
	scales geometry.Metric
	tree   *neighbour.Tree
	pause  rows.Pause
}

// newVicinity takes a layout in the caller's order.
func newVicinity(d *rows.Data, unarranged *rows.Layout, pause rows.Pause) (*vicinity, error) {
	layout := unarranged.Arranged(func(int) bool { return false })
	scaler, parts := rows.NewScaler(layout), rows.New(layout.Modes(), 1)
	var unsorted vicinity
	err := d.Each(pause, func(i int, row []float64) error {
		layout.SetTime(parts.At(0), row[d.Modes])
		_, err := scaler.Place(parts, row[:d.Modes], row[d.Modes+2], i)
		unsorted.points.Append(parts.At(0))
		unsorted.values, unsorted.hashes = append(unsorted.values, row[d.Modes+1]), append(unsorted.hashes, d.Hash(row))
		return err
	})
	// A sample is in this order already, and keeps it.
	v := &vicinity{layout: layout, pause: pause}
	for _, i := range rows.OrderOf(unsorted.hashes) {
		v.points.Append(unsorted.points.At(int(i)))
		v.values, v.hashes = append(v.values, unsorted.values[i]), append(v.hashes, unsorted.hashes[i])
	}
	return v, err
}

// index measures distances in steps along each axis.
func (v *vicinity) index() {
	if v.tree != nil {
		return
	}
	v.pause()
	v.scales = geometry.Measure(v.points, v.layout).InSteps(v.layout)
	v.pause()
	v.tree = v.scales.Index(v.points)
}

// near lists the other rows nearest to row i, nearest first.
func (v *vicinity) near(i int) (others []int) {
	v.index()
	if i%betweenPauses == 0 {
		v.pause()
	}
	var room [neighbours + 1]neighbour.Found
	var place [rows.MaxModes + 1]float32
	for _, f := range v.tree.Nearest(v.scales.Append(place[:0], v.points.At(i)), room[:]) {
		if int(f.ID) != i && len(others) < neighbours {
			others = append(others, int(f.ID))
		}
	}
	return others
}

// asked is how many of the first rows stand for them all.
func (v *vicinity) asked() int { return min(len(v.values), askedRows) }

// quantile is the value at a share of an ascending list.
func quantile(ascending []float64, share float64) float64 {
	return ascending[int(math.Round(share*float64(len(ascending)-1)))]
}

func sorted(values []float64) []float64 { return slices.Sorted(slices.Values(values)) }
