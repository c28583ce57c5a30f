package crosscheck

import (
	"math"

	"github.com/gpusim/gpusim/network"
)

var allOrders = []network.Update{network.Parallel, network.Sequential, network.Random}

// spread adds a case in which a GPU gives each run all of its multiprocessors.
func (g *grid) spread(name string, s spec, replicas, starts, maxSteps int64) *Case {
	c := g.add("spread-"+name, s, replicas, starts, maxSteps)
	c.Spread = true
	return c
}

// regenerated adds a case in which a GPU stores no matrix.
func (g *grid) regenerated(name string, s spec, replicas, starts, maxSteps int64) *Case {
	c := g.spread("regenerated-"+name, s, replicas, starts, maxSteps)
	c.Regenerated = true
	return c
}

func spreadLaws(g *grid) {
	far := func() float64 { return g.whole() * []float64{1, 1, 0.5, 1e12}[g.random.IntN(4)] }
	for k, v := range []struct {
		name string
		spec
	}{
		{"symmetric", spec{N: 128, Eta: 1, SelfCoupling: 0.05}},
		{"antisymmetric", spec{N: 67, Eta: -1}},
		{"gaussian", spec{N: 21, Eta: 0.7}},
		{"diluted", spec{N: 37, Eta: -0.9, Dilution: 0.1}},
		{"uniform", spec{N: 45, Couplings: network.Uniform, Eta: -0.97, Dilution: 0.01}},
		{"uniform-symmetric", spec{N: 33, Couplings: network.Uniform, Eta: 1, SelfCoupling: 0.5}},
		{"ties-keep", spec{N: 25, Couplings: network.Sign, Eta: 0.9}},
		{"ties-up", spec{N: 25, Couplings: network.Sign, Eta: 0.9, Ties: network.Up, SelfCoupling: 2}},
		{"ties-down", spec{N: 25, Couplings: network.Sign, Eta: 0.9, Ties: network.Down}},
		{"binary", spec{N: 41, Couplings: network.Sign, Eta: 0.8, Neuron: network.Binary}},
		{"rest", spec{N: 35, Eta: 0.95, Rest: new(-0.3333337)}}, // whose fields need more than 32 bits
		{"thresholds", spec{N: 29, Couplings: network.Sign, Eta: 0.95, Thresholds: g.tensor(far, 29)}},
	} {
		for m, update := range allOrders {
			if v.Update = update; m == k%3 {
				g.spread(v.name, v.spec, 2, 1, 30)
			}
			g.regenerated(v.name, v.spec, 1, 2, 30)
		}
	}
}

func spreadMatrices(g *grid) {
	for _, update := range allOrders {
		g.spread("integers", spec{Matrix: g.matrix(50, 0.95, g.whole), Thresholds: g.tensor(g.whole, 50), Update: update}, 1, 2, 60)
		g.spread("wide", spec{Matrix: g.matrix(70, 0.95, g.random.NormFloat64), Update: update}, 1, 2, 60)
	}
	g.spread("wide-ties", spec{Matrix: g.matrix(9, 0.5, func() float64 { return g.whole() * 1_000_003 * float64(1+g.random.IntN(2)) * 0.5 })}, 1, 3, 60)
	g.spread("long", spec{Matrix: rings(-1, 5, 7, 9)}, 1, 1, 1000)
}

func spreadMemories(g *grid) {
	own := g.tensor(func() float64 { return math.Copysign(1, g.random.NormFloat64()) }, 3, 130)
	for _, update := range allOrders {
		g.regenerated("hebb", spec{N: 263, Patterns: 161, Update: update}, 1, 1, 100)
		g.regenerated("hebb-biased", spec{N: 45, Patterns: 4, Bias: 0.4, Neuron: network.Binary, Update: update}, 2, 1, 40)
		g.regenerated("recall", spec{N: 65, Patterns: 9, Update: update}, 2, 2, 40).Overlaps = []float64{0.2, 1}
	}
	g.regenerated("recall-own", spec{Stored: own, SelfCoupling: 0.1}, 2, 1, 40).Overlaps = []float64{0.4}
	g.spread("recall", spec{N: 65, Patterns: 9, Dilution: 0.1}, 2, 2, 40).Overlaps = []float64{0.3}
}

// spreadSizes need several blocks for their rows, and several windows for a sweep.
func spreadSizes(g *grid) {
	for _, update := range allOrders {
		// A strong input brings a run to rest in a few steps, and its energy then checks the fields.
		s := spec{N: 1031, Eta: 1, Input: 1.5, Update: update}
		g.spread("size", s, 1, 1, 50).AgainstCPU = true
		g.regenerated("size", s, 1, 1, 50).AgainstCPU = true

		huge := func(c *Case) { c.Name, c.Weight, c.AgainstCPU = "huge-"+c.Name, Huge, true }
		huge(g.spread("matrix", spec{N: 46_400, Eta: 1, Update: update}, 1, 1, 10_000))
		huge(g.regenerated("hebb", spec{N: 20_000, Patterns: 1000, Update: update}, 1, 1, 10_000))
	}
}
