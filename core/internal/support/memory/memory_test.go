package memory

import (
	"maps"
	"math"
	"testing"
)

func TestTheTightestLimitCounts(t *testing.T) {
	machine := map[string]string{
		"/proc/meminfo":     "MemTotal: 90 kB\nMemAvailable:    50 kB\n",
		"/proc/self/limits": "Max address space   unlimited   unlimited   bytes\n",
		"/proc/self/status": "VmSize:  10 kB\n",
		"/proc/self/cgroup": "0::/jobs/mine\n",
	}
	for want, files := range map[float64]map[string]string{
		51200: {"/sys/fs/cgroup/jobs/mine/memory.max": "max\n", "/sys/fs/cgroup/jobs/mine/memory.stat": "anon 5\n"},
		700:   {"/sys/fs/cgroup/jobs/memory.max": "1000\n", "/sys/fs/cgroup/jobs/memory.stat": "anon 300\nfile 600\n"},
		400: {"/sys/fs/cgroup/memory/memory.limit_in_bytes": "500\n",
			"/sys/fs/cgroup/memory/memory.stat": "rss 1\ntotal_rss 100\n"},
		9760: {"/proc/self/limits": "Max address space   20000   30000   bytes\n"},
	} {
		all := maps.Clone(machine)
		maps.Copy(all, files)
		if got := availableIn(func(name string) string { return all[name] }); got != want {
			t.Errorf("%v: %v, want %v", files, got, want)
		}
	}
	if got := availableIn(func(string) string { return "" }); !math.IsInf(got, 1) {
		t.Errorf("a system without these files has the limit %v", got)
	}
}
