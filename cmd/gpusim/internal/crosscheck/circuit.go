package crosscheck

import (
	"math/rand/v2"

	"gorgonia.org/tensor"

	"github.com/gpusim/gpusim/internal/engine/cycle"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/network"
)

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

// coprimeRings start on a cycle whose period is the product of theirs.
func coprimeRings(n int, update network.Update, periods ...int) *circuit {
	c, end := newCircuit(n, 32), 1
	for _, steps := range periods {
		end = c.ring(end, steps, update)
	}
	return c
}

// lookalikeBits is the fewest neurons among whose states lookalikes are sure to be found.
const lookalikeBits = 41

// lookalikes returns two states, in which neuron 0 rests, that have the same fingerprint: the high half
// of their hash. It takes some 80,000 draws.
func lookalikes() (a, b uint64) {
	random, seen := rand.New(rand.NewPCG(0, 0)), map[uint64]uint64{}
	for {
		b = random.Uint64N(1<<lookalikeBits) &^ 1
		fingerprint := cycle.Space{N: lookalikeBits}.Hash(state.Bits{b}) >> 32
		if a, ok := seen[fingerprint]; ok && a != b {
			return a, b
		}
		seen[fingerprint] = b
	}
}

// jump goes in one step from one state to another, and stays there. Neuron 0 rests in both.
func jump(n int, from, to uint64) *circuit {
	c := newCircuit(n, n)
	c.firing[0] = from
	for i := 1; i < min(n, 64); i++ {
		c.wire(i, i, 0)
		c.wire(i, 0, 1-2*float64(to>>i&1))
	}
	return c
}
