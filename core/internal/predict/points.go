package predict

import (
	"math"
	"slices"

	"catte/core/internal/fit/calibrate"
	"catte/core/internal/numeric/nn"
)

// Points predicts at scattered rows. A t of length 1 serves them all.
func (f *Field) Points(x, t []float64, out *Output, threads int) error {
	modes := f.Layout.Modes()
	return inParallel((len(out.Mean)+pointsPerPass-1)/pointsPerPass, threads, func(task int, s *scratch) (err error) {
		first := task * pointsPerPass
		count := min(pointsPerPass, len(out.Mean)-first)
		s.values = nn.Sized(s.values, count*(modes+1))
		for n := range count {
			row, scaled := first+n, s.values[n*(modes+1):]
			for k, value := range x[row*modes : (row+1)*modes] {
				if scaled[k], err = f.scale(k, value, row); err != nil {
					return err
				}
			}
			if scaled[modes], err = f.scale(modes, t[min(row, len(t)-1)], min(row, len(t)-1)); err != nil {
				return err
			}
		}
		s.factored = nn.Sized(s.factored, len(f.Members))
		for i, member := range f.Members {
			member.Factor(&s.factored[i], s.values, modes+1)
		}
		s.index = append(s.index[:0], s.factored[0].Index...)
		if out.Std != nil {
			s.places, s.lines = nn.Sized(s.places, count), nn.Sized(s.lines, count)
			for n := range count {
				row := s.values[n*(modes+1):]
				s.lines[n], s.places[n] = f.Spread.Line(row), f.Spread.Place(modes-1, row[modes-1])
			}
		}
		f.evaluate(s, out, func(n int) []calibrate.Place { return s.places[n:] })
		f.store(out, first, s, 0, count)
		for row := first; row < first+count; row++ {
			if math.IsNaN(t[min(row, len(t)-1)]) || slices.ContainsFunc(x[row*modes:(row+1)*modes], math.IsNaN) {
				out.mask(row)
			}
		}
		return nil
	})
}

// Factors writes the first member's factors of one mode, index by time by component.
func (f *Field) Factors(mode int, index, t, out []float64) error {
	member, points := f.Members[0], len(index)*len(t)
	return inParallel((points+pointsPerPass-1)/pointsPerPass, 1, func(task int, s *scratch) (err error) {
		first := task * pointsPerPass
		count := min(pointsPerPass, points-first)
		s.values, s.factored = nn.Sized(s.values, 2*count), nn.Sized(s.factored, 1)
		for n := range count {
			i, j := (first+n)/len(t), (first+n)%len(t)
			if s.values[2*n], err = f.scale(mode, index[i], i); err != nil {
				return err
			}
			if s.values[2*n+1], err = f.scale(f.Layout.Modes(), t[j], j); err != nil {
				return err
			}
		}
		g := &s.factored[0].G
		nn.Resize(g, count, member.Rank)
		member.Tables[mode].Factors(*g, s.values, s.values[1:], 2, &s.factored[0].Scratch)
		for n := range count {
			mask := 0*index[(first+n)/len(t)] + 0*t[(first+n)%len(t)] // NaN if either is
			for r, factor := range g.Row(n) {
				out[(first+n)*member.Rank+r] = float64(factor) + mask
			}
		}
		return nil
	})
}
