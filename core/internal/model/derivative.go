package model

import (
	"math"
	"slices"

	"catte/core/internal/family"
	"catte/core/internal/numeric/nn"
)

// Derivative writes the slope of the components' sum along an axis, in the caller's units. The predictor has
// no local stage. Along the time, each season's phase moves too. An axis of −1 has the slope 0.
//
// A network is straight between its knots, so its exact slope is a staircase. The difference over one
// knot's width is the line through the steps.
func (p *Predictor) Derivative(x, t []float64, axis int, slope []float64, threads int) error {
	var moved []int
	if axis >= 0 {
		moved = append(moved, axis)
	}
	for k := p.Layout.Columns(); axis == p.Layout.Modes() && k < axis; k++ {
		moved = append(moved, k)
	}
	from, whole := p.listed(x, t), &Output{Mean: slope}
	return p.inPasses(len(slope), threads, func(first, count int, s *pass) error {
		if err := p.place(s, first, count, whole, from); err != nil {
			return err
		}
		clear(slope[first : first+count])
		for _, k := range moved {
			for n, along := range p.slopes(s, k, count) {
				own := 0.0
				if columns, _, _ := from(first + n); k < p.Layout.Columns() {
					own = columns[p.Layout.Source(k)]
				}
				slope[first+n] += along * p.Layout.Axes[k].Slope(own)
			}
		}
		for _, row := range s.unplaced {
			whole.mask(row)
		}
		return nil
	})
}

// slopes are those of a pass's values along one axis, in the caller's units for each of the model's.
func (p *Predictor) slopes(s *pass, k, count int) []float64 {
	axis, reach, parts := &p.Layout.Axes[k], p.Networks.Resolution(k), p.Layout.Family.Parts()
	s.values = nn.Sized(s.values, s.points.Len())
	for n, point := range s.points.All() {
		s.values[n] = point[k]
	}
	var sides [2]Output
	widths := make([]float64, count)
	for side, sign := range [...]float32{-1, 1} {
		for n, point := range s.points.All() {
			point[k] = shifted(s.values[n], sign*reach, axis.Support, axis.Period > 0)
			if n%parts == 0 {
				widths[n/parts] += float64(sign * point[k])
			}
			if axis.Period > 0 {
				point[k] -= float32(math.Floor(float64(point[k])))
			}
		}
		sides[side].Mean = make([]float64, count)
		p.runPoints(s, &sides[side])
		p.store(&sides[side], 0, s, 0, count)
	}
	for n, point := range s.points.All() {
		point[k] = s.values[n]
	}
	slopes := slices.Clone(sides[1].Mean)
	for n, width := range widths {
		if slopes[n] -= sides[0].Mean[n]; p.Layout.FamilyAt(s.points.At(n*parts)).Name == family.Direction {
			slopes[n] = math.Remainder(slopes[n], 360)
		}
		if slopes[n] /= width; width == 0 {
			slopes[n] = 0
		}
	}
	return slopes
}

// shifted moves x, but not across an end of the data, where the field has a corner.
func shifted(x, by float32, support []float32, periodic bool) float32 {
	switch first, last := support[0], support[len(support)-1]; {
	case periodic:
		return x + by
	case x < first:
		return min(x+by, first)
	case x > last:
		return max(x+by, last)
	default:
		return max(first, min(x+by, last))
	}
}
