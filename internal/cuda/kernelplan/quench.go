package kernelplan

import "github.com/gpusim/gpusim/internal/family/model"

// Quench returns the plan of single-flip updates. short says that a distance and a neuron's number fit one word.
func Quench(w Work, short bool) Plan {
	p := global(Work{N: w.N, Wide: w.Wide})
	p.Module, p.Kernel = "quench", "quench_ranked"
	p.Threads = min(p.Threads, 384) // more would leave each too few registers on sm_120
	if w.Update == model.Any {
		p.Kernel = "quench_any"
	} else if short {
		p.Kernel += "_short"
	}
	p.StepCycles = 2048 + 2*int64(p.Stride) // the latency of one column, and a look at each margin
	if w.Wide {
		p.Kernel += "_wide"
		p.StepCycles *= 4
	}
	return p
}
