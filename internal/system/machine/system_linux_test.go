package machine

import (
	"testing"
	"testing/fstest"
)

func TestLinuxMemory(t *testing.T) {
	for name, c := range map[string]struct {
		files map[string]string
		want  uint64
	}{
		"no group": {nil, 8 << 20},
		"v2 without a limit": {map[string]string{
			"proc/self/cgroup": "0::/\n", "sys/fs/cgroup/memory.max": "max\n",
		}, 8 << 20},
		"v2 limit on an ancestor, less what is used and not cache": {map[string]string{
			"proc/self/cgroup":                  "0::/job/step\n",
			"sys/fs/cgroup/job/step/memory.max": "max\n",
			"sys/fs/cgroup/job/memory.max":      "5000\n",
			"sys/fs/cgroup/job/memory.current":  "3000\n",
			"sys/fs/cgroup/job/memory.stat":     "anon 1000\ninactive_file 1500\nactive_file 500\n",
		}, 4000},
		"v1 in a container that hides the path": {map[string]string{
			"proc/self/cgroup":                           "5:cpu,cpuacct:/x\n4:memory:/docker/abc\n",
			"sys/fs/cgroup/memory/memory.limit_in_bytes": "7000\n",
			"sys/fs/cgroup/memory/memory.usage_in_bytes": "1000\n",
		}, 6000},
	} {
		root := fstest.MapFS{"proc/meminfo": {Data: []byte("MemTotal: 99999 kB\nMemAvailable:   8192 kB\n")}}
		for file, text := range c.files {
			root[file] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := linuxMemory(root); got != c.want {
			t.Errorf("%s: got %d, want %d", name, got, c.want)
		}
	}
}

func TestLinuxAddressRoom(t *testing.T) {
	for _, c := range []struct {
		space, data string
		want        uint64
	}{
		{"unlimited", "unlimited", unlimited},
		{"4096000", "unlimited", 3000 << 10},
		{"unlimited", "4096000", 3900 << 10},
		{"4096000", "204800", 100 << 10},
		{"1024", "unlimited", 0},
	} {
		root := fstest.MapFS{
			"proc/self/status": {Data: []byte("VmPeak:\t 2000 kB\nVmSize:\t 1000 kB\nVmData:\t  100 kB\n")},
			"proc/self/limits": {Data: []byte("Limit  Soft Limit  Hard Limit  Units\nMax data size  " + c.data +
				"  unlimited  bytes\nMax stack size  8  unlimited  bytes\nMax address space  " + c.space + "  unlimited  bytes\n")},
		}
		if got := linuxAddressRoom(root); got != c.want {
			t.Errorf("ulimit -v %s -d %s: got %d, want %d", c.space, c.data, got, c.want)
		}
	}
}
