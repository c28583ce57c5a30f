package kernelplan

import "github.com/gpusim/gpusim/internal/numeric/state"

// Spread says how one run is spread over all multiprocessors, by the kernels of kernels/spread.cuh.
type Spread struct {
	Stride int // N padded to whole words
	// Add are the kernels that add listed columns to the fields, one after another.
	Add []Stage
	// Settle updates as many neurons in turn as it has threads.
	Settle Stage
	// Changes, if set, take the place of Add and Settle. They are the kernels of kernels/graph.cu, which
	// are given two states and no list.
	Changes []Stage
	// ColumnCycles is about the most multiprocessor time that adding one column takes.
	ColumnCycles int64
}

// A Stage is a kernel and the shape of its launch.
type Stage struct {
	Module, Kernel          string
	Blocks, Threads, Shared int
}

// MaxColumns is the most columns that one launch may add, so that its sums fit 32 bits.
const MaxColumns = 1 << 15

const (
	rowThreads = 128
	// blocksPerSM is how many blocks of rowThreads keep a multiprocessor busy.
	blocksPerSM = 4
	// bytesPerCycle is what each multiprocessor gets from memory when all are loading, and
	// loneBytesPerCycle when few are.
	bytesPerCycle, loneBytesPerCycle = 8, 32
)

func ceilDiv(a, b int) int { return (a + b - 1) / b }

// EachNeuron returns the stage of a kernel that has a thread for each neuron.
func EachNeuron(module, kernel string, n int) Stage {
	return Stage{module, kernel, ceilDiv(n, rowThreads), rowThreads, 0}
}

// shared returns the stage of a kernel that uses Share. Where the rows alone would not fill the device,
// several sets of blocks divide the columns.
func shared(module, kernel string, stride, rowsPerThread, multiprocessors int) Stage {
	set := ceilDiv(stride, rowThreads*rowsPerThread)
	return Stage{module, kernel, set * ceilDiv(blocksPerSM*multiprocessors, set), rowThreads, 0}
}

func settle(module, kernel string, window, stride int) Stage {
	const offerBytes = 8 * 64 // for earliest
	return Stage{module, kernel, 1, min(window, stride), offerBytes}
}

func weightBytes(wide bool) int {
	if wide {
		return 8
	}
	return 2
}

// SpreadStored plans a run on a stored matrix.
func SpreadStored(w Work, multiprocessors int) *Spread {
	stride, bytes, suffix := 64*state.Words(w.N), weightBytes(w.Wide), ""
	if w.Wide {
		suffix = "_wide"
	}
	return &Spread{
		Stride: stride, Add: []Stage{shared("spread", "stored_add"+suffix, stride, 16/bytes, multiprocessors)},
		Settle: settle("spread", "stored_settle"+suffix, 1024, stride), ColumnCycles: int64(stride * bytes / 2),
	}
}

// SpreadPairwise plans a run whose couplings are drawn again in each step. Symmetric is kSymmetric in kernels/pairwise.cuh.
func SpreadPairwise(w Work, symmetric bool, multiprocessors int) *Spread {
	stride, add := 64*state.Words(w.N), "pairwise_add"
	if symmetric {
		add += "_symmetric"
	}
	// A coupling takes up to four blocks of Philox, or some 320 instructions, of which 64 are done in a cycle.
	return &Spread{
		Stride: stride, Add: []Stage{shared("regenerate", add, stride, 8, multiprocessors)},
		Settle: settle("regenerate", "pairwise_settle", 1024, stride), ColumnCycles: 5 * int64(stride),
	}
}

// SpreadHebb plans a run from its patterns. Each coupling of a window takes a pass over them, so windows are short.
func SpreadHebb(w Work, patterns int) *Spread {
	const threads = 256
	stride, groups := 64*state.Words(w.N), ceilDiv(patterns, 32)
	return &Spread{
		Stride: stride, Add: []Stage{{"hebb", "hebb_overlaps", groups, threads, 4 * threads}, EachNeuron("hebb", "hebb_add", stride)},
		Settle: settle("hebb", "hebb_settle", threads, stride), ColumnCycles: 4 * int64(groups),
	}
}
