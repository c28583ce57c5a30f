package crosscheck

import (
	"math"

	"gorgonia.org/tensor"

	"github.com/gpusim/gpusim/network"
)

// analogMaps reach every outcome, and every way in which a trial of an attractor can end. Their
// arithmetic is the same everywhere, so their records too must be equal bit for bit.
func analogMaps(g *grid) {
	type analog = network.Analog
	sigmoids := []network.Neuron{network.Tanh, network.Atan, network.Clip}
	for k, n := range []int{2, 7, 33, 64, 65, 100, 259} {
		s := spec{N: n, Eta: 1, Neuron: sigmoids[k%3], Analog: analog{Gain: 0.1 + 10/float64(n), Input: 0.3, Tolerance: 1e-3}}
		g.add("analog-size", s, int64(1+20/n), 1, 60)
	}
	for _, neuron := range sigmoids {
		name := "analog-" + string(neuron)
		g.add(name, spec{N: 9, Eta: -0.3, Neuron: neuron, Analog: analog{Gain: 3}}, 8, 2, 150)
		gains := g.tensor(func() float64 { return math.Exp(g.random.NormFloat64()) }, 13)
		unequal := analog{Gain: 6, Gains: gains, Inputs: g.tensor(g.random.NormFloat64, 13), Normalise: true, Amplitude: 0.3}
		g.add(name+"-wide", spec{Matrix: g.matrix(13, 0.9, g.random.NormFloat64), Neuron: neuron, Analog: unequal}, 1, 3, 200)
	}
	g.add("analog-diluted", spec{N: 12, Couplings: network.Sign, Dilution: 0.8, Neuron: network.Tanh, Analog: analog{Gain: 4, Normalise: true}}, 5, 1, 100)
	g.add("analog-sparse", spec{N: 21, Connectivity: 0.3, Neuron: network.Atan}, 2, 1, 100)
	g.add("analog-hebb", spec{N: 40, Patterns: 3, Neuron: network.Tanh, Analog: analog{Gain: 4, Normalise: true}}, 2, 2, 200)
	pair := func(self, other float64) tensor.Tensor {
		return tensor.New(tensor.WithShape(2, 2), tensor.WithBacking([]float64{self, other, other, self}))
	}
	// Couplings with many digits make a matrix wide, which has a kernel of its own.
	for _, width := range []struct {
		name   string
		digits float64
	}{{"", 0}, {"-wide", math.Pi * 1e-7}} {
		add := func(name string, s spec, starts, maxSteps int64) *Case {
			return g.add("analog-"+name+width.name, s, 1, starts, maxSteps)
		}
		add("ring", spec{Matrix: rings(-1-width.digits, 3, 5, 3), Neuron: network.Tanh, Analog: analog{Gain: 3}}, 2, 300).Job.Observe = 0
		add("saddle", spec{Matrix: pair(1, -0.5-width.digits), Neuron: network.Tanh}, 6, 1000)
		add("passage", spec{Matrix: pair(1.05, width.digits), Neuron: network.Tanh, Analog: analog{Amplitude: 1e-9}}, 1, 1000)
		add("damped", spec{Matrix: pair(-0.99, width.digits), Neuron: network.Atan}, 1, 1500)
	}
	g.add("analog-crowd", spec{N: 3, Eta: 1, Neuron: network.Clip, Analog: analog{Gain: 9}}, 80, 1, 8)
	g.add("analog-heavy", spec{N: 100, Eta: 1, Neuron: network.Tanh, Analog: analog{Gain: 0.3}}, 300, 1, 1000).Weight = Heavy
}
