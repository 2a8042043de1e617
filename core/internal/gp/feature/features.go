// Package feature gives points the numbers between which a covariance measures distances. They belong to the model
// file's format.
package feature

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
	// Labels counts the crossings of the sites' labels. It is 0 if there is one, or more than can each have
	// parameters of their own.
	Labels int
	// PositionsLength is how many numbers the labels' positions must have.
	PositionsLength int
	Layout          *rows.Layout

	sphere      *sphere
	order       []int // the axes that give some
	positions   []float32
	positionsAt []int // by axis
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

// LabelDimensions is the length of the position that stands for a label.
const LabelDimensions = 3

// New takes LabelDimensions numbers for each label of each column that has labels.
func New(layout *rows.Layout, positions []float32) *Features {
	f := &Features{Layout: layout, positions: positions, positionsAt: make([]int, len(layout.Axes))}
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
			f.positionsAt[k], kinds = f.PositionsLength, slices.Repeat([]Kind{Position}, LabelDimensions)
			f.PositionsLength += LabelDimensions * len(axis.Support)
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
	crossings := 1
	for _, axis := range layout.Axes[:layout.SiteAxes()] {
		if axis.Label {
			crossings = min(crossings*len(axis.Support), mostLabels+1)
		}
	}
	if crossings > 1 && crossings <= mostLabels {
		f.Labels = crossings
	}
	return f
}

const mostLabels = 128

// Label numbers a point's crossing of the labels, or is 0 if Labels is.
func (f *Features) Label(point rows.Row) (label int32) {
	for k := 0; f.Labels > 0 && k < f.Layout.SiteAxes(); k++ {
		if axis := &f.Layout.Axes[k]; axis.Label {
			label = label*int32(len(axis.Support)) + int32(point[k])
		}
	}
	return label
}

// Count is the number of features.
func (f *Features) Count() int { return len(f.Axes) }

// Covariate tells whether a feature comes from one.
func (f *Features) Covariate(feature int) bool { return f.Layout.Axes[f.Axes[feature]].Covariate }

// Append adds a point's features to a list.
func (f *Features) Append(list []float32, point rows.Row) []float32 {
	for _, k := range f.order {
		switch axis, x := &f.Layout.Axes[k], point[k]; {
		case f.sphere != nil && k == f.sphere.longitude:
			list = f.sphere.append(list, f.Layout, point)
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

// mostSheared is how many coordinates a covariance may turn against each other, and move with time.
const mostSheared = 3

// Plain lists the first few features of space that are plain coordinates.
func (f *Features) Plain() (plain []int) {
	for i, kind := range f.Kinds[:f.Space] {
		if kind == Straight && !f.Covariate(i) && len(plain) < mostSheared {
			plain = append(plain, i)
		}
	}
	return plain
}

// AppendScaled leaves out the features whose scale is 0, but gives one number at least.
func AppendScaled(list, features, scales []float32) []float32 {
	start := len(list)
	for f, scale := range scales {
		if scale > 0 {
			list = append(list, scale*features[f])
		}
	}
	if len(list) == start {
		list = append(list, 0)
	}
	return list
}
