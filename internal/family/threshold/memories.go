package threshold

import (
	"context"

	"github.com/gpusim/gpusim/internal/couplings/law"
	"github.com/gpusim/gpusim/internal/couplings/pattern"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/simd"
)

// memories regenerates undiluted Hebb couplings from their patterns:
//
//	N Σ_j J_ij s_j = Σ_μ ξ_i^μ (Σ_j ξ_j^μ s_j) − P s_i
//
// A move costs a pass over the patterns however few neurons flip. So a sweep finds each neuron's gap
// only when its turn comes, and makes one pass at its end.
type memories struct {
	*law.Hebb
	host family.Host
}

func (m memories) bytes() uint64 { return m.Patterns.TableBytes() }

// beatsStored compares estimates in nanoseconds. Only cues below the capacity are known to end soon.
func (m memories) beatsStored(d family.Demand, _ *model.Model) bool {
	const moves, safeLoad, leastN = 12, 0.12, 4096
	n, p, runs := float64(m.Patterns.N), float64(m.Patterns.Count), float64(d.Runs)
	regenerated, stored := (p+runs*moves)*n*(20+0.04*p), n*n*(0.5+0.002*p+0.03*runs)
	return d.Cued && p <= safeLoad*n && n >= leastN && regenerated < stored
}

func (m memories) coupling(n *Network, i, j int) int64 {
	return n.patterns.Product(m.host.Tier, i, j)
}

func (m memories) load(ctx context.Context, n *regeneratedNetwork) (err error) {
	n.patterns = nil // so that its memory is free for the next
	if n.patterns, err = m.Table(ctx, m.host.Idle, n.replica); err != nil {
		return err
	}
	all := state.New(n.Model.N)
	all.Negate(n.Model.N)
	m.multiply(ctx, n.RowSum, n.patterns, all, false)
	m.multiply(ctx, n.KnownSum, n.patterns, n.Known, false)
	return ctx.Err()
}

// multiply sets dst to N Σ_j J_ij s_j, where a firing neuron is 1. A resting one is −1 if signed, and else 0.
func (m memories) multiply(ctx context.Context, dst []int64, t *pattern.Table, s state.Bits, signed bool) {
	var sum pattern.Sum
	sum.Reset(t)
	for j := range dst {
		if dst[j] = 0; signed || s.Get(j) {
			sum.Add(j, !s.Get(j))
			dst[j] = -int64(t.Count * pattern.Sign(s, j))
		}
	}
	m.addProducts(ctx, dst, nil, &sum)
}

// addProducts adds to each value its neuron's product with a sum, and then sets signs unless that is nil.
func (m memories) addProducts(ctx context.Context, values []int64, signs state.Bits, sum *pattern.Sum) {
	const rows = 512
	_ = m.host.Idle.Share(ctx, (len(values)+rows-1)/rows, rows*sum.Cost(), func() func(int) {
		return func(task int) {
			part := values[task*rows : min(task*rows+rows, len(values))]
			for k := range part {
				part[k] += sum.Product(m.host.Tier, task*rows+k)
			}
			if signs != nil {
				simd.Signs(signs[task*rows/64:], part)
			}
		}
	})
}

func (m memories) newColumns(ctx context.Context) columns[int64] {
	return &memoryColumns{memories: m, ctx: ctx}
}

type memoryColumns struct {
	memories
	ctx   context.Context
	flips []flip
	// pending is the sum of the rows of the flipped neurons, with the signs with which they change the gaps.
	pending pattern.Sum
}

// begin puts a flip among the pending ones. Its neuron's product with them will include P, which W_jj does not.
func (c *memoryColumns) begin(g *gaps[int64], f flip) {
	j := int(f.neuron)
	c.pending.Add(j, f.fires)
	g.value[j] += f.change() * (g.net.diagonal(j) - int64(c.Patterns.Count))
}

func (c *memoryColumns) finish(g *gaps[int64]) {
	c.addProducts(c.ctx, g.value[:c.Patterns.N], g.firing, &c.pending)
}

func (c *memoryColumns) move(g *gaps[int64], s state.Bits, first, end int) {
	c.pending.Reset(g.net.patterns)
	c.flips = listFlips(c.flips[:0], g.at, s, first, end)
	for _, f := range c.flips {
		c.begin(g, f)
	}
	c.finish(g)
}

func (c *memoryColumns) settle(g *gaps[int64], values []int64, word int) uint64 {
	return settleByCouplings(g, values, c.memories, word)
}

func (c *memoryColumns) sweep(g *gaps[int64], keys []uint64) { c.sweepFrom(g, g.value, keys) }

// sweepFrom implements lazySweeper.
func (c *memoryColumns) sweepFrom(g *gaps[int64], values []int64, keys []uint64) {
	c.pending.Reset(g.net.patterns)
	for k := range c.Patterns.N {
		i := k
		if keys != nil {
			i = int(uint32(keys[k]))
		}
		if fires := values[i]+c.pending.Product(g.tier, i) < 0; fires != g.at.Get(i) {
			c.begin(g, flip{int32(i), fires})
			g.at.Set(i, fires)
		}
		if k%1024 == 0 && c.ctx.Err() != nil {
			return
		}
	}
	c.finish(g)
}

func (m memories) newStrips(n *Network) law.Strips { return &memoryStrips{m, n, new(simd.Tile)} }

type memoryStrips struct {
	memories
	net  *Network
	tile *simd.Tile
}

func (s *memoryStrips) Pairs(j, top int) (column, row *simd.Tile) {
	clear(s.tile[:])
	for i := top; i < min(j, top+law.StripRows); i++ {
		s.tile[i-top] = uint16(s.coupling(s.net, i, j))
	}
	return s.tile, s.tile
}
