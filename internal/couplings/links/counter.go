package links

import (
	"github.com/gpusim/gpusim/internal/couplings/matrix"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/simd"
)

// Counter keeps the number of active inputs of every neuron as the state moves, for one goroutine.
// It reads only the columns of the neurons that changed.
type Counter struct {
	tier    simd.Tier
	matrix  *Matrix
	depth   int        // planes in use
	planes  []uint64   // strip by strip
	basis   state.Bits // the state that the planes count
	on, off []uint32
}

// NewCounter returns a counter for matrices of n neurons.
func NewCounter(n int, tier simd.Tier) *Counter {
	room := 64*state.Words(n) + simd.CountGroup
	return &Counter{
		tier: tier, planes: matrix.Aligned[uint64](strips(n) * planesFor(n) * simd.StripWords), basis: state.New(n),
		on: make([]uint32, room), off: make([]uint32, room),
	}
}

// Load makes m the matrix to count in. It must be called again when m has changed.
func (c *Counter) Load(m *Matrix) {
	c.matrix, c.depth = m, m.planes
	c.forget()
}

func (c *Counter) forget() {
	clear(c.planes)
	clear(c.basis)
}

// AtLeast writes to dst the neurons that have at least need active inputs in state s, which has
// the given number of active neurons.
func (c *Counter) AtLeast(dst, s state.Bits, active, need int) {
	if need>>c.depth != 0 {
		clear(dst)
		return
	}
	off := c.list(c.off, c.basis, s)
	if len(off) > active { // starting afresh reads fewer columns
		c.forget()
		off = nil
	}
	on := c.list(c.on, s, c.basis)
	copy(c.basis, s)
	size := c.depth * simd.StripWords
	for k := range strips(c.matrix.N) {
		part := dst[k*simd.StripWords : min((k+1)*simd.StripWords, len(dst))]
		c.count(part, c.planes[k*size:][:size], c.matrix.strip(k), on, off, uint32(need))
	}
	dst[len(dst)-1] &= state.LastMask(c.matrix.N)
}

const (
	// cachedNeurons is the size of a matrix of 2 MiB. A larger one's columns are fetched ahead.
	cachedNeurons = 4096
	// piece is how many columns of each list are fetched at once, so as to stay in the first cache.
	piece = 8 * simd.CountGroup
)

// count is simd.Count for lists of any length.
func (c *Counter) count(dst, planes, strip []uint64, on, off []uint32, need uint32) {
	for large := c.matrix.N > cachedNeurons; ; {
		a, b := min(len(on), piece), min(len(off), piece)
		if large {
			c.tier.Fetch(strip, on[:a])
			c.tier.Fetch(strip, off[:b])
		}
		c.tier.Count(dst, planes, strip, on[:a], off[:b], need)
		if on, off = on[a:], off[b:]; len(on)+len(off) == 0 {
			return
		}
	}
}

// list returns the columns of the neurons that fire in a and not in b, padded with the empty one.
func (c *Counter) list(room []uint32, a, b state.Bits) []uint32 {
	count, empty := c.tier.List(room, a, b), uint32(c.matrix.N*simd.StripWords)
	*(*[simd.CountGroup]uint32)(room[count:]) = [...]uint32{
		empty, empty, empty, empty, empty, empty, empty, empty, empty, empty, empty, empty, empty, empty, empty, empty,
	}
	return room[:(count+simd.CountGroup-1)&^(simd.CountGroup-1)]
}

// countAll counts the state in which every neuron fires.
func (c *Counter) countAll() {
	n := c.matrix.N
	all := state.New(n)
	all.Negate(n)
	c.AtLeast(state.New(n), all, n, 0)
}

// FanIns returns the number of inputs of each neuron.
func (c *Counter) FanIns() []int {
	c.countAll()
	fanIns := make([]int, c.matrix.N)
	for i := range fanIns {
		for b := range c.depth {
			plane := state.Bits(c.planes[(i/stripRows*c.depth+b)*simd.StripWords:])
			if plane.Get(i % stripRows) {
				fanIns[i] |= 1 << b
			}
		}
	}
	return fanIns
}

// trim leaves m with no more planes than its greatest fan-in needs.
func (c *Counter) trim(m *Matrix) {
	m.planes = planesFor(m.N)
	if m.planes == simd.MinPlanes {
		return
	}
	c.Load(m)
	c.countAll()
	m.planes = simd.MinPlanes
	for k, w := range c.planes {
		if w != 0 {
			m.planes = max(m.planes, k/simd.StripWords%c.depth+1)
		}
	}
}
