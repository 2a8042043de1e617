package train

import (
	"catte/core/internal/numeric/optim"
	"catte/core/internal/support/fault"
	"catte/core/internal/support/pack"
)

var checkpointKind = pack.Kind{Name: "catte checkpoint", Version: 1}

// Identity tells one fit from another.
type Identity struct {
	Release, Options string
	Rows, WarmStart  uint64
}

type checkpoint struct {
	Identity Identity
	Results  []*Result
	Runs     []*savedRun
}

type savedRun struct {
	Progress progress
	Memory   optim.Memory
}

func badCheckpoint(reason any) error {
	return fault.Argument("the checkpoint cannot be used: %v; delete it to start afresh", reason)
}

func (s *savedRun) restore(r *Run) error {
	from := s.Progress
	if !from.State.Valid() || from.Step < 0 || from.Step >= r.job.Steps || from.Restarts < 0 ||
		from.Restarts > maxRestarts {
		return badCheckpoint("its contents are not valid")
	}
	from.State = from.State.Clone()
	if r.resume(from); !r.optimiser.Recall(s.Memory) {
		return badCheckpoint("its optimiser does not match its network")
	}
	return nil
}

// Checkpoint records the journal. No job may be working.
func (p *Pool) Checkpoint(id Identity) ([]byte, error) {
	c := checkpoint{Identity: id}
	for _, e := range p.journal {
		result, saved := e.result, e.saved
		if e.run != nil {
			if result = e.run.result; result == nil && e.run.State.Valid() {
				saved = &savedRun{e.run.progress, e.run.optimiser.Memory()}
			}
		}
		c.Results, c.Runs = append(c.Results, result), append(c.Runs, saved)
	}
	return checkpointKind.Seal(&c)
}

// Restore takes up a checkpoint's journal, and returns the fit that it belongs to.
func (p *Pool) Restore(content []byte) (Identity, error) {
	var c checkpoint
	if err := checkpointKind.Open(content, &c); err != nil {
		return Identity{}, badCheckpoint(err)
	}
	var journal []*entry
	for i, result := range c.Results {
		if len(c.Runs) != len(c.Results) || result != nil && result.State != nil && !result.State.Valid() {
			return Identity{}, badCheckpoint("its contents are not valid")
		}
		journal = append(journal, &entry{result: result, saved: c.Runs[i]})
	}
	p.journal = journal
	return c.Identity, nil
}

// Match refuses the checkpoint of another fit.
func (id Identity) Match(saved Identity) error {
	switch {
	case id.Release != saved.Release:
		return badCheckpoint("it was written by another release of catte")
	case id.Rows != saved.Rows:
		return badCheckpoint("it is of a fit to other data")
	case id != saved:
		return badCheckpoint("it is of a fit with other options")
	}
	return nil
}
