package core

import (
	"math"
	"runtime"
	"time"

	"catte/core/internal/data/rows"
	"catte/core/internal/local"
	"catte/core/internal/support/fault"
	"catte/core/internal/support/memory"
)

// Fit fits a model in one call.
func Fit(data Data, options Options) (*Model, error) {
	trainer, err := NewTrainer(data, options)
	if err != nil {
		return nil, err
	}
	defer trainer.Close()
	if _, err := trainer.Advance(math.MaxInt64); err != nil {
		return nil, err
	}
	return trainer.Model()
}

// Trainer is a fit that works in slices of time. Its model does not depend on how it is sliced.
// Calls from several goroutines take turns.
type Trainer struct{ session *session }

// Progress is how a fit stands.
type Progress struct {
	// Phase is "prepare", "search", "train", "rank", "finish" or "done".
	Phase    string
	Fraction float64
	// The errors are RMSEs in y's units, and NaN until they are known.
	TrainError, HeldOutError float64
	Steps, Rank              int
	Done                     bool
	// NeedsGradient tells that a coordinator waits for Apply.
	NeedsGradient bool
}

// NewTrainer starts a fit and returns at once. It borrows the data's X, T, Y and Weights until
// the fit is done or closed; Advance reports faults in them.
func NewTrainer(data Data, options Options) (*Trainer, error) {
	if err := options.settle(); err != nil {
		return nil, err
	}
	borrowed := data.read(options.set.Reading())
	if err := borrowed.Check(); err != nil {
		return nil, err
	}
	if err := memory.Check(bytesToPrepare(len(data.Y)*borrowed.Family.Parts(), data.Modes),
		"fit a sample of the rows, or fit them in shards"); err != nil {
		return nil, err
	}
	return start(&session{data: borrowed, options: options}), nil
}

// bytesToPrepare is the table's size, and what measuring its geometry takes if no two rows share a site.
func bytesToPrepare(count, modes int) float64 {
	const perSite, perSiteAndMode = 150, 6
	return float64(count)*float64(rows.BytesPerRow(modes)) +
		float64(min(count, local.MaxRows))*float64(perSite+perSiteAndMode*modes)
}

func start(f *session) *Trainer {
	f.init()
	t := &Trainer{f}
	runtime.AddCleanup(t, (*session).close, f)
	return t
}

// use runs a call on the paused fit.
func use[T any](t *Trainer, call func(*session) (T, error)) (result T, err error) {
	defer runtime.KeepAlive(t)
	t.session.turn.Lock()
	defer t.session.turn.Unlock()
	defer fault.Recover(&err)
	if t.session.closed.Load() {
		return result, fault.Argument("the trainer is closed; start another")
	}
	return call(t.session)
}

// Advance works for about the given time, or until the fit is done or needs a gradient.
func (t *Trainer) Advance(slice time.Duration) (Progress, error) {
	return use(t, func(f *session) (Progress, error) {
		f.advance(slice)
		status := f.pool.Progress()
		progress := Progress{
			Phase: status.Phase, Fraction: status.Fraction, Steps: status.Steps, Rank: status.Rank,
			TrainError:    f.unit * math.Sqrt(status.TrainError),
			HeldOutError:  f.unit * math.Sqrt(status.HeldError),
			NeedsGradient: f.pool.Waiting(),
		}
		if f.validation != nil {
			progress.Phase, progress.Fraction, progress.Done = "done", 1, true
		} else if f.validating != nil {
			progress.Fraction = (float64(f.fold) + status.Fraction) / float64(f.validating.Folds)
		}
		if f.model != nil {
			progress.Phase, progress.Fraction, progress.Rank, progress.Done = "done", 1, f.model.Rank(), true
		}
		return progress, f.err
	})
}

// Model returns the fitted model, once the fit is done.
func (t *Trainer) Model() (*Model, error) {
	return use(t, func(f *session) (*Model, error) {
		if f.validating != nil {
			return nil, fault.Argument("a validator gives no model; ask for its validation")
		} else if f.model == nil && f.err == nil {
			return nil, fault.Argument("the fit is not done; advance it until it is")
		}
		return f.model, f.err
	})
}

// Checkpoint returns the state of the fit, with its optimiser's. It serves this release alone.
func (t *Trainer) Checkpoint() ([]byte, error) {
	return use(t, func(f *session) ([]byte, error) {
		if f.identity == nil {
			return f.pool.Checkpoint(f.identify(0))
		}
		return f.pool.Checkpoint(*f.identity)
	})
}

// Restore resumes from a checkpoint of a fit with the same data and options, to the same bits
// as an unbroken fit. Call it before Advance, which reports a checkpoint of other data.
func (t *Trainer) Restore(checkpoint []byte) error {
	_, err := use(t, func(f *session) (any, error) {
		if f.started {
			return nil, fault.Argument("the fit has started; restore a checkpoint before the first slice")
		}
		saved, err := f.pool.Restore(checkpoint)
		if err == nil && saved.Rows != 0 {
			f.identity = &saved
		}
		return nil, err
	})
	return err
}

// Close ends the fit and waits until it has let go of the data. Its model stays usable.
func (t *Trainer) Close() { t.session.close() }
