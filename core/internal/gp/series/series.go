// Package series measures what recurring sites and labels are like: their climates, their spreads, and how they move
// together. A series is the rows that agree along some axes. Series are numbered as they first come among the rows.
package series

import (
	"math"
	"slices"

	"catte/core/internal/data/rows"
	"catte/core/internal/numeric/kernel"
	"catte/core/internal/support/pack"
)

// None is the number of a series that has no row.
const None = -1

// Index numbers the series of some rows.
type Index struct {
	axes    []int
	numbers rows.Numbering
}

// SiteAxes tell sites apart, and LabelAxes are those of them that have labels.
func SiteAxes(layout *rows.Layout) (axes []int) {
	for k, axis := range layout.Axes[:layout.SiteAxes()] {
		if len(axis.Support) > 1 {
			axes = append(axes, k)
		}
	}
	return axes
}

// LabelAxes is described with SiteAxes.
func LabelAxes(layout *rows.Layout) []int {
	return slices.DeleteFunc(SiteAxes(layout), func(k int) bool { return !layout.Axes[k].Label })
}

// NewIndex also returns each row's series.
func NewIndex(some rows.Rows, axes []int) (*Index, []int32) {
	x, of := &Index{axes: axes}, make([]int32, some.Len())
	for i, row := range some.All() {
		of[i], _ = x.numbers.Number(rows.HashAxes(row, axes))
	}
	return x, of
}

// Len counts the series.
func (x *Index) Len() int { return x.numbers.Len() }

// Find returns a point's series, or None, as a nil index always does.
func (x *Index) Find(point rows.Row) int32 {
	if x != nil {
		if number, found := x.numbers.Find(rows.HashAxes(point, x.axes)); found {
			return number
		}
	}
	return None
}

// Stations has what was measured of each recurring site.
type Stations struct {
	Climate
	// Offsets are what the components miss at all times.
	Offsets pack.Floats
	// ValueSpreads and StepSpreads are the logarithms of the deviations of the anomalies and of their changes from
	// one row to the next, less their means over the sites.
	ValueSpreads, StepSpreads pack.Floats
	// Widths is how much wider than usual the anomalies are, by the phases of the seasons, as a fraction of the usual.
	Widths Climate
	// Values and Steps give the correlations of the same two. They are empty if the sites are too many.
	Values, Steps Loadings
}

// MaxRelated is how many series can have their correlations measured.
const MaxRelated = 2048

// record is some rows as series.
type record struct {
	rows.Rows
	of    []int32
	count int
	// left is what has not yet been explained of each value.
	left []float32
}

// Measure describes the sites of some rows, whose values are given about a plane, and leaves their anomalies in those.
// The drift may be nil. The correlations are measured if related is set.
func Measure(known rows.Rows, layout *rows.Layout, values, drift []float32, timeStep float64, related bool) *Stations {
	index, of := NewIndex(known, SiteAxes(layout))
	r, s := &record{known, of, index.Len(), values}, &Stations{Offsets: make([]float32, index.Len())}
	if drift != nil {
		residuals := make([]float32, len(drift))
		for i, row := range known.All() {
			residuals[i] = row.Value() - drift[i]
		}
		s.Offsets = r.randomEffects(residuals)
	}
	s.Climate = newClimate(r, layout, timeStep)
	s.Widths = newWidths(r, layout, timeStep)
	times, timeOf := known.NumberTimes()
	rank := make([]int32, len(times))
	for position, time := range rows.OrderOf(times) {
		rank[time] = int32(position)
	}
	cells, steps := make([]cell, len(of)), make([]cell, 0, len(of))
	for i, time := range timeOf {
		cells[i] = cell{rank[time], of[i], values[i] / s.Width(of[i], known.At(i))}
	}
	last := slices.Repeat([]cell{{occasion: None}}, r.count)
	for _, c := range byOccasion(cells, len(times)) {
		if was := last[c.series]; was.occasion != None && was.occasion < c.occasion &&
			(timeStep == 0 || was.occasion+1 == c.occasion) {
			steps = append(steps, cell{c.occasion, c.series, c.value - was.value})
		}
		last[c.series] = c
	}
	s.ValueSpreads, s.StepSpreads = logSpreads(cells, r.count), logSpreads(steps, r.count)
	if related {
		// A site that missed a storm is no calmer than those that it moves with.
		var widening []float32
		s.Values, widening = newLoadings(cells, len(times), r.count)
		kernel.Axpy(s.ValueSpreads, 1, widening)
		s.Steps, _ = newLoadings(steps, len(times), r.count)
	}
	return s
}

