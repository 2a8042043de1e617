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
// circle, a label its position, and a longitude and a latitude of a wide region their point in space.
// An axis with one value gives none.
type Features struct {
	// Space and Time count them.
	Space, Time int
	// Axes has the axis that each comes from.
	Axes  []int
	Kinds []Kind

	sphere          *sphere
	layout          *rows.Layout
	order           []int // the axes that give some
	positions       []float32
	positionsAt     []int // by axis
	positionsLength int
}

// Kind is a kind of feature.
type Kind uint8

// The kinds. Those of a Circle come in pairs, and so do those of a point's place in the Equatorial plane.
const (
	Straight Kind = iota
	Circle
	Position
	Equatorial
	Polar
)

// Features describes the features of a layout's points.
func (d *Design) Features(layout *rows.Layout) *Features { return newFeatures(layout, d.Positions) }

func newFeatures(layout *rows.Layout, positions []float32) *Features {
	f := &Features{layout: layout, positions: positions, positionsAt: make([]int, len(layout.Axes))}
	f.sphere = newSphere(layout)
	add := func(k int) {
		axis, kinds := &layout.Axes[k], []Kind{Straight}
		switch {
		case f.sphere != nil && k == f.sphere.latitude:
			return
		case f.sphere != nil && k == f.sphere.longitude:
			f.order, f.Axes = append(f.order, k), append(f.Axes, k, k, f.sphere.latitude)
			f.Kinds = append(f.Kinds, Equatorial, Equatorial, Polar)
			return
		case axis.Label:
			f.positionsAt[k], kinds = f.positionsLength, slices.Repeat([]Kind{Position}, LabelDimensions)
			f.positionsLength += LabelDimensions * len(axis.Support)
		case axis.Period > 0:
			kinds = []Kind{Circle, Circle}
		}
		if len(axis.Support) > 1 {
			f.order, f.Axes = append(f.order, k), append(f.Axes, slices.Repeat([]int{k}, len(kinds))...)
			f.Kinds = append(f.Kinds, kinds...)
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

// Covariate tells whether a feature comes from one.
func (f *Features) Covariate(feature int) bool { return f.layout.Axes[f.Axes[feature]].Covariate }

// Append adds a point's features to a list.
func (f *Features) Append(list []float32, point rows.Row) []float32 {
	for _, k := range f.order {
		switch axis, x := &f.layout.Axes[k], point[k]; {
		case f.sphere != nil && k == f.sphere.longitude:
			list = f.sphere.append(list, f.layout, point)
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
