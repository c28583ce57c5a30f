package machine

import (
	"io/fs"
	"os"
	"strconv"
	"strings"
)

func systemAddressRoom() uint64 { return linuxAddressRoom(os.DirFS("/")) }

// linuxAddressRoom returns the lesser unused part of the soft limits RLIMIT_AS and RLIMIT_DATA.
func linuxAddressRoom(root fs.FS) uint64 {
	room := uint64(unlimited)
	limits := readFile(root, "proc/self/limits")
	for name, usage := range map[string]string{"Max address space": "VmSize:", "Max data size": "VmData:"} {
		_, rest, _ := strings.Cut(limits, name)
		soft, _, _ := strings.Cut(strings.TrimSpace(rest), " ")
		if limit, err := strconv.ParseUint(soft, 10, 63); err == nil {
			kib, _ := field(readFile(root, "proc/self/status"), usage)
			room = min(room, limit-min(limit, kib<<10))
		}
	}
	return room
}
