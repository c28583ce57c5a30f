package step

import (
	"context"

	"github.com/gpusim/gpusim/internal/engine/cycle"
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/simd"
)

// Cursor is a state of one network together with its fields, for one goroutine. A move or a step
// costs one column of the matrix for each neuron that flips. Unlike a Stepper, it can make Random
// updates. If its context is cancelled, its states are junk.
type Cursor interface {
	// Load makes g the network. It must be called again when g has changed, and Move or Join must follow.
	Load(g *model.Gates)
	// State returns the state, which changes with the cursor.
	State() state.Bits
	Move(to state.Bits)
	// Field returns a neuron's model.Reference.Field in the cursor's state.
	Field(i int) int64
	// Join moves to the state of another cursor on the same network, at the cost of a copy.
	Join(other Cursor)
	// Next returns the state one step on, valid until the cursor is used again. Only Random updates
	// depend on which step it is. They and Sequential ones take the cursor along, whereas a
	// Parallel step is known without a move.
	Next(step model.Step) state.Bits
	// Settle is model.Reference.Settle from the cursor's state.
	Settle(replica, start, maxSteps int64) (cycle.Result, error)
}

// NewCursor returns a cursor for a model's networks.
func NewCursor(ctx context.Context, m *model.Model, tier simd.Tier) Cursor {
	if m.Wide {
		return &cursor[int64]{ctx: ctx, model: m, gaps: newGaps[int64](m.N, tier), to: state.New(m.N)}
	}
	return &cursor[int32]{ctx: ctx, model: m, gaps: newGaps[int32](m.N, tier), to: state.New(m.N)}
}

type cursor[G simd.Gap] struct {
	ctx   context.Context
	model *model.Model
	*gaps[G]
	to    state.Bits // the word of the next move
	order *order
}

func (c *cursor[G]) Load(g *model.Gates) { c.reset(g) }

func (c *cursor[G]) State() state.Bits { return c.at }

func (c *cursor[G]) Move(to state.Bits) { c.moveAll(c.ctx, to) }

func (c *cursor[G]) Field(i int) int64 {
	return c.model.Field(c.gates, c.at, i, c.gates.Cut[i]-1-int64(c.value[i]))
}

func (c *cursor[G]) Join(other Cursor) {
	o := other.(*cursor[G])
	c.copy(o.gaps)
	copy(c.firing, o.firing)
}

func (c *cursor[G]) Next(step model.Step) state.Bits {
	switch c.model.Update {
	case model.Parallel:
		return c.firing
	case model.Sequential:
		for word := 0; word < len(c.at) && c.ctx.Err() == nil; word++ {
			c.to[word] = simd.Settle(c.tier, c.value, c.gates.W, word, c.at[word])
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

func (c *cursor[G]) Settle(replica, start, maxSteps int64) (cycle.Result, error) {
	for number := int64(0); c.ctx.Err() == nil; number++ {
		switch {
		case number == maxSteps:
			return cycle.Result{Censored: true}, nil
		case c.at.Equal(c.firing):
			return cycle.Result{Transient: number, Period: 1, Entry: c.at}, nil
		}
		c.sweep(model.Step{Replica: replica, Start: start, Number: number})
		if number == 0 && c.model.Guide != nil {
			c.model.Guide.FirstStep(replica, start, c.at)
		}
	}
	return cycle.Result{}, c.ctx.Err()
}
