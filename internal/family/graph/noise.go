package graph

import (
	"github.com/gpusim/gpusim/internal/couplings/matrix"
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/simd"
)

// noise is the room for a step above the temperature 0.
type noise struct {
	// draws holds two halves for each neuron, the low one first.
	draws []uint16
	next  state.Bits
}

func (c *cursor[W, G]) nextWithNoise(g *gaps[W, G], step model.Step) state.Bits {
	const neurons = 4 * len(simd.FirstPlaces)
	m := c.model
	if c.noise == nil {
		c.noise = &noise{matrix.Aligned[uint16](2 * (m.N + neurons)), state.New(m.N)}
	}
	draws, stream := c.noise.draws, m.NoiseDraws(step)
	for first := 0; first < m.N; first += neurons {
		c.host.Tier.Draw(draws[2*first:], stream, simd.FirstPlaces[:], simd.Place(0, first/4))
	}
	fires := func(i int) uint64 {
		if m.Noise.Row(i).Fires(g.field(i), uint32(draws[2*i])|uint32(draws[2*i+1])<<16) {
			return 1
		}
		return 0
	}
	if m.Update == model.Parallel {
		clear(c.noise.next)
		for i := range m.N {
			c.noise.next[i/64] |= fires(i) << (i % 64)
		}
		return c.noise.next
	}
	var turns []uint64
	if m.Update == model.Random {
		turns = c.turns(step)
	}
	f := g.flipper()
	for i := range m.N {
		if turns != nil {
			i = int(uint32(turns[i]))
		}
		if fires(i) != g.at[i/64]>>(i%64)&1 {
			f.flip(i)
		}
	}
	return g.at
}
