package crosscheck

import (
	"gorgonia.org/tensor"

	"github.com/gpusim/gpusim/network"
)

// withHubs returns a sparse symmetric matrix with a diagonal, in which every 200th neuron reaches most others
// and the last has no edges.
func (g *grid) withHubs(n int, entry func() float64) tensor.Tensor {
	var rows, columns []int
	var values []float64
	for i := range n - 1 {
		for j := range i + 1 {
			if i == j || (i%200 == 3 || j%200 == 3) && g.random.IntN(20) > 0 || g.random.IntN(n) < 3 {
				v := entry()
				if rows, columns, values = append(rows, i), append(columns, j), append(values, v); i != j {
					rows, columns, values = append(rows, j), append(columns, i), append(values, v)
				}
			}
		}
	}
	return tensor.CSRFromCoord(tensor.Shape{n, n}, rows, columns, values)
}

// graphs are held as lists of edges, which needs at least 256 neurons.
func graphs(g *grid) {
	for _, update := range allOrders {
		for _, v := range []struct {
			name string
			spec
		}{
			{"majority", spec{N: 258, Graph: network.Regular, Degree: 4, Couplings: network.Ferro}},
			{"poisson", spec{N: 321, Graph: network.Poisson, Degree: 2.5, Eta: 1, SelfCoupling: 0.1, Neuron: network.Binary, Input: 0.05}},
			{"directed", spec{N: 256, Graph: network.Directed, Degree: 3, Couplings: network.Sign, Dilution: 0.6, Rest: new(-0.3), SelfCoupling: 0.5}},
			{"hubs", spec{Matrix: g.withHubs(700, g.whole)}},
			{"wide-hubs", spec{Matrix: g.withHubs(600, g.random.NormFloat64), Thresholds: g.tensor(g.random.NormFloat64, 600)}},
		} {
			v.Update = update
			c := g.spread("graph-"+v.name, v.spec, 1, 2, 60)
			c.AgainstCPU = v.Matrix != nil && update != network.Parallel
		}
		warm := spec{N: 260, Graph: network.Regular, Degree: 3, Eta: 0.5, Temperature: 0.4, Update: update}
		g.addCourse("graph", warm, 2, 1, 4)
		g.cases[len(g.cases)-1].Spread = true

		huge := g.spread("graph", spec{N: 4_000_000, Graph: network.Poisson, Degree: 6, Eta: 1, Update: update}, 1, 1, 1000)
		huge.Name, huge.Weight, huge.AgainstCPU = "huge-"+huge.Name, Huge, true
	}
	g.spread("graph-recall", spec{N: 300, Graph: network.Regular, Degree: 8, Patterns: 2}, 1, 2, 30).Overlaps = []float64{0.6}
	// These have a block for each run on a GPU, and step side by side on a CPU.
	for _, update := range bothOrders {
		g.add("graph-starts", spec{N: 270, Graph: network.Poisson, Degree: 3, Eta: 1, Update: update}, 1, 7, 30)
	}
	g.add("graph", spec{N: 256, Graph: network.Regular, Degree: 3, Eta: 1, Update: network.Greedy}, 1, 1, 200)
}
