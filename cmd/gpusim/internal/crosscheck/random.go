package crosscheck

import (
	"fmt"

	"github.com/gpusim/gpusim/network"
)

// randomOrders are runs that end only at a step that changes nothing.
func randomOrders(g *grid) {
	add := func(name string, s spec, replicas, starts, maxSteps int64) *Case {
		s.Update = network.Random
		return g.add("random-"+name, s, replicas, starts, maxSteps)
	}
	for _, n := range []int{2, 31, 32, 33, 64, 65, 257, 321} {
		add("size", spec{N: n, Eta: 1 - min(1, 4/float64(n))}, int64(1+100/n), 2, 40)
	}
	for _, n := range []int{11, 50, 130} {
		add("ties", spec{Matrix: g.matrix(n, 0.95, g.whole), Thresholds: g.tensor(g.whole, n)}, 1, 3, 40)
		add("wide", spec{Matrix: g.matrix(n, 0.95, g.random.NormFloat64)}, 1, 6, 40)
	}
	add("binary", spec{N: 77, Couplings: network.Sign, Eta: 0.9, Neuron: network.Binary}, 2, 1, 40)
	// States come back here, and often negated, without ever being fixed.
	add("restless", spec{Matrix: rings(-1, 1, 1)}, 1, 2, 50)
	for _, maxSteps := range []int64{1, 3} {
		add(fmt.Sprint("limit", maxSteps), spec{N: 6, Eta: 1}, 60, 1, maxSteps)
	}
	add("long", spec{N: 40, Eta: 0.1}, 6, 1, 1500)
	add("from", spec{N: 12, Eta: 1}, 1, 30, 40).Job.From = network.StateOf(12, []uint64{g.random.Uint64() >> 52})
	add("heavy", spec{N: 600, Eta: 1}, 2, 20, 200).Weight = Heavy
}
