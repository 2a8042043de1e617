package memory

import (
	"math"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"
	"sync/atomic"
)

// Under `ulimit -v` or `ulimit -d`, Go ends the process when it cannot map more heap or a thread's
// stack. python/catte/_native/room.py counts on these sizes before it loads the library.
const (
	heapStep     = 64 << 20 // Go maps its heap in pieces of this size
	bookkeeping  = 16 << 20 // what it maps beside the heap
	spareThreads = 5        // beyond one for each core: the runtime's own, and those in a system call
)

// ownsRuntime is false in a Go program, whose collector is not ours to tune.
var ownsRuntime atomic.Bool

// Settle takes charge of the runtime. If mappings are limited, it maps the threads and the heap
// that small calls need now, since the host may use up the rest.
func Settle() {
	ownsRuntime.Store(true)
	if !mappingsAreLimited() {
		return
	}
	startThreads(runtime.GOMAXPROCS(0) + spareThreads)
	runtime.KeepAlive(make([]byte, heapStep*3/4)) // never touched, so never resident
	runtime.GC()
	heapRoom()
}

// startThreads keeps threads busy until Go has made that many. It never ends an idle one.
func startThreads(count int) {
	var busy sync.WaitGroup
	started, enough := make(chan struct{}), make(chan struct{})
	for int(metric("/sched/threads/total:threads")) < count {
		busy.Go(func() {
			runtime.LockOSThread()
			defer runtime.UnlockOSThread()
			started <- struct{}{}
			<-enough
		})
		<-started
	}
	close(enough)
	busy.Wait()
}

// heapRoom is how much more the heap can hold within the limits on mappings. It tells the
// collector too, which would otherwise let garbage double the heap.
func heapRoom() float64 {
	unmapped := unmappedIn(read)
	if math.IsInf(unmapped, 1) {
		setCeiling(math.MaxInt64)
		return unmapped
	}
	// Large arrays leave holes between them, so a part of the room is never of use.
	const usable = 0.75
	idle := measure("heap/free") + measure("heap/released")
	room := usable * (idle + heapStep*math.Floor(max(unmapped-bookkeeping, 0)/heapStep))
	setCeiling(int64(measure("total") - idle + room))
	return room
}

func setCeiling(bytes int64) {
	if ownsRuntime.Load() && os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(bytes)
	}
}

// unmappedIn returns what Linux's limits on address space and on data leave.
func unmappedIn(read func(name string) string) float64 {
	limits, status := read("/proc/self/limits"), read("/proc/self/status")
	return least(after(limits, "Max address space")-1024*after(status, "VmSize:"),
		after(limits, "Max data size")-1024*after(status, "VmData:"))
}

// measure returns the bytes in one of the runtime's classes of memory.
func measure(class string) float64 { return metric("/memory/classes/" + class + ":bytes") }

func metric(name string) float64 {
	sample := []metrics.Sample{{Name: name}}
	metrics.Read(sample)
	return float64(sample[0].Value.Uint64())
}
