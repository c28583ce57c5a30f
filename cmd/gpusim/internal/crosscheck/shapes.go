package crosscheck

import (
	"github.com/gpusim/gpusim/network"
)

// A shape is a small job that reaches one of the GPU's kernels for threshold neurons.
type shape struct {
	n      int
	update network.Update
	wide   bool
	runs   int64
}

// shapes has a row for each kernel that finds cycles. A new such kernel adds one.
var shapes = []shape{
	{32, network.Parallel, false, 1},    // warp_parallel_32
	{32, network.Sequential, false, 1},  // warp_sequential_32
	{41, network.Parallel, false, 1},    // warp_parallel_64
	{41, network.Sequential, false, 1},  // warp_sequential_64
	{65, network.Parallel, false, 1},    // block_parallel_128
	{129, network.Parallel, false, 1},   // block_parallel_192
	{193, network.Parallel, false, 1},   // block_parallel_256
	{65, network.Sequential, false, 1},  // block_sequential
	{257, network.Parallel, false, 1},   // global_parallel
	{257, network.Sequential, false, 1}, // global_sequential
	{257, network.Parallel, false, 8},   // tensor_parallel, starts_parallel
	{41, network.Parallel, true, 1},     // global_parallel_wide
	{41, network.Sequential, true, 1},   // global_sequential_wide
	{41, network.Parallel, true, 8},     // starts_parallel_wide
}

// everyShape takes each kernel through each way in which a cycle is found. A random network goes
// these ways only by luck or at great cost, so these are built to, whatever the seed.
func everyShape(g *grid) {
	from, to := lookalikes()
	for _, s := range shapes {
		// A kernel keeps the first 1,024 states, and finds a period above 32 by another route than a shorter.
		s.add(g, "period", coprimeRings(s.n, s.update, 5, 7))
		s.add(g, "long-period", coprimeRings(s.n, s.update, 3, 5, 7, 11)).Job.Observe = 0
		if s.n >= chordedLength+2 {
			s.add(g, "long-transient", chordedRing(s.n, s.update, 1))
		} else {
			late := coprimeRings(s.n, s.update, 3, 5, 7, 11)
			late.wire(31, 0, 2) // the one free cell fires from the first step on
			s.add(g, "long-transient", late)
		}
		if s.n >= lookalikeBits {
			s.add(g, "lookalike", jump(s.n, from, to))
		}
	}
	sparse := func(name string, c *circuit) {
		job := &g.add(name+"-sparse", spec{Matrix: c.matrix(), Inhibition: new(0.01)}, 1, 1, 4000).Job
		job.From, job.Observe = c.start(), everything&^energies
	}
	sparse("period", coprimeRings(65, network.Parallel, 5, 7))
	sparse("long-period", coprimeRings(65, network.Parallel, 3, 5, 7, 11))
	sparse("long-transient", chordedRing(65, network.Parallel, 0))
}

func (s shape) add(g *grid, name string, c *circuit) *Case {
	if s.wide {
		name += "-wide"
		c.wire(0, 0, 1_000_001)
	}
	if s.runs > 1 {
		name += "-starts"
	}
	added := g.add(name, spec{Matrix: c.matrix(), Update: s.update}, s.runs, 1, 4000)
	added.Job.From = c.start()
	return added
}
