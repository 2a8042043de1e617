package core

import (
	"fmt"
	"hash/crc32"
	"math"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"catte/core/internal/data/rows"
	"catte/core/internal/fit"
	"catte/core/internal/fit/train"
	"catte/core/internal/option"
	"catte/core/internal/support/fault"
	"catte/core/internal/support/team"
	"catte/core/internal/validate"
)

// session runs a fit in a goroutine of its own, which works only while advance waits for it.
// So the fit reads as one plain function, and yet can stop anywhere.
type session struct {
	options Options
	data    *rows.Data // nil for a coordinator
	thinned *rows.Data // what a coordinator has, if any
	summary *rows.Summary

	turn            sync.Mutex
	closed          atomic.Bool
	started, ended  bool
	resume, yielded chan struct{}
	since           time.Time
	slice           time.Duration

	pool     train.Pool
	identity *train.Identity
	plan     *fit.Plan
	unit     float64 // of an error, in y's
	model    *Model
	err      error

	// validating is nil for a fit.
	validating *validate.Plan
	fold       int
	validation *Validation
}

func (f *session) init() {
	f.resume, f.yielded = make(chan struct{}), make(chan struct{})
	f.pool = train.Pool{
		Threads: team.Threads(option.Get(f.options.set, "threads", 0)),
		Expired: func() bool { return f.closed.Load() || time.Since(f.since) >= f.slice },
		Yield:   f.yield,
		Status:  train.Status{Phase: "prepare", TrainError: math.NaN(), HeldError: math.NaN()},
	}
}

func (f *session) advance(slice time.Duration) {
	switch f.since, f.slice = time.Now(), slice; {
	case f.ended:
		return
	case f.started:
		f.resume <- struct{}{}
	default:
		f.started = true
		go func() {
			defer func() { f.ended, f.data, f.thinned = true, nil, nil; f.yielded <- struct{}{} }()
			defer fault.Recover(&f.err)
			f.model, f.err = f.run()
		}()
	}
	<-f.yielded
}

func (f *session) yield() {
	f.yielded <- struct{}{}
	if <-f.resume; f.closed.Load() {
		runtime.Goexit()
	}
}

func (f *session) close() {
	f.closed.Store(true)
	f.turn.Lock()
	defer f.turn.Unlock()
	if f.started {
		f.advance(0)
	}
	f.pool, f.data, f.thinned = train.Pool{}, nil, nil
}

func (f *session) identify(fingerprint uint64) train.Identity {
	id := train.Identity{Release: Version, Options: f.options.set.Deciding(), Rows: fingerprint}
	if f.thinned != nil {
		id.Options += " thinned"
	}
	if f.validating != nil {
		id.Options += fmt.Sprint(*f.validating)
	}
	if f.options.WarmStart != nil {
		content, _ := f.options.WarmStart.Bytes() // a model too large to save still has its options
		id.WarmStart = 1 + uint64(crc32.ChecksumIEEE(content))
	}
	return id
}

func (f *session) run() (_ *Model, err error) {
	if f.data != nil {
		if f.summary, err = rows.Summarize(f.data, f.pool.Pause); err != nil {
			return nil, err
		}
	}
	if err := fit.CheckVariables(f.options.set, f.summary); err != nil {
		return nil, err
	}
	id := f.identify(f.summary.Identity())
	if f.identity != nil {
		if err := id.Match(*f.identity); err != nil {
			return nil, err
		}
	}
	f.identity = &id
	input := &fit.Input{Options: f.options.set, Summary: f.summary, Data: f.data, Thinned: f.thinned, Pool: &f.pool}
	if f.options.WarmStart != nil {
		input.Earlier = f.options.WarmStart.fitted.Model
	}
	if f.validating != nil {
		f.unit = math.NaN()
		return nil, f.validate(input)
	}
	if f.plan, err = fit.Read(input); err != nil {
		return nil, err
	}
	f.unit = f.plan.Layout.InUnits(1)
	fitted, err := fit.Run(input, f.plan)
	if err != nil {
		return nil, err
	}
	fitted.Release = Version
	if part := fitted.Flaw(); part != "" {
		return nil, fault.New(fault.ErrDiverged,
			"the fit ended with impossible values in %s; lower learning_rate, or check y for extreme values", part)
	}
	return newModel(fitted), nil
}
