package crosscheck

import (
	"gorgonia.org/tensor"

	"github.com/gpusim/gpusim/ensemble"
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
	{257, network.Parallel, false, 8},   // starts_parallel
	{41, network.Parallel, true, 1},     // global_parallel_wide
	{41, network.Sequential, true, 1},   // global_sequential_wide
	{41, network.Parallel, true, 8},     // starts_parallel_wide
}

// longRunsOfEachKernel outlast the 1,024 steps in which a kernel keeps every state. A random network's
// runs do so only by luck or at great cost, so these networks are built for it, whatever the seed.
func longRunsOfEachKernel(g *grid) {
	for _, s := range shapes {
		add := func(name string, c *circuit) {
			if s.wide {
				name += "-wide"
				c.weights[0] = 1_000_001
			}
			if s.runs > 1 {
				name += "-starts"
			}
			g.add(name, spec{Matrix: c.matrix(), Update: s.update}, s.runs, 1, 4000).Job.From = c.start()
		}
		if s.n > chordedLength+1 {
			add("long-transient", chordedRing(s.n, s.update, 1))
		}
		if s.n <= 65 { // a long period takes twice the steps, and differs from the above on the host alone
			add("long-period", coprimeRings(s.n, s.update))
		}
	}
	c := chordedRing(65, network.Parallel, 0)
	sparse := g.add("long-transient-sparse", spec{Matrix: c.matrix(), Inhibition: new(0.01)}, 1, 1, 4000)
	sparse.Job.From, sparse.Job.Observe = c.start(), everything&^ensemble.Energy
}

// A circuit is a few wired cells, spread in order over a network whose other neurons keep their
// states. Cell 0 is such a neuron too, and fires.
type circuit struct {
	n, cells int
	weights  []float64
	firing   []uint64
}

func newCircuit(n, cells int) *circuit {
	c := &circuit{n: n, cells: cells, weights: make([]float64, n*n), firing: make([]uint64, (n+63)/64)}
	for i := range n {
		c.weights[i*n+i] = 1
	}
	c.fire(0)
	return c
}

func (c *circuit) neuron(cell int) int { return cell * (c.n - 1) / (c.cells - 1) }

func (c *circuit) fire(cell int) { c.firing[c.neuron(cell)/64] |= 1 << (c.neuron(cell) % 64) }

func (c *circuit) wire(to, from int, weight float64) {
	c.weights[c.neuron(to)*c.n+c.neuron(from)] = weight
}

// ring sends one firing cell round in a number of steps, and returns the cell after its last. A sweep
// passes through two of the cells in one step, so sequential updates need one cell more.
func (c *circuit) ring(first, steps int, update network.Update) (end int) {
	if end = first + steps; update == network.Sequential {
		end++
	}
	for cell := first; cell < end; cell++ {
		c.wire(cell, cell, 0)
		c.wire(cell, first+(cell+1-first)%(end-first), 1)
	}
	c.fire(first + 2)
	return end
}

func (c *circuit) matrix() tensor.Tensor {
	return tensor.New(tensor.WithShape(c.n, c.n), tensor.WithBacking(c.weights))
}

func (c *circuit) start() network.State { return network.StateOf(c.n, c.firing) }

const chordedLength = 35

// chordedRing has a short cut past one cell, so each lap adds a firing cell, and the ring is full after
// about chordedLength² steps. The cell where the paths join fires if either does, given a bias of 1 for
// ±1 neurons and of 0 for sparse ones.
func chordedRing(n int, update network.Update, bias float64) *circuit {
	c := newCircuit(n, chordedLength+2)
	c.ring(1, chordedLength, update)
	c.wire(2, 4, 1)
	c.wire(2, 0, bias)
	return c
}

// coprimeRings have the period 3·5·7·11 = 1,155, after a short transient.
func coprimeRings(n int, update network.Update) *circuit {
	c, end := newCircuit(n, 32), 1
	for _, steps := range []int{3, 5, 7, 11} {
		end = c.ring(end, steps, update)
	}
	c.wire(end, end, 0)
	c.wire(end, 0, 1)
	return c
}
