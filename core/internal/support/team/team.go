// Package team runs numbered tasks on a few goroutines, with little delay between phases.
package team

import (
	"runtime"
	"sync/atomic"
	"time"
)

// A training step has several phases of tens of microseconds, less than it takes to wake a
// thread. So a waiter spins this long first, and only then sleeps.
const spinFor = 200 * time.Microsecond

// Task does task number i on the given worker, which is below the team's Size.
type Task func(i, worker int)

// Team is the calling goroutine (worker 0) and its helpers. One goroutine uses it at a time.
type Team struct {
	members []member
	task    Task
	count   int
	round   atomic.Int64
	pending atomic.Int64
	closed  atomic.Bool
	failure atomic.Pointer[any]
}

type member struct {
	unclaimed atomic.Int64
	asleep    atomic.Bool
	wake      chan struct{}
	_         [104]byte // keeps members on separate cache lines
}

// Threads resolves a requested thread count: 0 means the cores that the process may use.
func Threads(requested int) int {
	if requested > 0 {
		return requested
	}
	return runtime.GOMAXPROCS(0)
}

// New starts a team of the given size. Close stops it.
func New(size int) *Team {
	t := &Team{members: make([]member, max(size, 1))}
	for w := range t.members {
		t.members[w].wake = make(chan struct{}, 1)
	}
	for w := 1; w < size; w++ {
		go t.help(w)
	}
	return t
}

// Size is the number of workers.
func (t *Team) Size() int { return len(t.members) }

// Close ends the helpers.
func (t *Team) Close() {
	t.closed.Store(true)
	t.announce()
}

// Run does tasks 0 to count-1 and returns when all are done. Task i goes to worker i mod Size,
// whose cache probably holds its data, unless another is free first; so a worker that the
// system has set aside delays nobody. A task's panic is raised again here.
func (t *Team) Run(count int, task Task) {
	if t.Size() == 1 || count == 1 {
		for i := range count {
			task(i, 0)
		}
		return
	}
	t.task, t.count = task, count
	t.pending.Store(int64(count))
	for w := range t.members {
		t.members[w].unclaimed.Store(int64(t.share(w)))
	}
	t.announce()
	t.drain(0)
	t.members[0].await(func() bool { return t.pending.Load() == 0 })
	if cause := t.failure.Swap(nil); cause != nil {
		panic(*cause)
	}
}

func (t *Team) share(worker int) int { return (t.count + t.Size() - 1 - worker) / t.Size() }

func (t *Team) announce() {
	t.round.Add(1)
	for w := 1; w < t.Size(); w++ {
		t.members[w].rouse()
	}
}

func (t *Team) help(worker int) {
	for seen := int64(0); ; {
		t.members[worker].await(func() bool { return t.round.Load() != seen })
		seen = t.round.Load()
		if t.closed.Load() {
			return
		}
		t.drain(worker)
	}
}

func (t *Team) drain(worker int) {
	for offset := range t.members {
		owner := (worker + offset) % t.Size()
		for queue := &t.members[owner].unclaimed; queue.Load() > 0; {
			if left := queue.Add(-1); left >= 0 {
				t.do(owner+t.Size()*(t.share(owner)-1-int(left)), worker)
			}
		}
	}
}

func (t *Team) do(i, worker int) {
	defer func() {
		if cause := recover(); cause != nil {
			kept := cause
			t.failure.Store(&kept)
		}
		if t.pending.Add(-1) == 0 && worker != 0 {
			t.members[0].rouse()
		}
	}()
	t.task(i, worker)
}

func (m *member) await(ready func() bool) {
	for start := time.Now(); time.Since(start) < spinFor; {
		for range 2000 {
			if ready() {
				return
			}
		}
		if time.Since(start) > spinFor/4 {
			runtime.Gosched()
		}
	}
	for m.asleep.Store(true); !ready(); {
		<-m.wake
	}
	m.asleep.Store(false)
}

func (m *member) rouse() {
	if m.asleep.Load() {
		select {
		case m.wake <- struct{}{}:
		default:
		}
	}
}
