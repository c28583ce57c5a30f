package threshold

import (
	"context"

	"github.com/gpusim/gpusim/internal/couplings/matrix"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/simd"
	"github.com/gpusim/gpusim/internal/system/machine"
)

// stored is the method that keeps a network's matrix in memory.
type stored struct {
	model *model.Model
	host  family.Host
}

// storedLarge is stored for matrices that outgrow the cache.
type storedLarge struct{ stored }

func (s storedLarge) NewLane(ctx context.Context) family.Lane { return s.newLane(ctx) }

// Bytes allows a thread the first states of runs, landmarks and lanes.
func (s stored) Bytes() (network, thread uint64) {
	return matrix.Bytes(s.model.N, s.model.Wide), 2<<20 + 2048*uint64(s.model.N)
}

func (s stored) NewNetwork() family.Network { return newNetwork(s.model) }

// maxBriefTableN is the size up to which a table is worth making for a single run that ends soon.
const maxBriefTableN = 96

func (s stored) NewStepper(ctx context.Context, p *family.Protocol) family.Stepper {
	switch m, tier := s.model, s.host.Tier; {
	case m.Update == model.Parallel && m.N <= simd.MaxTableN && (p.SharesNetworks() || !m.Brief || m.N <= maxBriefTableN):
		return newTabled(m, tier)
	case m.Update == model.Sequential && m.N <= simd.MaxCascadeN && !m.Wide:
		return cascaded{tier.NewCascade(m.N), storedGaps[int32](ctx, s)(), spaceOf(m)}
	}
	return s.newLane(ctx)
}

func (s stored) newLane(ctx context.Context) family.Lane {
	if s.model.Wide {
		return newLane(s.model, storedGaps[int64](ctx, s))
	}
	return newLane(s.model, storedGaps[int32](ctx, s))
}

func (s stored) NewCursor(ctx context.Context) family.Cursor {
	if s.model.Wide {
		return newCursor(ctx, s.model, storedGaps[int64](ctx, s))
	}
	return newCursor(ctx, s.model, storedGaps[int32](ctx, s))
}

// storedGaps returns a maker of gaps for one goroutine.
func storedGaps[G simd.Gap](ctx context.Context, s stored) func() *gaps[G] {
	c := &storedColumns[G]{ctx: ctx, idle: s.host.Idle, to: state.New(s.model.N)}
	return func() *gaps[G] { return newGaps[G](s.model.N, s.host.Tier, c) }
}

type storedColumns[G simd.Gap] struct {
	ctx  context.Context
	idle *machine.Pool
	to   state.Bits
}

// leastPartRows is the least that a thread takes of each column: a page of a narrow matrix.
const leastPartRows = 2048

// move gives the idle threads some of the rows each, if there are enough flips.
func (c *storedColumns[G]) move(g *gaps[G], s state.Bits, first, end int) {
	rows := len(g.value)
	if rows < 2*leastPartRows || c.idle.Idle() == 0 {
		c.moveRows(g, s, first, end, 0, rows)
		return
	}
	flips := g.at[first:end].Distance(s[first:end])
	parts := max(1, min(1+c.idle.Idle(), rows/leastPartRows, flips*rows/2/machine.WorthAThread))
	size := 512 * ((rows + 512*parts - 1) / (512 * parts)) // whole cache lines of the signs
	_ = c.idle.Share(c.ctx, (rows+size-1)/size, flips*size, func() func(int) {
		return func(part int) { c.moveRows(g, s, first, end, part*size, min(part*size+size, rows)) }
	})
}

func (c *storedColumns[G]) moveRows(g *gaps[G], s state.Bits, first, end, top, bottom int) {
	for ; first+wordsPerCall < end; first += wordsPerCall {
		simd.FlipRows(g.tier, g.value, g.firing, g.net.W, top, bottom, first, g.at[first:first+wordsPerCall], s[first:])
		if c.ctx.Err() != nil {
			return
		}
	}
	simd.FlipRows(g.tier, g.value, g.firing, g.net.W, top, bottom, first, g.at[first:end], s[first:])
}

func (c *storedColumns[G]) settle(g *gaps[G], values []G, word int) uint64 {
	return simd.Settle(g.tier, values, g.net.W, word, g.at[word])
}

func (c *storedColumns[G]) sweep(g *gaps[G], keys []uint64) { g.sweepByColumns(c.ctx, c.to, keys) }
