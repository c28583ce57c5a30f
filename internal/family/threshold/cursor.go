package threshold

import (
	"context"

	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/simd"
)

func newCursor[G simd.Gap](ctx context.Context, m *model.Model, tier simd.Tier) family.Cursor {
	return &cursor[G]{ctx: ctx, model: m, gaps: newGaps[G](m.N, tier), to: state.New(m.N)}
}

// cursor implements family.Cursor. A move or a step costs one column of the matrix for each neuron that flips.
type cursor[G simd.Gap] struct {
	ctx   context.Context
	model *model.Model
	*gaps[G]
	to    state.Bits // the word of the next move
	order *order
	// scratch is made when it is first needed, unless a group shares one among its cursors.
	scratch *scratch[G]
}

func (c *cursor[G]) Load(n family.Network) { c.reset(n) }
func (c *cursor[G]) Move(to state.Bits)    { c.moveAll(c.ctx, to) }
func (c *cursor[G]) Stable() bool          { return c.at.Equal(c.firing) }

func (c *cursor[G]) AddFields(lap *model.Lap) {
	lap.AddFields(c.at, c.field)
}

// field returns neuron i's Σ_j J_ij s_j.
func (c *cursor[G]) field(i int) int64 { return c.net.field(c.at, i, c.net.Cut[i]-1-int64(c.value[i])) }

func (c *cursor[G]) Join(other family.Cursor) {
	o := other.(*cursor[G])
	c.copy(o.gaps)
	copy(c.firing, o.firing)
}

func (c *cursor[G]) Next(step model.Step) state.Bits {
	if c.model.Noise != nil {
		return c.nextWithNoise(step)
	}
	switch c.model.Update {
	case model.Parallel:
		return c.firing
	case model.Sequential:
		for word := 0; word < len(c.at) && c.ctx.Err() == nil; word++ {
			c.to[word] = simd.Settle(c.tier, c.value, c.net.W, word, c.at[word])
			c.move(c.to, word, word+1)
		}
	case model.Random:
		c.sweep(step)
	}
	return c.at
}

func (c *cursor[G]) sweep(step model.Step) {
	if c.order == nil {
		c.order = newOrder(c.model.N)
	}
	for k, key := range c.order.sort(c.tier, c.model.Ranks(step)) {
		word, bit := int(uint32(key)/64), uint64(1)<<(key%64)
		if (c.at[word]^c.firing[word])&bit != 0 {
			c.to[word] = c.at[word] ^ bit
			c.move(c.to, word, word+1)
		}
		if k%(64*wordsPerCall) == 0 && c.ctx.Err() != nil {
			return
		}
	}
}
