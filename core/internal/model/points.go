package model

import (
	"math"
	"slices"

	"catte/core/internal/numeric/nn"
)

// Points predicts at scattered rows. A t of length 1 serves them all.
func (p *Predictor) Points(x, t []float64, out *Output, threads int) error {
	if err := p.prepare(threads); err != nil {
		return err
	}
	modes := p.Layout.Columns()
	return inParallel((len(out.Mean)+pointsPerPass-1)/pointsPerPass, threads, func(task int, s *pass) (err error) {
		first := task * pointsPerPass
		count := min(pointsPerPass, len(out.Mean)-first)
		s.points.Resize(p.Layout.Modes(), count)
		for n := range count {
			row, scaled := first+n, s.points.At(n)
			for k, value := range x[row*modes : (row+1)*modes] {
				if scaled[k], err = p.scale(k, value, row); err != nil {
					return err
				}
			}
			scaled.Observe(0, 1)
			if err = p.setTime(scaled, t[min(row, len(t)-1)], min(row, len(t)-1)); err != nil {
				return err
			}
		}
		p.Networks.Factor(&s.factors, s.points)
		if out.Std != nil && p.Local == nil {
			s.places, s.lines = nn.Sized(s.places, count), nn.Sized(s.lines, count)
			for n := range count {
				row := s.points.At(n)
				s.lines[n], s.places[n] = p.spread.Line(row), p.spread.Place(modes-1, row[modes-1])
			}
		}
		s.lastPlaces, s.lineStep = s.places, 1
		p.run(s, count, out)
		p.store(out, first, s, 0, count)
		for row := first; row < first+count; row++ {
			if math.IsNaN(t[min(row, len(t)-1)]) || slices.ContainsFunc(x[row*modes:(row+1)*modes], math.IsNaN) {
				out.mask(row)
			}
		}
		return nil
	})
}

// Factors writes the first member's factors of one mode, index by time by component.
func (p *Predictor) Factors(mode int, index, t, out []float64) error {
	member, points := p.Networks[0], len(index)*len(t)
	return inParallel((points+pointsPerPass-1)/pointsPerPass, 1, func(task int, s *pass) (err error) {
		first := task * pointsPerPass
		count := min(pointsPerPass, points-first)
		s.points.Resize(p.Layout.Modes(), count)
		s.factors.ByMember = nn.Sized(s.factors.ByMember, 1)
		for n, point := range s.points.All() {
			i, j := (first+n)/len(t), (first+n)%len(t)
			if point[mode], err = p.scale(mode, index[i], i); err != nil {
				return err
			}
			if err = p.setTime(point, t[j], j); err != nil {
				return err
			}
		}
		g := &s.factors.ByMember[0].G
		nn.Resize(g, count, member.Rank)
		member.Decode(*g, mode, s.points.Column(mode), s.points.Columns(), &s.factors.ByMember[0])
		for n := range count {
			mask := 0*index[(first+n)/len(t)] + 0*t[(first+n)%len(t)] // NaN if either is
			for r, factor := range g.Row(n) {
				out[(first+n)*member.Rank+r] = float64(factor) + mask
			}
		}
		return nil
	})
}
