package memory

import (
	"maps"
	"math"
	"testing"
)

type files = map[string]string

func TestTheTightestLimitCounts(t *testing.T) {
	machine := files{
		"/proc/meminfo": "MemTotal: 90 kB\nMemAvailable:    50 kB\n",
		"/proc/self/limits": "Max data size   unlimited   unlimited   bytes\n" +
			"Max address space   unlimited   unlimited   bytes\n",
		"/proc/self/status": "VmSize:  10 kB\nVmData:  2 kB\n",
		"/proc/self/cgroup": "5:cpu,cpuacct:/other\n4:hugetlb,memory:/batch/job/step\n0::/jobs/mine\n",
	}
	const v1, v2, none = "/sys/fs/cgroup/memory", "/sys/fs/cgroup", "9223372036854771712\n"
	for name, c := range map[string]struct {
		want  float64
		files files
	}{
		"the machine": {51200, files{v2 + "/jobs/mine/memory.max": "max\n", v2 + "/jobs/mine/memory.stat": "anon 5\n"}},
		"version 2, a parent": {700, files{
			v2 + "/jobs/memory.max": "1000\n", v2 + "/jobs/memory.stat": "anon 300\nfile 600\n"}},
		"version 1, the root": {400, files{
			v1 + "/memory.limit_in_bytes": "500\n", v1 + "/memory.stat": "rss 1\ntotal_rss 100\n"}},
		"version 1, the own group": {450, files{
			v1 + "/batch/job/step/memory.limit_in_bytes": "500\n", v1 + "/batch/job/step/memory.stat": "total_rss 50\n",
			v1 + "/other/memory.limit_in_bytes": "9\n", v1 + "/other/memory.stat": "total_rss 1\n"}},
		"version 1, a parent that others fill": {100, files{
			v1 + "/batch/job/step/memory.limit_in_bytes": "500\n", v1 + "/batch/job/step/memory.stat": "total_rss 50\n",
			v1 + "/batch/memory.limit_in_bytes": "900\n", v1 + "/batch/memory.stat": "total_rss 800\n"}},
		"version 1, a parent out of sight": {550, files{
			v1 + "/memory.limit_in_bytes": none, v1 + "/memory.stat": "hierarchical_memory_limit 600\ntotal_rss 50\n"}},
		"version 1, a part mounted elsewhere": {250, files{
			"/proc/self/mountinfo": "30 20 0:25 / /cg/cpu rw - cgroup cgroup rw,cpu\n" +
				"31 20 0:26 /batch /cg/mem rw shared:9 - cgroup cgroup rw,hugetlb,memory\n",
			"/cg/mem/job/memory.limit_in_bytes": "300\n", "/cg/mem/job/memory.stat": "total_rss 50\n"}},
		"version 2, mounted elsewhere": {70, files{
			"/proc/self/mountinfo":          "30 20 0:25 / /unified rw - cgroup2 cgroup2 rw\n",
			"/unified/jobs/mine/memory.max": "100\n", "/unified/jobs/mine/memory.stat": "anon 30\n"}},
		"address space": {9760, files{"/proc/self/limits": "Max address space   20000   30000   bytes\n"}},
		"data":          {952, files{"/proc/self/limits": "Max data size   3000   unlimited   bytes\n"}},
	} {
		all := maps.Clone(machine)
		maps.Copy(all, c.files)
		read := func(name string) string { return all[name] }
		if got := min(physicalIn(read), unmappedIn(read)); got != c.want {
			t.Errorf("%s: %v, want %v", name, got, c.want)
		}
	}
	nothing := func(string) string { return "" }
	if got := min(physicalIn(nothing), unmappedIn(nothing)); !math.IsInf(got, 1) {
		t.Errorf("a system without these files has the limit %v", got)
	}
}
