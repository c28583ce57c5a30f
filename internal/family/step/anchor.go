package step

import (
	"context"

	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/simd"
)

// Anchors holds the fields of a model.Guide's anchors, for one goroutine. A run that starts near a
// stored pattern and falls into it then costs one column for each wrong neuron of its start, where
// it would cost N/2 to get there and as many again to come back.
type Anchors struct {
	ctx   context.Context
	model *model.Model
	tier  simd.Tier
	held  []anchor // an anchor is at its number modulo the length
}

type anchor struct {
	Cursor
	replica int64
	number  int
}

// NewAnchors returns room for about a matrix's worth of anchors, or nil if the model has no Guide.
func NewAnchors(ctx context.Context, m *model.Model, tier simd.Tier) *Anchors {
	if m.Guide == nil {
		return nil
	}
	return &Anchors{ctx: ctx, model: m, tier: tier, held: make([]anchor, min(m.N/2, MaxAnchors))}
}

// MaxAnchors bounds the number of anchors that are held, each of which takes at most 8N bytes.
const MaxAnchors = 512

// Near returns a cursor on the anchor of a run of the network g, valid until the next call.
func (as *Anchors) Near(g *model.Gates, replica, start int64) Cursor {
	number := as.model.Guide.Near(start)
	a := &as.held[number%len(as.held)]
	if a.Cursor == nil {
		a.Cursor, a.replica = NewCursor(as.ctx, as.model, as.tier), -1
	}
	if a.replica != replica || a.number != number {
		a.replica, a.number = replica, number
		a.Load(g)
		a.Move(as.model.Guide.Anchor(replica, number))
	}
	return a.Cursor
}

// Offer lets a lane that is about to Begin at s take its fields from an anchor, if that is nearer
// than the states that it knows.
func Offer(l Lane, anchor Cursor, s state.Bits) {
	l.(interface{ offer(Cursor, state.Bits) }).offer(anchor, s)
}

func (p *parallel[G]) offer(anchor Cursor, s state.Bits) {
	if a := anchor.(*cursor[G]); s.Distance(a.at)+detour < min(s.Distance(p.older.at), s.Distance(p.newer.at)) {
		p.older.copy(a.gaps)
	}
}

func (q *sequential[G]) offer(anchor Cursor, s state.Bits) {
	if a := anchor.(*cursor[G]); s.Distance(a.at)+detour < s.Distance(q.at) {
		q.copy(a.gaps)
		q.known = false
	}
}
