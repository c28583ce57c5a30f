package threshold

import (
	"context"

	"github.com/gpusim/gpusim/internal/couplings/matrix"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/simd"
)

func (s stored) NewGroup(ctx context.Context, _ *family.Protocol) family.Group {
	if s.model.Wide {
		return newGroup(ctx, s.model, storedGaps[int64](ctx, s))
	}
	g := newGroup(ctx, s.model, storedGaps[int32](ctx, s))
	if s.model.Update != model.Parallel || s.host.Tier == simd.NEON { // which has vector flips, and no vector product
		return g
	}
	return &productGroup{group: g}
}

func (r regenerated) NewGroup(ctx context.Context, _ *family.Protocol) family.Group {
	return newGroup(ctx, r.model, r.gaps(ctx))
}

// group implements family.Group. Its cursors share their scratch, and move one by one.
type group[G simd.Gap] struct {
	ctx     context.Context
	model   *model.Model
	newGaps func() *gaps[G]
	scratch *scratch[G]
}

func newGroup[G simd.Gap](ctx context.Context, m *model.Model, newGaps func() *gaps[G]) *group[G] {
	return &group[G]{ctx, m, newGaps, new(scratch[G])}
}

func (*group[G]) Size() int { return 1 }

func (g *group[G]) NewCursor() family.Cursor {
	c := &cursor[G]{ctx: g.ctx, model: g.model, gaps: g.newGaps(), to: state.New(g.model.N), scratch: g.scratch}
	if g.model.Update != model.Parallel {
		return c
	}
	return &trailing[G]{c, parallel[G]{space: spaceOf(g.model), older: g.newGaps(), newer: c.gaps}}
}

func (*group[G]) Move(cursors []family.Cursor, to []state.Bits) {
	for k, c := range cursors {
		c.Move(to[k])
	}
}

// trailing is a cursor for parallel updates, which goes to a state from the nearest that a lane knows.
type trailing[G simd.Gap] struct {
	*cursor[G]
	lane parallel[G]
}

func (t *trailing[G]) Load(n family.Network) {
	t.lane.Load(n)
	t.scratch.forget()
}

func (t *trailing[G]) approach(to state.Bits) (distance int) {
	distance = t.lane.approach(to)
	t.gaps = t.lane.newer
	return distance
}

func (t *trailing[G]) Move(to state.Bits) {
	t.approach(to)
	t.moveAll(to)
}

// productGroup finds the gaps of the cursors that have far to go anew, by one product with all their states.
type productGroup struct {
	*group[int32]
	product *simd.Product
	atRest  []int32 // the gaps when no neuron fires

	far    []*gaps[int32]
	values [][]int32
	states [][]uint64
}

const (
	// productStates is the most states in a product. Its tables cost as much as tableStates of them.
	productStates, tableStates = 192, 40
	// A state in a product costs as much as a flip of one in productShare of its neurons.
	productShare = 8
)

func (*productGroup) Size() int { return productStates }

func (g *productGroup) Move(cursors []family.Cursor, to []state.Bits) {
	g.far, g.values, g.states = g.far[:0], g.values[:0], g.states[:0]
	n, flips := g.model.N, 0
	for k, c := range cursors {
		t := c.(*trailing[int32])
		if distance := t.approach(to[k]); productShare*distance <= n || len(cursors) < tableStates/productShare {
			t.moveAll(to[k])
		} else {
			g.far, g.values, g.states, flips = append(g.far, t.gaps), append(g.values, t.value), append(g.states, to[k]), flips+distance
		}
	}
	if productShare*flips > (tableStates+len(g.far))*n {
		g.multiply()
	}
	for k, far := range g.far { // after a product, this only finds the signs
		far.moveAll(g.states[k])
	}
}

func (g *productGroup) multiply() {
	net, tier := g.far[0].net, g.far[0].tier
	if g.product == nil {
		g.product, g.atRest = tier.NewProduct(g.model.N, productStates), matrix.Aligned[int32](len(g.values[0]))
	}
	for i, cut := range net.Cut {
		g.atRest[i] = int32(cut - 1)
	}
	g.product.Multiply(g.ctx, g.values, net.W, g.states)
	for k, far := range g.far {
		simd.Reflect(tier, far.value, g.atRest)
		copy(far.at, g.states[k])
	}
}