// Width is a site's spread at a point's phases, over its usual one.
func (s *Stations) Width(site int32, point rows.Row) float32 {
	const narrowest = 0.15
	if len(s.Widths.Profiles) == 0 {
		return 1
	}
	return max(1+s.Widths.At(site, point), narrowest)
}

// byOccasion is a counting sort.
func byOccasion(cells []cell, occasions int) []cell {
	next, sorted := make([]int32, occasions+1), make([]cell, len(cells))
	for _, c := range cells {
		next[c.occasion+1]++
	}
	for i := range occasions {
		next[i+1] += next[i]
	}
	for _, c := range cells {
		sorted[next[c.occasion]] = c
		next[c.occasion]++
	}
	return sorted
}

const (
	// A series' variance is shrunk towards the median series' by priorRows' worth. The mean would be that of a few.
	priorRows = 4
	tiny      = 1e-12
)

func logSpreads(cells []cell, count int) []float32 {
	squares, counts, variances := make([]float64, count), make([]float64, count), []float64{tiny}
	for _, c := range cells {
		squares[c.series] += float64(c.value) * float64(c.value)
		counts[c.series]++
	}
	for s, sum := range squares {
		if sum > 0 {
			variances = append(variances, sum/counts[s])
		}
	}
	slices.Sort(variances)
	usual := variances[len(variances)/2]
	logs, mean := make([]float32, count), 0.0
	for s := range squares {
		squares[s] = math.Log((squares[s]+priorRows*usual)/(counts[s]+priorRows)) / 2
		mean += squares[s] / float64(count)
	}
	for s, log := range squares {
		logs[s] = float32(log - mean)
	}
	return logs
}

// randomEffects gives each series its mean of some values, shrunk to 0 by a one-way analysis of variance.
func (r *record) randomEffects(values []float32) []float32 {
	sums, weights := make([]float64, r.count), make([]float64, r.count)
	squares, explained, total := 0.0, 0.0, 0.0
	for i, row := range r.All() {
		weight, value := float64(row.Weight()), float64(values[i])
		sums[r.of[i]], weights[r.of[i]] = sums[r.of[i]]+weight*value, weights[r.of[i]]+weight
		squares, total = squares+weight*value*value, total+weight
	}
	for s, sum := range sums {
		explained += sum * sum / (weights[s] + tiny)
	}
	within := max(squares-explained, 0) / float64(max(r.Len()-r.count, 1))
	between, effects := max((explained-float64(r.count)*within)/total, 0), make([]float32, r.count)
	for s, sum := range sums {
		effects[s] = float32(sum * between / (weights[s]*between + within + tiny))
	}
	return effects
}

// largest bounds every number of a file's series.
const largest = 1e6

// Valid tells whether stations that were read from bytes are possible.
func (s *Stations) Valid(count int, layout *rows.Layout) bool {
	for _, list := range []pack.Floats{s.Offsets, s.ValueSpreads, s.StepSpreads} {
		if len(list) != count || !pack.Within(-largest, largest, list...) {
			return false
		}
	}
	return s.Values.Valid(count) && s.Steps.Valid(count) && (s.Values.Rank == 0) == (s.Steps.Rank == 0) &&
		s.valid(count, layout) && s.Widths.valid(count, layout)
}
