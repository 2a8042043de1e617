package model

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"catte/core/internal/data/rows"
	"catte/core/internal/numeric/kernel"
	"catte/core/internal/numeric/nn"
)

// Factors writes the first member's factors of one of the caller's columns, index by time by component.
// Those of a covariate that is not used are 1. Column 0 has those of the axis that no column gives too.
func (p *Predictor) Factors(column int, index, t, out []float64) error {
	member, points, own := p.Networks[0], len(index)*len(t), p.Layout.AxisOf(column)
	axes := []int{own}
	if column == 0 {
		axes = append(axes, p.Layout.AxisOf(rows.NoColumn))
	}
	return inParallel((points+pointsPerPass-1)/pointsPerPass, 1, func(task int, s *pass) (err error) {
		first := task * pointsPerPass
		count := min(pointsPerPass, points-first)
		s.points.Resize(p.Layout.Modes(), count)
		clear(s.points.Flat())
		factors := out[first*member.Rank:][:count*member.Rank]
		for n, point := range s.points.All() {
			i, j := (first+n)/len(t), (first+n)%len(t)
			if own >= 0 {
				point[own], err = p.scaler.Coordinate(own, index[i], i)
			}
			if err = cmp.Or(err, p.setTime(point, t[j], j)); err != nil {
				return err
			}
			for r := range member.Rank {
				factors[n*member.Rank+r] = 1 + 0*index[i] + 0*t[j] // NaN if either is
			}
		}
		s.factors.ByMember = nn.Sized(s.factors.ByMember, 1)
		decoded := &s.factors.ByMember[0]
		nn.Resize(&decoded.G, count, member.Rank)
		for _, axis := range axes {
			if axis < 0 {
				continue
			}
			member.Decode(decoded.G, axis, s.points.Column(axis), s.points.Columns(), decoded)
			for i, factor := range decoded.G.Data[:len(factors)] {
				factors[i] *= float64(factor)
			}
		}
		return nil
	})
}

// sizedBy is how many of an axis's training values, at most, tell the size of its factors.
const sizedBy = 256

// Normalize scales what Factors wrote. At each time, a component's factor gets a mean square of 1 over its axis's
// training values, in every column but the first, which takes up their sizes.
func (p *Predictor) Normalize(column int, t, out []float64) error {
	member, moment, s := p.Networks[0], rows.New(p.Layout.Modes(), 1).At(0), new(pass)
	s.factors.ByMember = nn.Sized(s.factors.ByMember, 1)
	scales := make([]float64, member.Rank)
	for j, time := range t {
		if err := p.setTime(moment, time, j); err != nil {
			return err
		}
		for r := range scales {
			scales[r] = 1
		}
		for axis := range p.Layout.Columns() {
			switch source := p.Layout.Source(axis); {
			case source > 0 && column == 0:
				floats.Mul(scales, p.sizes(axis, moment, s))
			case source > 0 && column == source:
				floats.Div(scales, p.sizes(axis, moment, s))
			}
		}
		for at := j * member.Rank; at < len(out); at += len(t) * member.Rank {
			floats.Mul(out[at:][:member.Rank], scales)
		}
	}
	return nil
}

// sizes are the root mean squares of one axis's factors at a moment. One that is nothing stays so.
func (p *Predictor) sizes(axis int, moment rows.Row, s *pass) []float64 {
	member, support := p.Networks[0], p.Layout.Axes[axis].Support
	s.values = nn.Sized(s.values, min(len(support), sizedBy))
	for i := range s.values {
		s.values[i] = support[(2*i+1)*len(support)/(2*len(s.values))]
	}
	g, sizes := kernel.New(len(s.values), member.Rank), make([]float64, member.Rank)
	member.Decode(g, axis, rows.ColumnOf(s.values), moment.Repeated(), &s.factors.ByMember[0])
	for i, factor := range g.Data {
		sizes[i%g.Cols] += float64(factor) * float64(factor) / float64(g.Rows)
	}
	for r, square := range sizes {
		sizes[r] = cmp.Or(math.Sqrt(square), 1)
	}
	return sizes
}
