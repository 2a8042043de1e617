package validate

import (
	"cmp"
	"math"
	"slices"

	"catte/core/internal/data/geometry"
	"catte/core/internal/data/neighbour"
	"catte/core/internal/data/rows"
	"catte/core/internal/family"
)

// baselineNames are those of the mean, the nearest row, and a straight line in time between the site's
// own rows. Where it has none, that is the nearest row too.
var baselineNames = [...]string{"mean", "nearest", "linear"}

// baselines predict from one fold's training rows.
type baselines struct {
	layout *rows.Layout
	metric geometry.Metric
	law    family.Law
	mean   float64
	values []float64
	tree   *neighbour.Tree
	series map[uint64][]reading
}

type reading struct {
	time  float32
	value float64
}

// newBaselines has those of each variable, which know its own rows alone. The layout is that of the fold's model.
func (v *validation) newBaselines(fold int, fitted *rows.Layout) []*baselines {
	known := make([][]int, max(1, len(v.layout.Variables)))
	for n, point := range v.points.All() {
		if variable := v.layout.VariableAt(point); v.trains(v.positions[n], fold) {
			known[variable] = append(known[variable], n)
		}
	}
	each := make([]*baselines, len(known))
	for variable, own := range known {
		if len(own) > 0 {
			x := v.in.Data.Site(v.positions[own[0]])
			each[variable] = v.baselinesFrom(own, fitted.FamilyOf(fitted.VariableOf(x)))
		}
	}
	return each
}

func (v *validation) baselinesFrom(points []int, f *family.Family) *baselines {
	b := &baselines{
		layout: v.layout, metric: v.metric, law: f.Law(0, &family.Correction{}, true), series: map[uint64][]reading{},
	}
	var known rows.Rows
	var cos, sin family.Moments
	weights := 0.0
	for _, n := range points {
		point, row := v.points.At(n), v.positions[n]
		y, site, weight := v.in.Data.Y[row], v.layout.SiteHash(point), float64(point.Weight())
		known.Append(point)
		b.values, b.series[site] = append(b.values, y), append(b.series[site], reading{point.Time(), y})
		weights += weight
		b.mean += (y - b.mean) * weight / weights
		cos.Mean, sin.Mean = cos.Mean+weight*math.Cos(y*family.Degree), sin.Mean+weight*math.Sin(y*family.Degree)
	}
	if f.Name == family.Direction {
		b.mean = family.Angle(cos, sin).Mean
	}
	for _, series := range b.series {
		slices.SortStableFunc(series, func(a, b reading) int { return cmp.Compare(a.time, b.time) })
	}
	b.tree = v.metric.Index(known)
	return b
}

// at gives each baseline's prediction at a point, and its distance from the nearest row.
func (b *baselines) at(point rows.Row) (guesses [len(baselineNames)]float64, distance float64) {
	var room [1]neighbour.Found
	found := b.tree.Nearest(b.metric.Append(nil, point), room[:])[0]
	nearest := b.values[found.ID]
	linear := nearest
	if series := b.series[b.layout.SiteHash(point)]; len(series) > 0 {
		next, _ := slices.BinarySearchFunc(series, point.Time(), func(r reading, t float32) int {
			return cmp.Compare(r.time, t)
		})
		before, after := series[max(next-1, 0)], series[min(next, len(series)-1)]
		if linear = before.value; after.time > before.time {
			linear += float64((point.Time()-before.time)/(after.time-before.time)) * b.law.Error(before.value,
				after.value)
		}
	}
	return [...]float64{b.mean, nearest, linear}, math.Sqrt(float64(found.Square))
}
