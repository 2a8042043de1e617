package model

import (
	"math"
	"slices"

	"catte/core/internal/numeric/nn"
)

// Points predicts at scattered rows. A t of length 1 serves them all.
func (p *Predictor) Points(x, t []float64, out *Output, threads int) error {
	modes := p.Layout.Modes()
	return inParallel((len(out.Mean)+pointsPerPass-1)/pointsPerPass, threads, func(task int, s *pass) (err error) {
		first := task * pointsPerPass
		count := min(pointsPerPass, len(out.Mean)-first)
		s.points.Resize(modes, count)
		for n := range count {
			row, scaled := first+n, s.points.At(n)
			for k, value := range x[row*modes : (row+1)*modes] {
				if scaled[k], err = p.scale(k, value, row); err != nil {
					return err
				}
			}
			if scaled[modes], err = p.scale(modes, t[min(row, len(t)-1)], min(row, len(t)-1)); err != nil {
				return err
			}
		}
		p.Networks.Factor(&s.factors, s.points)
		if out.Std != nil {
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
		s.points.Resize(1, count)
		s.factors.ByMember = nn.Sized(s.factors.ByMember, 1)
		for n, point := range s.points.All() {
			i, j := (first+n)/len(t), (first+n)%len(t)
			if point[0], err = p.scale(mode, index[i], i); err != nil {
				return err
			}
			if point[1], err = p.scale(p.Layout.Modes(), t[j], j); err != nil {
				return err
			}
		}
		g := &s.factors.ByMember[0].G
		nn.Resize(g, count, member.Rank)
		member.Tables[mode].Factors(*g, s.points.Column(0), s.points.Times(), &s.factors.ByMember[0].Scratch)
		for n := range count {
			mask := 0*index[(first+n)/len(t)] + 0*t[(first+n)%len(t)] // NaN if either is
			for r, factor := range g.Row(n) {
				out[(first+n)*member.Rank+r] = float64(factor) + mask
			}
		}
		return nil
	})
}
