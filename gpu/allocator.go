package gpu

import (
	"github.com/gpusim/gpusim/internal/cuda"
	"github.com/gpusim/gpusim/internal/cuda/kernelplan"
	"github.com/gpusim/gpusim/kernels"
)

// copied is an array in pinned memory and its copy on the device.
type copied struct {
	host   []uint64
	device cuda.Pointer
}

// networkRoom is memory for networks, and a stream on which they are made and used.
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

func (a *allocator) stream(watch *cuda.Stopwatch) (s cuda.Stream) {
	if a.err == nil {
		s, a.err = a.device.Stream(watch)
	}
	return s
}

func (a *allocator) kernel(module, name string) (k cuda.Kernel) {
	if a.err == nil {
		k, a.err = a.device.Kernel(kernels.PTX(module), name)
	}
	return k
}

// A stage is a loaded kernelplan.Stage.
type stage struct {
	kernel cuda.Kernel
	shape  cuda.Shape
}

func (a *allocator) stage(plan kernelplan.Stage) stage {
	return stage{a.kernel(plan.Module, plan.Kernel), cuda.Shape{Blocks: plan.Blocks, Threads: plan.Threads, Shared: plan.Shared}}
}

// networkRoom returns a way to some networks, of which so many can be asked for at once.
func (a *allocator) networkRoom(s *session, networks cuda.Pointer, requests int64) networkRoom {
	return networkRoom{a.stream(s.watch), a.copied(requests * requestWords), networks}
}
