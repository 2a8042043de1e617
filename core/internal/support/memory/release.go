package memory

import (
	"runtime/debug"
	"sync/atomic"
	"time"
)

var releaseIsDue atomic.Bool

// ReleaseSoon gives unused memory back to the system within a second. Go collects only as it
// allocates, so an idle process would keep it for minutes. Calls within that second share the work.
func ReleaseSoon() {
	if releaseIsDue.Swap(true) {
		return
	}
	time.AfterFunc(time.Second, func() {
		releaseIsDue.Store(false)
		if measure("total")-measure("heap/released") >= trifle {
			debug.FreeOSMemory()
		}
	})
}
