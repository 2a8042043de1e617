package local

import (
	"math"
	"slices"

	"catte/core/internal/data/rows"
)

// farthestQuery is how many spans outside the rows a query can lie. Further away nothing is near, and
// float32 could not tell its neighbours apart.
const farthestQuery = 3

// Features turns a point into the numbers between which distances are measured: those of space,
// and then those of time. A coordinate gives itself, a periodic one or a season its place on a
// circle, and a label its position. An axis with one value gives none.
type Features struct {
	// Space and Time count them.
	Space, Time int
	// Axes has the axis that each comes from.
	Axes []int

	layout          *rows.Layout
	order           []int // the axes that give some
	positions       []float32
	positionsAt     []int // by axis
	positionsLength int
}

// Features describes the features of a layout's points.
func (d *Design) Features(layout *rows.Layout) *Features { return newFeatures(layout, d.Positions) }

func newFeatures(layout *rows.Layout, positions []float32) *Features {
	f := &Features{layout: layout, positions: positions, positionsAt: make([]int, len(layout.Axes))}
	add := func(k int) {
		axis, count := &layout.Axes[k], 1
		if axis.Label {
			f.positionsAt[k], count = f.positionsLength, LabelDimensions
			f.positionsLength += LabelDimensions * len(axis.Support)
		} else if axis.Period > 0 {
			count = 2
		}
		if len(axis.Support) > 1 {
			f.order, f.Axes = append(f.order, k), append(f.Axes, slices.Repeat([]int{k}, count)...)
		}
	}
	for k := range layout.Columns() {
		add(k)
	}
	f.Space = len(f.Axes)
	add(layout.Modes())
	for k := layout.Columns(); k < layout.Modes(); k++ {
		add(k)
	}
	f.Time = len(f.Axes) - f.Space
	return f
}

// Count is the number of features.
func (f *Features) Count() int { return len(f.Axes) }

// Append adds a point's features to a list.
func (f *Features) Append(list []float32, point rows.Row) []float32 {
	for _, k := range f.order {
		switch axis, x := &f.layout.Axes[k], point[k]; {
		case axis.Label:
			list = append(list, f.positions[f.positionsAt[k]+LabelDimensions*int(x):][:LabelDimensions]...)
		case axis.Period > 0:
			sin, cos := math.Sincos(2 * math.Pi * float64(x))
			list = append(list, float32(cos/(2*math.Pi)), float32(sin/(2*math.Pi)))
		default:
			first, last := axis.Support[0], axis.Support[len(axis.Support)-1]
			list = append(list, max(first-farthestQuery, min(x, last+farthestQuery)))
		}
	}
	return list
}

// plane is the design's plane at some features. It is level beyond the axes' first spans.
func (d *Design) plane(features []float32) float32 {
	slopes := d.Plane[:len(d.Plane)-1]
	sum := d.Plane[len(slopes)]
	for i, slope := range slopes {
		sum += slope * max(-1, min(features[i], 1))
	}
	return sum
}

// level is the logarithm of a value's height above the floor, rounded off near it, and its slope.
func (d *Design) level(value float64) (level, slope float64) {
	const rounding = 0.1
	above := value - d.Floor
	root := math.Sqrt(above*above + rounding*rounding)
	height := (above+root)/2 + rounding
	return math.Log(height / (1 + math.Abs(d.Floor))), (1 + above/root) / 2 / height
}
