package train

import (
	"math"

	"catte/core/internal/cp"
	"catte/core/internal/cp/field"
	"catte/core/internal/data/rows"
)

// distinct estimates how many knots and (index, time) pairs of one mode a batch touches.
func distinct(layout *rows.Layout, net *field.Network, mode int, batch float64) (knots, pairs float64) {
	touched := func(cells float64) float64 { return -cells * math.Expm1(-batch/cells) }
	knots, pairs = touched(float64(len(net.Modes[mode].Knots))), batch
	if axis, time := &layout.Axes[mode], layout.Time(); axis.Gridded && time.Gridded {
		pairs = touched(float64(len(axis.Support) * len(time.Support)))
	}
	return knots, pairs
}

// StepWork estimates the multiplications in one step of a recipe, with what is not a product
// counted by the time it takes. It depends on no clock, so budgets built on it are repeatable.
func StepWork(r *cp.Recipe, layout *rows.Layout, batch float64) float64 {
	net := field.New(r.Spec(layout))
	work := batch * float64(layout.Modes()) * float64(600+20*net.Rank())
	for k := range net.Modes {
		knots, pairs := distinct(layout, net, k, batch)
		knotWork, pairWork := net.Work(k)
		work += 3*knots*knotWork + pairs*(3*pairWork+80*float64(r.Shape.Width))
	}
	return work + float64(net.Layout.Size)*float64(100+2*r.Shape.Width)
}

// bytes estimates a job's memory.
func (j *Job) bytes() float64 {
	spec := j.Recipe.Spec(j.Set.Layout)
	if j.From != nil {
		spec = j.From.Network
	}
	net, shape := field.New(spec), spec.Shape
	batch := min(j.Set.Rows, float64(j.Recipe.BatchRows), float64(ChunkRows(j.Set.Layout, shape.Width)))
	numbers := 30*float64(net.Layout.Size) + 12*batch*float64(len(net.Modes))
	for k, m := range net.Modes {
		knots, pairs := distinct(j.Set.Layout, net, k, batch)
		numbers += 4*knots*float64(m.Evaluations()*(shape.Width+shape.State)) +
			3*pairs*float64(shape.Width+shape.State+shape.Rank)
	}
	if j.Record {
		numbers += 4 * float64(j.Steps) * float64(cp.HistoryPower+2*shape.Rank)
	}
	return 4 * numbers
}
