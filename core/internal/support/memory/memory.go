// Package memory refuses work that would not fit, since running out ends the host process.
package memory

import (
	"math"
	"os"
	"runtime/debug"
	"strconv"
	"strings"

	"catte/core/internal/support/fault"
)

// trifle is a need so small that asking the system would cost more than it could save.
const trifle = 32 << 20

// Check returns an ErrLimit, ending in the remedy, if the given bytes are not available.
func Check(bytes float64, remedy string) error {
	if bytes < trifle && !mappingsAreLimited() {
		return nil
	}
	if bytes <= available() {
		return nil
	}
	debug.FreeOSMemory() // garbage is no reason to refuse
	if left := available(); bytes > left {
		return fault.New(fault.ErrLimit, "this needs about %.0f MB of memory and %.0f MB are available; %s",
			math.Ceil(bytes/1e6), max(left, 0)/1e6, remedy)
	}
	return nil
}

func available() float64 { return min(physicalIn(read), heapRoom()) }

func read(name string) string {
	content, _ := os.ReadFile(name) // a file that is not there sets no limit
	return string(content)
}

// physicalIn returns the least that Linux's machine and cgroups allow. On other systems it knows
// no limit.
func physicalIn(read func(name string) string) float64 {
	return least(1024*after(read("/proc/meminfo"), "MemAvailable:"), version1.room(read), version2.room(read))
}

// least passes over NaN, which stands for a limit that is not set.
func least(limits ...float64) float64 {
	lowest := math.Inf(1)
	for _, limit := range limits {
		if limit < lowest {
			lowest = limit
		}
	}
	return lowest
}

// after returns the number that follows a key, or NaN.
func after(text, key string) float64 {
	if _, rest, found := strings.Cut(text, key); found {
		for word := range strings.FieldsSeq(rest) {
			if number, err := strconv.ParseFloat(word, 64); err == nil {
				return number
			}
			break
		}
	}
	return math.NaN()
}
