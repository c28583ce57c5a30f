package cli

import (
	"github.com/gpusim/gpusim/internal/couplings/adjacency"
	"github.com/gpusim/gpusim/network"
)

// graphFlags are the model flags that confine drawn couplings to a random graph.
var graphFlags = []modelFlag{
	{
		name: "graph", usage: "couple neurons only along the edges of a random graph, of up to 2^24 neurons", choices: choiceNames(network.Graphs()...), shown: true,
		choice: func(c *cell, s string) { c.spec.Graph = network.Graph(s) },
		unless: ownMatrix,
	},
	{
		name: "degree", usage: "inputs to each neuron of a --graph; in a poisson graph, their mean", shown: true, positive: true,
		number: func(c *cell, x float64) { c.spec.Degree = x },
		unless: ownMatrix,
	},
}

// noSymmetry is the reason against --eta where the law or the graph settles the symmetry.
func noSymmetry(c cell) string {
	switch {
	case stores(c) || c.spec.Couplings == network.Sparse || c.spec.Couplings == network.Ferro:
		return "for " + string(c.spec.Couplings) + " couplings"
	case c.spec.Graph == network.Directed && ownMatrix(c) == "":
		return "for a directed graph, whose edges have no reverse"
	}
	return ownMatrix(c)
}

// isGraph reports whether a spec's couplings come as edges.
func isGraph(spec network.Spec) bool {
	_, isSparse := spec.Matrix.(*adjacency.Tensor)
	return isSparse || spec.Graph != ""
}
