package train

import (
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"catte/core/internal/support/fault"
	"catte/core/internal/support/memory"
	"catte/core/internal/support/team"
)

// Status is how a fit stands. Its errors are mean squares in the model's units.
type Status struct {
	Phase                 string
	Fraction              float64
	TrainError, HeldError float64
	Steps, Rank           int
}

// Pool runs a fit's jobs. The fit asks for the same jobs in the same order every time, so the
// pool's journal of them is a checkpoint: a resumed fit starts over, and is given the old results.
type Pool struct {
	Threads int
	// Expired tells whether the slice of time is over; any goroutine may call it.
	Expired func() bool
	// Yield returns when the next slice starts.
	Yield  func()
	Status Status

	journal []*entry
	asked   int
	// waiting is the run that needs a gradient from the shards.
	waiting *Run
	// shown, if given, is reported in the place of the Status.
	shown *Status
}

// StepAside keeps the fits that follow out of the reported progress, until its result is called.
func (p *Pool) StepAside() (resume func()) {
	p.shown = new(p.Status)
	return func() { p.Status, p.shown = *p.shown, nil }
}

// Progress is the status to report.
func (p *Pool) Progress() Status {
	if p.shown != nil {
		return *p.shown
	}
	return p.Status
}

// entry is a job's result, or its run, or a checkpoint's record of its run, or nothing yet.
type entry struct {
	result *Result
	run    *Run
	saved  *savedRun
}

// Pause yields if the slice is over.
func (p *Pool) Pause() {
	if p.Expired() {
		p.Yield()
	}
}

// Run does the jobs side by side, while the fit's progress goes up to the given fraction.
func (p *Pool) Run(phase string, until float64, jobs ...Job) ([]*Result, error) {
	entries := p.enter(len(jobs))
	err := p.drive(phase, entries, jobs, p.Status, until, (*entry).done)
	return resultsOf(entries), err
}

// enter returns the journal's next entries.
func (p *Pool) enter(count int) []*entry {
	for p.asked += count; len(p.journal) < p.asked; {
		p.journal = append(p.journal, &entry{})
	}
	return p.journal[p.asked-count : p.asked]
}

func (e *entry) done() bool { return e.result != nil }

// resultsOf is nil unless every job is done.
func resultsOf(entries []*entry) (results []*Result) {
	for _, e := range entries {
		if !e.done() {
			return nil
		}
		results = append(results, e.result)
	}
	return results
}

// drive works until every entry has arrived.
func (p *Pool) drive(
	phase string, entries []*entry, jobs []Job, from Status, until float64, arrived func(*entry) bool,
) error {
	need := 0.0
	for i := range jobs {
		need = max(need, jobs[i].bytes()*float64(min(p.Threads, len(jobs))))
	}
	if err := memory.Check(need, "lower width, solver_steps, batch_size, steps or threads"); err != nil {
		return err
	}
	for {
		p.Status.Phase = phase
		open := slices.DeleteFunc(p.report(entries, jobs, from, until), func(i int) bool { return arrived(entries[i]) })
		if len(open) == 0 {
			return nil
		}
		p.Pause()
		var err error
		if first := open[0]; jobs[first].Set.Tables == nil {
			err = p.await(entries[first], jobs[first])
		} else {
			err = p.work(entries, jobs, open, arrived)
		}
		if err != nil {
			return err
		}
	}
}

// report updates the status, and lists the jobs that are not done.
func (p *Pool) report(entries []*entry, jobs []Job, from Status, until float64) (open []int) {
	done, total, status := 0, 0, &p.Status
	for i, e := range entries {
		if e.run != nil && e.run.result != nil {
			*e = entry{result: e.run.result}
		}
		total += jobs[i].Steps
		if e.result != nil {
			done += jobs[i].Steps
			if r := e.result; r.State != nil && !(r.HeldError > status.HeldError) {
				status.TrainError, status.Rank = r.TrainError, r.State.Rank()
				if !math.IsNaN(r.HeldError) {
					status.HeldError = r.HeldError
				}
			}
			continue
		}
		if e.saved != nil {
			done += e.saved.Progress.Step
		}
		if e.run != nil {
			done += e.run.Step
			if jobs[i].Record && len(open) == 0 {
				status.TrainError, status.Rank = e.run.trainError, e.run.State.Rank()
				if !math.IsNaN(e.run.heldError) {
					status.HeldError = e.run.heldError
				}
			}
		}
		open = append(open, i)
	}
	status.Steps = from.Steps + done
	status.Fraction = max(status.Fraction, from.Fraction+(until-from.Fraction)*float64(done)/float64(max(total, 1)))
	return open
}

// work gives each open job a lane of threads, until the slice ends or a lane has nothing to do.
func (p *Pool) work(entries []*entry, jobs []Job, open []int, arrived func(*entry) bool) error {
	var next atomic.Int64
	var idle atomic.Bool
	var lanes sync.WaitGroup
	errs := make([]error, min(p.Threads, len(open)))
	for lane := range errs {
		lanes.Go(func() {
			defer idle.Store(true)
			defer fault.Recover(&errs[lane])
			workers := team.New(min((p.Threads+lane)/len(errs), mostWorkers))
			defer workers.Close()
			for claimed := next.Add(1); int(claimed) <= len(open); claimed = next.Add(1) {
				e := entries[open[claimed-1]]
				if errs[lane] = e.open(jobs[open[claimed-1]]); errs[lane] != nil {
					return
				}
				for e.run.Work(workers); e.run.result == nil && !arrived(e); e.run.Work(workers) {
					if idle.Load() || p.Expired() {
						return
					}
				}
				if e.run.Accumulator = (Accumulator{}); e.run.result != nil {
					*e = entry{result: e.run.result}
				}
			}
		})
	}
	lanes.Wait()
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return nil
}

// mostWorkers is about the number of blocks in a step; more would only spin.
const mostWorkers = 16

func (e *entry) open(job Job) error {
	if e.run != nil {
		return nil
	}
	e.run = NewRun(job)
	if saved := e.saved; saved != nil {
		e.saved = nil
		return saved.restore(e.run)
	}
	return nil
}

// await yields until the shards' gradient has been applied.
func (p *Pool) await(e *entry, job Job) error {
	if err := e.open(job); err != nil {
		return err
	}
	for p.waiting = e.run; p.waiting != nil; {
		p.Yield()
	}
	return nil
}
