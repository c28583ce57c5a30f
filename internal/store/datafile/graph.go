package datafile

import "iter"

// Edge is a coupling from one neuron to another.
type Edge struct {
	Source, Target int32
	Weight         float64
}

// chunkSize is the number of edges that are stored together. A list grows without being copied.
const chunkSize = 1 << 12

// Graph is couplings in the form that every format of edges is read into, at 16 bytes an edge.
type Graph struct {
	symmetric bool // each stored edge stands for both directions
	chunks    [][]Edge
	count     int
}

// All yields the directed edges, in the order of the file. The weights of a pair that comes more
// than once add up.
func (g *Graph) All() iter.Seq[Edge] {
	return func(yield func(Edge) bool) {
		for _, e := range g.stored() {
			if !yield(*e) || g.symmetric && e.Source != e.Target && !yield(Edge{e.Target, e.Source, e.Weight}) {
				return
			}
		}
	}
}

func (g *Graph) stored() iter.Seq2[int, *Edge] {
	return func(yield func(int, *Edge) bool) {
		for c, chunk := range g.chunks {
			for i := range chunk {
				if !yield(c*chunkSize+i, &chunk[i]) {
					return
				}
			}
		}
	}
}

func (g *Graph) edge(k int) *Edge { return &g.chunks[k/chunkSize][k%chunkSize] }

// MakeDense replaces the network's Graph, if it has one, by Values.
func (net *Network) MakeDense() error {
	if net.Graph == nil {
		return nil
	}
	g, err := net.newGrid(place{file: net.Edges}, matrixContent, net.N, net.N)
	if err != nil {
		return err
	}
	for e := range net.Graph.All() {
		v := &g.values[int(e.Target)*net.N+int(e.Source)]
		if *v += e.Weight; !isFinite(*v) {
			return g.whole().errorf("the weights of a pair add up to more than a float64 can hold; scale them down")
		}
	}
	net.Values, net.Graph = g.values, nil
	return nil
}
