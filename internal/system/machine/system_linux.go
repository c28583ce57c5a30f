package machine

import (
	"io/fs"
	"os"
	"path"
	"strconv"
	"strings"
)

func systemMemory() uint64 { return linuxMemory(os.DirFS("/")) }

func systemCPUName() string {
	for line := range strings.Lines(readFile(os.DirFS("/"), "proc/cpuinfo")) {
		if key, value, ok := strings.Cut(line, ":"); ok && strings.TrimSpace(key) == "model name" {
			return value
		}
	}
	return ""
}

// A hierarchy names the memory files of one version of control groups.
type hierarchy struct {
	mount, limit, usage string
	cache               []string // keys in memory.stat of the pages that the kernel can reclaim
}

var (
	cgroupV1 = hierarchy{"sys/fs/cgroup/memory", "memory.limit_in_bytes", "memory.usage_in_bytes",
		[]string{"total_active_file", "total_inactive_file"}}
	cgroupV2 = hierarchy{"sys/fs/cgroup", "memory.max", "memory.current",
		[]string{"active_file", "inactive_file"}}
)

func linuxMemory(root fs.FS) uint64 {
	available := uint64(unlimited)
	if kib, ok := field(readFile(root, "proc/meminfo"), "MemAvailable:"); ok {
		available = kib << 10
	}
	for line := range strings.Lines(readFile(root, "proc/self/cgroup")) {
		parts := strings.SplitN(strings.TrimSpace(line), ":", 3) // id:controllers:path
		switch {
		case len(parts) != 3:
		case parts[1] == "":
			available = min(available, cgroupV2.room(root, parts[2]))
		case strings.Contains(","+parts[1]+",", ",memory,"):
			available = min(available, cgroupV1.room(root, parts[2]))
		}
	}
	return available
}

// room returns the least unused allowance of a group and its ancestors. In a
// container the group's own directory may be hidden, and the mount is the group.
func (h hierarchy) room(root fs.FS, group string) uint64 {
	room := uint64(unlimited)
	for group = path.Clean("/" + group); ; group = path.Dir(group) {
		read := func(name string) string {
			return strings.TrimSpace(readFile(root, path.Join(h.mount, group, name)))
		}
		if limit, err := strconv.ParseUint(read(h.limit), 10, 64); err == nil {
			used, _ := strconv.ParseUint(read(h.usage), 10, 64)
			stat := read("memory.stat")
			for _, key := range h.cache {
				cached, _ := field(stat, key)
				used -= min(used, cached)
			}
			room = min(room, limit-min(limit, used))
		}
		if group == "/" {
			return room
		}
	}
}

// field returns the number that follows key at the start of a line.
func field(text, key string) (uint64, bool) {
	for line := range strings.Lines(text) {
		if words := strings.Fields(line); len(words) >= 2 && words[0] == key {
			n, err := strconv.ParseUint(words[1], 10, 64)
			return n, err == nil
		}
	}
	return 0, false
}

// readFile treats a missing file as empty: every one that it reads is optional.
func readFile(root fs.FS, name string) string {
	data, _ := fs.ReadFile(root, name)
	return string(data)
}
