package memory

import (
	"math"
	"path"
	"slices"
	"strings"
)

// hierarchy is how one version of Linux's cgroups spells things.
type hierarchy struct {
	fileSystem, controller, usualMount string
	limitFile, usedKey                 string
}

var (
	version1 = hierarchy{"cgroup", "memory", "/sys/fs/cgroup/memory", "memory.limit_in_bytes", "total_rss "}
	version2 = hierarchy{"cgroup2", "", "/sys/fs/cgroup", "memory.max", "anon "}
)

// room is the least that the process's group and the groups above it have left.
func (h hierarchy) room(read func(name string) string) float64 {
	mount, root := h.mount(read("/proc/self/mountinfo"))
	group := h.group(read("/proc/self/cgroup"))
	if below, found := strings.CutPrefix(group+"/", root+"/"); found {
		group = below
	}
	room := math.Inf(1)
	for group = path.Clean("/" + group); ; group = path.Dir(group) {
		folder := path.Join(mount, group)
		stat := read(folder + "/memory.stat")
		used := after(stat, h.usedKey)
		// Version 1 also tells the limit of groups above those that a container can see.
		room = least(room, after(read(folder+"/"+h.limitFile), "")-used, after(stat, "hierarchical_memory_limit")-used)
		if group == "/" {
			return room
		}
	}
}

// group finds the path in the lines "number:controllers:path".
func (h hierarchy) group(memberships string) string {
	for line := range strings.Lines(memberships) {
		if fields := strings.SplitN(strings.TrimSpace(line), ":", 3); len(fields) == 3 && h.isAmong(fields[1]) {
			return fields[2]
		}
	}
	return "/"
}

// mount returns where the hierarchy is mounted, and which group is seen there.
func (h hierarchy) mount(mounts string) (folder, root string) {
	folder, root = h.usualMount, "/"
	for line := range strings.Lines(mounts) {
		before, rest, _ := strings.Cut(line, " - ")
		place, kind := strings.Fields(before), strings.Fields(rest)
		if len(place) < 5 || len(kind) < 3 || kind[0] != h.fileSystem || (h.controller != "" && !h.isAmong(kind[2])) {
			continue
		}
		if folder, root = place[4], place[3]; folder == h.usualMount {
			break
		}
	}
	return folder, root
}

func (h hierarchy) isAmong(controllers string) bool {
	return slices.Contains(strings.Split(controllers, ","), h.controller)
}
