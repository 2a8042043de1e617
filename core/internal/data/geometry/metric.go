package geometry

import (
	"catte/core/internal/data/neighbour"
	"catte/core/internal/data/rows"
)

// labelSteps is how many steps along an axis it counts to have the next label.
const labelSteps = 3

// Metric has a factor for each axis.
type Metric []float32

// InSteps is the metric in which the usual step along each axis counts 1.
func (g *Geometry) InSteps(layout *rows.Layout) Metric {
	metric := make(Metric, len(g.Steps))
	for k, step := range g.Steps {
		if layout.Axes[k].Label {
			metric[k] = labelSteps
		} else if step > 0 {
			metric[k] = float32(1 / step)
		}
	}
	return metric
}

// Append adds a row's place to a list.
func (m Metric) Append(list []float32, row rows.Row) []float32 {
	for k, x := range row.Point() {
		list = append(list, m[k]*x)
	}
	return list
}

// Index builds the tree of some rows' places.
func (m Metric) Index(some rows.Rows) *neighbour.Tree {
	places := make([]float32, 0, some.Len()*len(m))
	for _, row := range some.All() {
		places = m.Append(places, row)
	}
	return neighbour.New(places, len(m))
}
