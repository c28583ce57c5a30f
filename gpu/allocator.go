package gpu

import "github.com/gpusim/gpusim/internal/cuda"

// copied is an array in pinned memory and its copy on the device.
type copied struct {
	host   []uint64
	device cuda.Pointer
}

// networkRoom is memory for networks, and the stream on which they are made and used.
type networkRoom struct {
	stream   cuda.Stream
	requests copied
	networks cuda.Pointer
}

// An allocator keeps its first failure, and then does nothing. Sizes are in words.
type allocator struct {
	device device
	err    error
}

func (a *allocator) alloc(words int64) (p cuda.Pointer) {
	if a.err == nil && words > 0 {
		p, a.err = a.device.Alloc(8 * words)
	}
	return p
}

func (a *allocator) copied(words int64) (c copied) {
	if c.device = a.alloc(words); a.err == nil {
		c.host, a.err = a.device.Pin(int(words))
	}
	return c
}

func (a *allocator) networkRoom(s *session, networks int64) (r networkRoom) {
	if a.err == nil {
		r.stream, a.err = a.device.Stream(s.watch)
	}
	r.networks, r.requests = a.alloc(networks*int64(s.NetworkWords)), a.copied(networks*requestWords)
	return r
}
