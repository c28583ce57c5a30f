package kernelplan

import (
	"fmt"

	"github.com/gpusim/gpusim/internal/family/model"
)

// LawBytes is the shared memory of shared_law in kernels/pairwise.cuh.
const LawBytes = 8 * 23

// Tally says how to launch a kernel of kernels/tally.cu.
type Tally struct {
	Stage
	// Trail is the most steps that it takes in a run.
	Trail int
	// RunCycles is about the most multiprocessor time of a run.
	RunCycles int64
}

// Tallied plans the short runs of drawn couplings. It returns nil if no kernel serves them.
func Tallied(w Work, multiprocessors int) *Tally {
	const threads = 128
	if w.N > 32 || w.Wide || w.Update != model.Parallel {
		return nil
	}
	lanes := (w.N + 15) &^ 15
	trail := 2 * lanes * lanes
	return &Tally{
		Stage: Stage{"tally", fmt.Sprint("tally_", lanes), blocksPerSM * multiprocessors, threads, LawBytes + threads/lanes*4*trail},
		Trail: trail, RunCycles: int64(lanes * trail / 2),
	}
}
