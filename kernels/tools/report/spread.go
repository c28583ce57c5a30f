package main

import "github.com/gpusim/gpusim/internal/cuda/kernelplan"

// The kernels of spread runs, as plans.

var large, largeWide = kernelplan.Work{N: 16_384}, kernelplan.Work{N: 16_384, Wide: true}

type spreadPlanner func(kernelplan.Work) *kernelplan.Spread

func stored(w kernelplan.Work) *kernelplan.Spread    { return kernelplan.SpreadStored(w, 1) }
func symmetric(w kernelplan.Work) *kernelplan.Spread { return kernelplan.SpreadPairwise(w, true, 1) }
func pairwise(w kernelplan.Work) *kernelplan.Spread  { return kernelplan.SpreadPairwise(w, false, 1) }
func hebb(w kernelplan.Work) *kernelplan.Spread      { return kernelplan.SpreadHebb(w, w.N/10) }

func planOf(s kernelplan.Stage) kernelplan.Plan {
	return kernelplan.Plan{Module: s.Module, Kernel: s.Kernel, Threads: s.Threads, Shared: s.Shared}
}

func adder(spread spreadPlanner) func(kernelplan.Work, int) kernelplan.Plan {
	return func(w kernelplan.Work, _ int) kernelplan.Plan {
		stages := spread(w).Add
		return planOf(stages[len(stages)-1])
	}
}

func settler(spread spreadPlanner) func(kernelplan.Work, int) kernelplan.Plan {
	return func(w kernelplan.Work, _ int) kernelplan.Plan { return planOf(spread(w).Settle) }
}
