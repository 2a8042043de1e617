package model

import (
	"math"
	"sync"

	"catte/core/internal/data/rows"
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

var passes = sync.Pool{New: func() any { return new(pass) }}

// inParallel runs tasks, and returns the error of the first that failed.
func inParallel(count, threads int, task func(i int, s *pass) error) (err error) {
	defer fault.Recover(&err)
	var failure struct {
		sync.Mutex
		task int
		err  error
	}
	workers := team.New(min(team.Threads(threads), count))
	defer workers.Close()
	workers.Run(count, func(i, _ int) {
		s := passes.Get().(*pass)
		if err := task(i, s); err != nil {
			failure.Lock()
			if failure.err == nil || i < failure.task {
				failure.task, failure.err = i, err
			}
			failure.Unlock()
		}
		passes.Put(s)
	})
	return failure.err
}

// setTime gives a point its time and its seasons' phases. A NaN becomes the first time, for the caller to mask.
func (p *Predictor) setTime(point rows.Row, t float64, row int) error {
	axis := p.Layout.Time()
	switch {
	case math.IsNaN(t) || p.Layout.Timeless:
		t = axis.Low
	case math.IsInf(t, 0):
		return rows.Unbounded(p.Layout.Inputs(), p.Layout.Inputs(), row, t)
	case axis.High > axis.Low && max(axis.Low-t, t-axis.High) > farthestTime*(axis.High-axis.Low):
		return fault.About("t").AtRow(row).WithTimes().Bad("t is %g at row %d, too far from the training times, "+
			"%g to %g; check its units, and stay within %d times their span", t, row, axis.Low, axis.High, farthestTime)
	}
	p.Layout.SetTime(point, t)
	return nil
}
