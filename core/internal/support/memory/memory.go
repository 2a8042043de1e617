// Package memory refuses work that would not fit, since running out ends the host process.
package memory

import (
	"math"
	"os"
	"path"
	"strconv"
	"strings"

	"catte/core/internal/support/fault"
)

// trifle is a need so small that asking the system would cost more than it could save.
const trifle = 32 << 20

// Check returns an ErrLimit, ending in the remedy, if the given bytes are not available.
func Check(bytes float64, remedy string) error {
	if bytes < trifle {
		return nil
	}
	if available := availableIn(read); bytes > available {
		return fault.New(fault.ErrLimit, "this needs about %.0f MB of memory and %.0f MB are available; %s", bytes/1e6,
			max(available, 0)/1e6, remedy)
	}
	return nil
}

func read(name string) string {
	content, _ := os.ReadFile(name) // a file that is not there sets no limit
	return string(content)
}

// availableIn returns the least that Linux's machine, cgroups and address-space limit allow. On
// other systems it knows no limit.
func availableIn(read func(name string) string) float64 {
	least := math.Inf(1)
	limit := func(bytes float64) {
		if !math.IsNaN(bytes) {
			least = min(least, bytes)
		}
	}
	limit(1024 * after(read("/proc/meminfo"), "MemAvailable:"))
	limit(after(read("/proc/self/limits"), "Max address space") - 1024*after(read("/proc/self/status"), "VmSize:"))
	const version1 = "/sys/fs/cgroup/memory/memory."
	limit(after(read(version1+"limit_in_bytes"), "") - after(read(version1+"stat"), "total_rss"))
	_, group, _ := strings.Cut(read("/proc/self/cgroup"), "0::")
	for group = path.Clean("/" + strings.TrimSpace(group)); ; group = path.Dir(group) {
		folder := path.Join("/sys/fs/cgroup", group)
		limit(after(read(folder+"/memory.max"), "") - after(read(folder+"/memory.stat"), "anon"))
		if group == "/" {
			return least
		}
	}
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
