package crosscheck

import "github.com/gpusim/gpusim/network"

// fleets observe nothing, as tiny networks must if a processor is to step one in each lane of a vector.
func fleets(g *grid) {
	for _, update := range bothOrders {
		add := func(name string, s spec, replicas, starts, maxSteps int64) {
			s.Update = update
			g.add("fleet-"+name, s, replicas, starts, maxSteps).Job.Observe = 0
		}
		add("gaussian", spec{N: 16}, 50, 1, 100)
		add("full", spec{N: 32, Eta: 0.8}, 20, 1, 100)
		add("ties", spec{N: 9, Couplings: network.Sign, Eta: -0.5}, 10, 3, 20)
		add("binary", spec{N: 23, Couplings: network.Uniform, Neuron: network.Binary, Input: 0.3}, 20, 1, 100)
	}
}
