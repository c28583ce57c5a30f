package crosscheck

import (
	"fmt"
	"math"
	"slices"

	"gorgonia.org/tensor"

	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/network"
)

// stack has a matrix for each kind of entry, so that its members differ in their units.
func (g *grid) stack(n int, eta float64, entries ...func() float64) tensor.Tensor {
	var values []float64
	for _, entry := range entries {
		values = append(values, g.matrix(n, eta, entry).Data().([]float64)...)
	}
	return tensor.New(tensor.WithShape(len(entries), n, n), tensor.WithBacking(values))
}

// fieldless is all that can be observed while a back end makes the members of a stack as it makes drawn networks.
const fieldless = everything &^ energies

func stacks(g *grid) {
	tenths, gaussian := func() float64 { return g.whole() / 10 }, g.random.NormFloat64
	single := func() float64 { return float64(float32(gaussian())) }
	for _, update := range network.Updates() {
		narrow := spec{Matrix: g.stack(19, 0.8, g.whole, tenths, g.whole), Thresholds: g.tensor(g.whole, 3, 19), Update: update}
		wide := spec{Matrix: g.stack(35, 0.9, tenths, gaussian, single), Update: update}
		g.add("stack", narrow, 3, 2, 60).Job.Observe = fieldless
		g.add("stack-wide", wide, 3, 1, 60).Job.Observe = fieldless
		g.add("stack-energy", narrow, 2, 1, 60)
	}
	for _, update := range append(slices.Clone(bothOrders), network.Random) {
		s := spec{Matrix: g.stack(21, 0.8, tenths, gaussian), Thresholds: g.tensor(tenths, 2, 21), Rest: new(-0.5), Update: update}
		g.spread("stack", s, 2, 1, 40)
		g.cases[len(g.cases)-1].Job.Observe = fieldless
		g.addCourse("stack-fieldless", s, 2, 2, 6).Observe &^= energies
		s.Temperature = 0.3
		g.addCourse("stack", s, 2, 2, 6)
	}
	g.add("stack-analog", spec{Matrix: g.stack(9, 1, tenths, gaussian), Thresholds: g.tensor(tenths, 2, 9), Neuron: network.Tanh}, 2, 1, 200)
	link := func() float64 { return float64(g.random.IntN(4) / 3) }
	g.add("stack-sparse", spec{Matrix: g.stack(30, 0, link, link), Inhibition: new(0.25)}, 2, 2, 40).Job.Observe = fieldless
	signs := g.tensor(func() float64 { return math.Copysign(1, gaussian()) }, 2, 3, 20)
	g.add("stack-recall", spec{Matrix: g.stack(20, 1, gaussian, tenths), Stored: signs}, 2, 3, 40).Overlaps = []float64{0.4}
}

// estimates are real matrices whose fields nobody asks for, so that the CPU back end rounds them to 16 bits.
func estimates(g *grid) {
	nearTies := func() float64 { return g.whole() + 1e-9*g.random.NormFloat64() }
	for _, update := range append(slices.Clone(bothOrders), network.Random) {
		g.add("estimate", spec{Matrix: g.matrix(40, 0.8, nearTies), Update: update}, 1, 9, 40).Job.Observe = fieldless
		g.addCourse("estimate", spec{Matrix: g.matrix(70, 0.5, nearTies), Update: update}, 1, 24, 4).Observe &^= energies
	}
	signs := g.tensor(func() float64 { return math.Copysign(1, g.random.NormFloat64()) }, 2, 450)
	for _, update := range bothOrders {
		c := g.add("estimate-lockstep", spec{Matrix: g.matrix(450, 1, nearTies), Stored: signs, Update: update}, 1, 4, 4)
		c.Job.Observe, c.Overlaps = fieldless, []float64{0.8}
	}
}

// clamps hold neurons in both words of a state.
func clamps(g *grid) {
	clamp := map[int]bool{0: true, 5: false, 63: true, 65: false}
	for _, update := range network.Updates() {
		g.add("clamp", spec{N: 66, Eta: 0.95, Clamp: clamp, Update: update}, 1, 2, 80)
		g.add("clamp-wide", spec{Matrix: g.matrix(20, 0.9, g.random.NormFloat64), Clamp: map[int]bool{3: true, 19: false}, Update: update}, 1, 2, 60)
	}
	for _, update := range append(slices.Clone(bothOrders), network.Random) {
		s := spec{N: 66, Eta: 0.95, Clamp: clamp, Update: update}
		g.spread("clamp", s, 1, 1, 30)
		g.cases[len(g.cases)-1].Regenerated = true
		for _, s.Temperature = range []float64{0.5, 1e30} {
			g.addCourse(fmt.Sprint("clamp", s.Temperature), s, 1, 2, 5)
		}
	}
	g.add("clamp-recall", spec{N: 66, Patterns: 4, Clamp: clamp}, 1, 3, 40).Overlaps = []float64{0.5}
	sparse := g.add("clamp-sparse", spec{N: 66, Connectivity: 0.2, Inhibition: new(0.2), Clamp: clamp}, 2, 2, 40)
	sparse.Job.Observe, sparse.AgainstCPU = fieldless, true // a GPU holds other couplings
	g.addCourse("clamp-sparse", sparse.Job.Spec, 1, 2, 8).Observe &^= energies
	var starts []network.State
	for range 3 {
		starts = append(starts, network.StateOf(66, []uint64{g.random.Uint64(), 2}))
	}
	g.add("given-starts", spec{N: 66, Eta: 0.95, StartStates: starts, Clamp: clamp}, 2, 3, 80).Job.Observe = ensemble.Overlap
}
