package machine

import (
	"os"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
)

// addressRoom is what the limits on address space and on data left unused at the first call. By
// then the Go runtime has reserved over a gigabyte of addresses, which count against the first.
var addressRoom = sync.OnceValue(systemAddressRoom)

var oneSize atomic.Bool

// ExpectOneSize says whether all the networks that this process will make are of one size. Under
// ulimit -v or -d they may then be twice as large. Call it before any job is checked.
func ExpectOneSize(one bool) { oneSize.Store(one) }

// heapShare returns how much of some unused address space the jobs may count on.
func heapShare(room uint64, oneSize bool) uint64 {
	if room == unlimited {
		return unlimited
	}
	// The heap grows by 64 MiB, may take as much again to align that, and has tables of its own.
	room -= min(room/2, 128<<20) + room/16
	if !oneSize {
		// Go never unmaps its heap, and a larger matrix does not fit where a smaller one was.
		return room / 2
	}
	return room
}

// LimitGarbage makes the collector run before garbage takes the process past ulimit -v or -d. It
// sets what GOMEMLIMIT does, unless that is given, and so is for a program and not for a library.
func LimitGarbage() {
	if room := addressRoom(); room != unlimited && os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(int64(heapShare(room, false)))
	}
}

// MakeRoom precedes the allocation of a block that may be a large part of Memory. Go collects
// garbage only after an allocation, when the block's predecessor may already have made it fail.
func MakeRoom(bytes uint64) {
	if bytes >= 1<<20 && bytes >= Memory()/16 {
		runtime.GC()
	}
}
