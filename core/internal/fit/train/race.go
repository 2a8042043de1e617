package train

import (
	"math"
	"slices"
)

// Race runs jobs that compete for the least held-out loss. When all are halfway, hopeless is told their losses
// so far, and the jobs that it marks end there.
func (p *Pool) Race(
	phase string, until float64, hopeless func(midway []float64) []bool, jobs ...Job,
) ([]*Result, error) {
	jobs = slices.Clone(jobs)
	for i := range jobs {
		jobs[i].Raced = true
	}
	entries, from := p.enter(len(jobs)), p.Status
	if err := p.drive(phase, entries, jobs, from, until, (*entry).halfway); err != nil {
		return nil, err
	}
	midway := make([]float64, len(jobs))
	for i, e := range entries {
		if midway[i] = e.midway(); midway[i] == 0 {
			midway[i] = math.Inf(1) // it diverged
		}
	}
	for i, lost := range hopeless(midway) {
		if e := entries[i]; lost && e.result == nil {
			if err := e.open(jobs[i]); err != nil {
				return nil, err
			}
			result := jobs[i].Judge(&e.run.State)
			result.Restarts, result.Midway, result.Stopped = e.run.Restarts, e.run.Midway, true
			*e = entry{result: result}
			p.Pause()
		}
	}
	err := p.drive(phase, entries, jobs, from, until, (*entry).done)
	return resultsOf(entries), err
}

func (e *entry) midway() float64 {
	switch {
	case e.result != nil:
		return e.result.Midway
	case e.run != nil:
		return e.run.Midway
	case e.saved != nil:
		return e.saved.Progress.Midway
	}
	return 0
}

func (e *entry) halfway() bool { return e.done() || e.midway() > 0 }
