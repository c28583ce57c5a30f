// Package kernelplan chooses the CUDA kernel that steps a kind of network, and its launch shape.
package kernelplan

import (
	"fmt"

	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/numeric/state"
)

// Tile is the number of runs that share each load of a coupling in the many-starts kernels.
const Tile = 16

// Work is what decides the kernel.
type Work struct {
	N      int
	Wide   bool
	Update model.Update
	// Sharing is the number of runs that have one matrix.
	Sharing int64
	// Course says that the runs take a fixed number of steps. Only the kernels that serve any size do that.
	Course bool
	// Brief says that few neurons flip in most steps.
	Brief bool
	// TensorCores says that the device has some for integers.
	TensorCores bool
}

// Plan says how to launch a kernel that carries out commands.
type Plan struct {
	// Kernel has a variant for runs of a fixed number of steps, whose name ends in _course.
	Module, Kernel string
	Stride         int // N padded to the size of the matrix on the device
	Threads        int
	Shared         int // bytes of shared memory for a block
	RunsPerBlock   int // if above 1, they must have one matrix
	// RunsPerSM is how many runs a launch needs for each multiprocessor to keep it busy.
	RunsPerSM int
	// StepCycles is about the most multiprocessor time that one step of one run takes.
	StepCycles int64
	// Spare is the words of scratch memory that the kernel keeps for each run.
	Spare int
}

var updateNames = map[model.Update]string{model.Parallel: "parallel", model.Sequential: "sequential", model.Random: "random"}

// Threshold returns the plan of threshold neurons. It fits the shared memory of every device that it is meant for.
func Threshold(w Work, _ int) Plan {
	switch {
	case !w.Wide && !w.Course && w.N <= 64:
		return warp(w)
	case !w.Wide && !w.Course && w.N <= 256 && w.Update != model.Random:
		return block(w)
	case tiled(w):
		return starts(w)
	}
	return global(w)
}

func warp(w Work) Plan {
	stride := (w.N + 31) &^ 31
	p := Plan{
		Module: "warp", Kernel: fmt.Sprintf("warp_%s_%d", updateNames[w.Update], stride),
		Stride: stride, Threads: 32, RunsPerBlock: 1, RunsPerSM: 64, StepCycles: int64(stride),
	}
	if w.Update != model.Parallel {
		p.Shared, p.StepCycles = stride*32*4, 4*p.StepCycles
	}
	if w.Update == model.Random { // each flip takes a search
		p.StepCycles *= 4
	}
	return p
}

// common fills in what the kernels that work by blocks share.
func common(w Work, module string) Plan {
	p := Plan{Module: module, Kernel: module + "_" + updateNames[w.Update], Stride: 64 * state.Words(w.N), RunsPerBlock: 1}
	p.StepCycles = int64(p.Stride)*int64(p.Stride)/64 + 512
	if w.Wide {
		p.Kernel += "_wide"
		p.StepCycles *= 4
	}
	return p
}

// sharedRunBytes is SharedRun::size in kernels/block_loop.cuh.
func sharedRunBytes(n int) int { return 8 * ((3*state.Words(n) + 4) &^ 1) }

func block(w Work) Plan {
	p := common(w, "block")
	p.Threads, p.Shared, p.RunsPerSM = p.Stride, sharedRunBytes(w.N), 16
	if w.Update == model.Sequential {
		p.Shared += p.Stride / 8
		p.StepCycles *= 4
	} else {
		p.Kernel += fmt.Sprint("_", p.Stride)
	}
	return p
}

func global(w Work) Plan {
	const flipListBytes = 4 * 2049
	p := common(w, "global")
	strips := p.Stride / 8 // a thread loads 16 bytes of a column at a time
	if w.Wide {
		strips = p.Stride / 2
	}
	p.Threads = min((strips+31)&^31, 512)
	p.Shared, p.RunsPerSM = sharedRunBytes(w.N)+flipListBytes, min(16, 1024/p.Threads)
	p.StepCycles *= 4             // memory, not arithmetic, sets the pace
	if w.Update == model.Random { // each flip takes a search, and waits for its column
		p.StepCycles = 2*p.StepCycles + 64*int64(p.Stride)
	}
	if p.Spare = 2 * (p.Stride + state.Words(w.N)); w.Course && w.Update == model.Random {
		p.Spare += p.Stride // for a sweep's noise
	}
	return p
}

// UsesPrimer reports whether the kernel keeps margins from step to step, as KnownState in kernels/known.cuh.
func (p Plan) UsesPrimer() bool { return p.Module == "global" || p.Module == "quench" }
