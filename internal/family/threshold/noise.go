package threshold

import (
	"unsafe"

	"github.com/gpusim/gpusim/internal/couplings/matrix"
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/simd"
)

// scratch is what cursors on one network need for noise and for totals, and can share.
type scratch[G simd.Gap] struct {
	// draws holds two halves for each neuron, the low one first.
	draws  []uint16
	places []uint64
	// noisy holds gaps that are negative where a neuron's field is above its bar.
	noisy []G
}

func newScratch[G simd.Gap](n int) *scratch[G] {
	padded := matrix.Padded(n)
	s := &scratch[G]{draws: matrix.Aligned[uint16](2 * padded), places: make([]uint64, padded/4), noisy: matrix.Aligned[G](padded)}
	for block := range s.places {
		s.places[block] = simd.Place(0, block)
	}
	return s
}

func (c *cursor[G]) bar(i int) int64 {
	draws := c.scratch.draws[2*i:][:2]
	return c.model.Noise.Row(i).Bar(uint32(draws[0]) | uint32(draws[1])<<16)
}

// nextWithNoise is Next above the temperature 0.
func (c *cursor[G]) nextWithNoise(step model.Step) state.Bits {
	if c.scratch == nil {
		c.scratch = newScratch[G](c.model.N)
	}
	c.tier.Draw(c.scratch.draws, c.model.NoiseDraws(step), c.scratch.places, 0)
	switch c.model.Update {
	case model.Parallel:
		for i := range c.model.N {
			c.to.Set(i, c.field(i) > c.bar(i))
		}
		return c.to
	case model.Sequential:
		// A flip moves a noisy gap as it moves a gap, and those of one word cannot bring it back from this far.
		far := int64(1) << 30
		if unsafe.Sizeof(G(0)) == 8 {
			far <<= 32
		}
		for word := 0; word < len(c.at) && c.ctx.Err() == nil; word++ {
			for i := 64 * word; i < min(64*word+64, c.model.N); i++ {
				gap, _ := divide(c.bar(i)-c.field(i), c.model.Fire-c.model.Rest)
				c.scratch.noisy[i] = G(max(-far, min(gap, far)))
			}
			c.to[word] = c.columns.settle(c.gaps, c.scratch.noisy, word)
			c.move(c.to, word, word+1)
		}
	default:
		if c.order == nil {
			c.order = newOrder(c.model.N)
		}
		for k, key := range c.order.sort(c.tier, c.model.Ranks(step)) {
			if i := int(uint32(key)); c.field(i) > c.bar(i) != c.at.Get(i) {
				c.to[i/64] = c.at[i/64] ^ 1<<(i%64)
				c.move(c.to, i/64, i/64+1)
			}
			if k%(64*wordsPerCall) == 0 && c.ctx.Err() != nil {
				break
			}
		}
	}
	return c.at
}

func (c *cursor[G]) SumFields(g *model.Gauge) model.FieldTotals { return g.Sum(c.at, c.field) }
