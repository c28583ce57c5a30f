package threshold

import (
	"context"

	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/simd"
)

func newCursor[G simd.Gap](ctx context.Context, m *model.Model, newGaps func() *gaps[G]) family.Cursor {
	return &cursor[G]{ctx: ctx, model: m, gaps: newGaps(), to: state.New(m.N), scratch: new(scratch[G])}
}

// cursor implements family.Cursor. A move or a step costs one column of the matrix for each neuron that flips.
type cursor[G simd.Gap] struct {
	ctx   context.Context
	model *model.Model
	*gaps[G]
	to      state.Bits // of a noisy step
	order   *order
	scratch *scratch[G]
}

// scratch is what cursors on one network need for noise and for totals, and can share. Each part is made
// when it is first needed.
type scratch[G simd.Gap] struct {
	noise   noise[G]
	origins origins
}

// forget drops what belongs to one network.
func (s *scratch[G]) forget() { s.noise.known, s.origins.known = false, false }

func (c *cursor[G]) Load(n family.Network) {
	c.reset(n)
	c.scratch.forget()
}

func (c *cursor[G]) Move(to state.Bits) { c.moveAll(to) }
func (c *cursor[G]) Stable() bool       { return c.at.Equal(c.firing) }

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
	if c.model.Update == model.Parallel {
		return c.firing
	}
	c.columns.sweep(c.gaps, c.sweepOrder(step))
	return c.at
}

// sweepOrder returns the keys that columns.sweep takes.
func (c *cursor[G]) sweepOrder(step model.Step) []uint64 {
	if c.model.Update != model.Random {
		return nil
	}
	if c.order == nil {
		c.order = newOrder(c.model.N)
	}
	return c.order.sort(c.tier, c.model.Ranks(step))
}
