package matrix

import "golang.org/x/sys/unix"

// adviseHugePages spares the TLB miss that each column of a large matrix would cost. It is only
// a hint, so a refusal is no error.
func adviseHugePages(b []byte) { _ = unix.Madvise(b, unix.MADV_HUGEPAGE) }
