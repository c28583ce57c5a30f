package crosscheck

import (
	"github.com/gpusim/gpusim/network"
)

// largeSizes lie just past the sizes at which a block's threads, its default 48 KiB of shared memory,
// or 32 bits of offset are no longer enough.
func largeSizes(g *grid) {
	// One stored pattern, or couplings that are nearly all positive, bring a run to rest within a few
	// steps. Its energy then checks the fields.
	wide := g.tensor(func() float64 { return 2 + g.random.NormFloat64() }, 1025, 1025)
	for _, update := range []network.Update{network.Parallel, network.Sequential, network.Random} {
		g.add("large", spec{N: 4097, Patterns: 1, Update: update}, 1, 1, 9)
		g.add("large-wide", spec{Matrix: wide, Update: update}, 1, 1, 9)
	}
	g.add("large-shared-analog", spec{N: 130, Eta: 1, Neuron: network.Tanh, Analog: network.Analog{Gain: 0.02, Input: 0.3, Tolerance: 1e-3}}, 1, 1, 60)
	g.add("large-shared-starts", spec{N: 6785, Patterns: 1}, 1, 8, 9).AgainstCPU = true

	// Symmetric networks soon settle. A censored run would have nothing to compare.
	huge := func(name string, s spec, replicas, starts int64) *Case {
		c := g.add("huge-"+name, s, replicas, starts, 10_000)
		c.Weight, c.AgainstCPU = Huge, true
		return c
	}
	huge("batch", spec{N: 16_384, Eta: 1}, 18, 1) // 9 networks of 0.5 GiB in each of two batches
	for _, update := range []network.Update{network.Parallel, network.Sequential, network.Random} {
		huge("matrix", spec{N: 46_400, Eta: 1, Update: update}, 1, 1)
	}
	// A censored sparse run is observed too.
	sparse := huge("sparse", spec{N: 16_385, FanIn: 200, TargetActivity: 0.1}, 2, 1)
	sparse.Job.MaxSteps, sparse.Job.Observe = 20, everything&^energies
}
