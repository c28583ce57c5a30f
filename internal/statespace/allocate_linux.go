package statespace

import (
	"fmt"

	"golang.org/x/sys/unix"

	"github.com/gpusim/gpusim/internal/system/machine"
)

// allocate maps zeroed memory on huge pages. Without them, nearly every access to a
// table of gigabytes would also miss the TLB.
func allocate(size uint64) ([]byte, error) {
	data, err := unix.Mmap(-1, 0, int(size), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
	if err != nil {
		return nil, fmt.Errorf("the system refused %s for the census: %w", machine.Bytes(size), err)
	}
	_ = unix.Madvise(data, unix.MADV_HUGEPAGE) // Only advice: small pages work too.
	return data, nil
}

func release(data *[]byte) {
	_ = unix.Munmap(*data) // It cannot fail on a whole mapping.
	*data = nil
}
