package kernelplan

import "github.com/gpusim/gpusim/internal/numeric/state"

// Inhibited plans the kernel in which a thread counts the inputs of 32 neurons at a time.
func Inhibited(w Work, _ int) Plan {
	n := w.N
	const planes = 17 // Counts::kPlanes
	words := state.Words(n)
	warps := (2*words + 31) / 32 // if each thread had one group of neurons
	p := Plan{
		Module: "sparse", Kernel: "sparse_parallel", Stride: 64 * words, Threads: min(32*warps, 512),
		Shared: sharedRunBytes(n) + 8*words, RunsPerBlock: 1, Spare: words + planes*16*warps,
	}
	p.RunsPerSM = min(16, 1024/p.Threads)
	// If every neuron changes, each warp takes some 16 instructions for each column.
	p.StepCycles = 16*int64(n)*int64(warps) + 512
	return p
}
