package model

import (
	"math"

	"catte/core/internal/numeric/nn"
	"catte/core/internal/support/fault"
)

// A source gives a row's columns, its time, and the position of that among the caller's times.
type source func(row int) (x []float64, t float64, timeRow int)

// listed is the source of flat rows. A t of length 1 serves them all.
func (p *Predictor) listed(x, t []float64) source {
	columns := p.Layout.Inputs()
	return func(row int) ([]float64, float64, int) {
		return x[row*columns : (row+1)*columns], t[min(row, len(t)-1)], min(row, len(t)-1)
	}
}

// Points predicts at scattered rows. A t of length 1 serves them all.
func (p *Predictor) Points(x, t []float64, out *Output, threads int) error {
	if err := p.prepare(threads); err != nil {
		return err
	}
	from := p.listed(x, t)
	return p.inPasses(len(out.Mean), threads, func(first, count int, s *pass) error {
		return p.answer(s, first, count, out, from)
	})
}

func (p *Predictor) inPasses(total, threads int, do func(first, count int, s *pass) error) error {
	size := pointsPerPass / p.Layout.Family.Parts()
	return inParallel((total+size-1)/size, threads, func(task int, s *pass) error {
		return do(task*size, min(size, total-task*size), s)
	})
}

// answer predicts at count rows, from the first on.
func (p *Predictor) answer(s *pass, first, count int, out *Output, from source) error {
	if err := p.place(s, first, count, out, from); err != nil {
		return err
	}
	p.runPoints(s, out)
	p.store(out, first, s, 0, count)
	for _, row := range s.unplaced {
		out.mask(row)
	}
	return nil
}

// place gives a pass its points.
func (p *Predictor) place(s *pass, first, count int, out *Output, from source) error {
	parts := p.Layout.Family.Parts()
	s.points.Resize(p.Layout.Modes(), count*parts)
	s.unplaced = s.unplaced[:0]
	for n := range count {
		row, points := first+n, s.points.Slice(n*parts, (n+1)*parts)
		x, t, timeRow := from(row)
		weight, err := p.weight(out, row)
		if err == nil {
			err = p.setTime(points.At(0), t, timeRow)
		}
		if err != nil {
			return err
		}
		placed, err := p.scaler.Place(points, x, weight, row)
		if err != nil && !out.Lenient {
			return err
		} else if err != nil {
			clear(points.Flat())
			for _, point := range points.All() {
				point.Observe(0, 1)
			}
		}
		if !placed || math.IsNaN(t) && !p.Layout.Timeless {
			s.unplaced = append(s.unplaced, row)
		}
	}
	return nil
}

// weight is that of the observation that is asked about, on the caller's scale; 0 for the mean one.
func (p *Predictor) weight(out *Output, row int) (float64, error) {
	if len(out.Weights) == 0 {
		return 0, nil
	}
	row = min(row, len(out.Weights)-1)
	if weight := out.Weights[row]; !(weight > 0) || math.IsInf(weight, 1) {
		return 0, fault.About("weights").AtRow(row).Bad(
			"weights is %v at row %d; the weight of an observation must be positive and finite", weight, row)
	}
	return out.Weights[row], nil
}

// runPoints takes a pass whose points are set through the chain.
func (p *Predictor) runPoints(s *pass, out *Output) {
	count, last := s.points.Len(), p.Layout.Columns()-1
	p.Networks.Factor(&s.factors, s.points)
	if (out.Std != nil || p.Layout.Family.Name != "") && p.Local == nil {
		s.places, s.lines = nn.Sized(s.places, count), nn.Sized(s.lines, count)
		for n, point := range s.points.All() {
			s.lines[n], s.places[n] = p.spread.Line(point), p.spread.Place(last, point[last])
		}
	}
	s.lastPlaces, s.lineStep = s.places, 1
	p.run(s, count, out)
}
