package kernelplan

import "github.com/gpusim/gpusim/internal/family/model"

// These estimates choose between ways that give the same records. They are in cycles of the whole
// device for one step of one run, and come from bandwidths and latencies, not from timings.

const (
	// roundTripCycles is a step's copies and launches, and the wait for them.
	roundTripCycles = 40_000
	// windowCycles is the launches for one window of a sweep.
	windowCycles = 10_000
)

// BlockCycles is for runs that have a block each and read some bytes in a step, when so many are in progress.
func BlockCycles(bytes, runs int64, multiprocessors int) int64 {
	return bytes / min(loneBytesPerCycle*runs, bytesPerCycle*int64(multiprocessors))
}

// Cycles is for a spread run. It reads some bytes in a step, and some in each window of a sweep.
func (s *Spread) Cycles(update model.Update, stepBytes, windowBytes int64, multiprocessors int) int64 {
	cycles, windows := int64(roundTripCycles), int64(1)
	if update != model.Parallel {
		windows = int64(ceilDiv(s.Stride, s.Settle.Threads))
		cycles += windows * windowCycles
	}
	return cycles + (stepBytes+windows*windowBytes)/(bytesPerCycle*int64(multiprocessors))
}
