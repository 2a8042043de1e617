// Package predict answers queries in the caller's units. A point's result has the same bits
// whatever else is asked with it, and whether it is asked alone or on a grid.
package predict

import (
	"math"
	"sync"

	"catte/core/internal/cp/fard"
	"catte/core/internal/cp/field"
	"catte/core/internal/data/rows"
	"catte/core/internal/fit/calibrate"
	"catte/core/internal/numeric/kernel"
	"catte/core/internal/numeric/nn"
	"catte/core/internal/support/fault"
	"catte/core/internal/support/team"
)

const (
	// pointsPerPass keeps a pass's factors in cache.
	pointsPerPass = 480
	// farthestTime is how many spans of the training times a query may lie outside them. Any
	// further is nearly always a mistake of units.
	farthestTime = 1000
)

// Field is a model ready for queries. It is immutable.
type Field struct {
	Layout  *rows.Layout
	Members []*field.Predictor
	Spread  *calibrate.Spread
	// Posterior is the first member's.
	Posterior *fard.Posterior
}

// Output receives the results. Std may be nil.
type Output struct {
	Mean, Std               []float64
	FieldOnly, Uncalibrated bool
}

// Freedom is the Student-t's degrees of freedom.
func (f *Field) Freedom(uncalibrated bool) float64 {
	if uncalibrated {
		_, _, freedom := f.Posterior.Predictive(0)
		return max(freedom, 2.5)
	}
	return f.Spread.Freedom
}

// scratch is one thread's memory. Point n uses the rows index[n·K + k] of the factors.
type scratch struct {
	factored                        []field.Factored // by member
	index                           []int32
	places, lines                   []calibrate.Place
	values                          []float32
	mean, std, part, unused, totals []float32
}

var scratches = sync.Pool{New: func() any { return new(scratch) }}

// inParallel runs tasks, and returns the error of the first that failed.
func inParallel(count, threads int, task func(i int, s *scratch) error) (err error) {
	defer fault.Recover(&err)
	var failure struct {
		sync.Mutex
		task int
		err  error
	}
	workers := team.New(min(team.Threads(threads), count))
	defer workers.Close()
	workers.Run(count, func(i, _ int) {
		s := scratches.Get().(*scratch)
		if err := task(i, s); err != nil {
			failure.Lock()
			if failure.err == nil || i < failure.task {
				failure.task, failure.err = i, err
			}
			failure.Unlock()
		}
		scratches.Put(s)
	})
	return failure.err
}

// scale returns a coordinate or a time in the model's units. A NaN becomes 0, for the caller
// to mask.
func (f *Field) scale(k int, x float64, row int) (float32, error) {
	axis, isTime := &f.Layout.Axes[k], k == f.Layout.Modes()
	switch {
	case math.IsNaN(x):
		return 0, nil
	case math.IsInf(x, 0):
		return 0, rows.Unbounded(k, f.Layout.Modes(), row, x)
	case isTime && axis.High > axis.Low && max(axis.Low-x, x-axis.High) > farthestTime*(axis.High-axis.Low):
		return 0, fault.About("t").AtRow(row).WithTimes().Bad("t is %g at row %d, too far from the training times, %g to %g; check its units, and stay within %d times their span",
			x, row, axis.Low, axis.High, farthestTime)
	}
	scaled, known := axis.Scale(x)
	if !known {
		return 0, rows.UnknownLabel(k, row, x)
	}
	return scaled, nil
}

// evaluate sets s.mean and, if it is wanted, s.std, in the model's units. The points lie in
// s.lines of equal length; last gives a line's places along the last axis.
func (f *Field) evaluate(s *scratch, out *Output, last func(line int) []calibrate.Place) {
	modes := f.Layout.Modes()
	count := len(s.index) / modes
	s.mean, s.part, s.std = nn.Sized(s.mean, count), nn.Sized(s.part, count), nn.Sized(s.std, count)
	clear(s.mean)
	share, bias := 1/float32(len(f.Members)), float32(0)
	for i, member := range f.Members {
		kernel.Product(s.part, s.factored[i].G, s.index, modes)
		kernel.Axpy(s.mean, share, s.part)
		bias += share * member.Bias
	}
	for n := range s.mean {
		s.mean[n] += bias
	}
	switch {
	case out.Std == nil:
	case out.Uncalibrated:
		f.uncalibrated(s, out.FieldOnly)
	default:
		length := count / len(s.lines)
		for l := range s.lines {
			f.Spread.Std(s.std[l*length:], s.mean[l*length:(l+1)*length], &s.lines[l], last(l), out.FieldOnly)
		}
	}
}

// uncalibrated is the paper's spread. Its leverage is the slope of the moments at σ² = 0.
func (f *Field) uncalibrated(s *scratch, fieldOnly bool) {
	g, freedom := s.factored[0].G, f.Freedom(true)
	s.unused, s.totals = nn.Sized(s.unused, len(s.part)), nn.Sized(s.totals, 2*g.Cols)
	kernel.ProductMoments(s.part, s.unused, s.std, s.totals[:g.Cols], s.totals[g.Cols:], g, s.index, f.Layout.Modes(), 0)
	for n, leverage := range s.std {
		noise, own, _ := f.Posterior.Predictive(float64(leverage))
		if fieldOnly {
			noise = 0
		}
		s.std[n] = float32(math.Sqrt((noise + own) * freedom / (freedom - 2)))
	}
}

// store writes count results, from the scratch's position from, at the output's position to.
func (f *Field) store(out *Output, to int, s *scratch, from, count int) {
	offset, scale, mean := f.Layout.Offset, f.Layout.Scale, out.Mean[to:to+count]
	for n, m := range s.mean[from : from+count] {
		mean[n] = offset + scale*float64(m)
	}
	if out.Std != nil {
		std := out.Std[to : to+count]
		for n, deviation := range s.std[from : from+count] {
			std[n] = scale * float64(deviation)
		}
	}
}

func (out *Output) mask(at int) {
	out.Mean[at] = math.NaN()
	if out.Std != nil {
		out.Std[at] = math.NaN()
	}
}
