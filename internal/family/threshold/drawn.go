package threshold

import (
	"context"
	"slices"
	"sync"

	"github.com/gpusim/gpusim/internal/couplings/law"
	"github.com/gpusim/gpusim/internal/couplings/matrix"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/simd"
)

// drawn regenerates the couplings of a pairwise law from the random stream. Threads take strips of
// rows, so they need exchange nothing but the flips.
type drawn struct {
	*law.Pairwise
	host   family.Host
	strips *sync.Pool // of *law.PairStrips
}

func newDrawn(p *law.Pairwise, host family.Host) drawn {
	return drawn{p, host, &sync.Pool{New: func() any { return p.NewStrips(host.Tier) }}}
}

func (drawn) bytes() uint64 { return 0 }

// beatsStored holds for one brief run of a very large network. A stored matrix makes that two to three
// times as fast, but the operating system takes as long as the difference to hand out its gigabytes.
func (drawn) beatsStored(d family.Demand, m *model.Model) bool {
	return d.Networks == 1 && d.Runs == 1 && m.Brief && m.N >= 3<<14
}

func (d drawn) coupling(n *Network, i, j int) int64 { return d.Coupling(n.replica, i, j) }

func (d drawn) newStrips(n *Network) law.Strips {
	s := d.NewStrips(d.host.Tier)
	s.Load(n.replica)
	return s
}

// entryCost is about the operations that one coupling takes.
const entryCost = 4

// passShare is the share of the neurons from which one pass over all pairs costs less than their columns.
const passShare = 0.22

func (d drawn) passes(flips int) bool {
	return d.DropBelow == 0 && float64(flips) > passShare*float64(d.N)
}

// addColumns adds the flips' changes times their columns to some values, and sets signs.
func (d drawn) addColumns(ctx context.Context, replica int64, flips []flip, values []int64, signs state.Bits) {
	if d.passes(len(flips)) {
		_ = d.Multiply(ctx, d.host, replica, [][]int16{d.changes(flips)}, [][]int64{values})
		simd.Signs(signs, values)
		return
	}
	const mostColumns = 1 << 16 // whose sum fits 32 bits
	count := (d.N + law.StripRows - 1) / law.StripRows
	// The last strips cost most, and so go first.
	_ = d.host.Idle.Share(ctx, count, (1+entryCost*len(flips))*law.StripRows, func() func(int) {
		return func(task int) {
			strips, top := d.strips.Get().(*law.PairStrips), (count-1-task)*law.StripRows
			defer d.strips.Put(strips)
			strips.Load(replica)
			part := values[top:min(top+law.StripRows, d.N)]
			for some := range slices.Chunk(flips, mostColumns) {
				var sums [2][law.StripRows]int32
				for _, f := range some {
					d.host.Tier.Accumulate(&sums[family.Flag(f.fires)], strips.Column(int(f.neuron), top))
				}
				for k := range part {
					part[k] += int64(sums[0][k]) - int64(sums[1][k])
				}
			}
			simd.Signs(signs[top/64:], part)
		}
	})
}

func (d drawn) changes(flips []flip) []int16 {
	x := make([]int16, matrix.Padded(d.N))
	for _, f := range flips {
		x[f.neuron] = int16(f.change())
	}
	return x
}

// load adds the columns of neurons as if they came to rest.
func (d drawn) load(ctx context.Context, n *regeneratedNetwork) error {
	none, others := state.New(d.N), n.Known.Clone()
	others.Negate(d.N)
	known, rest := listFlips(nil, n.Known, none, 0, len(none)), listFlips(nil, others, none, 0, len(none))
	clear(n.RowSum)
	clear(n.KnownSum)
	if d.passes(d.N) {
		_ = d.Multiply(ctx, d.host, n.replica, [][]int16{d.changes(known), d.changes(rest)}, [][]int64{n.KnownSum, n.RowSum})
	} else {
		d.addColumns(ctx, n.replica, known, n.KnownSum, others)
		d.addColumns(ctx, n.replica, rest, n.RowSum, others)
	}
	for i, sum := range n.KnownSum {
		n.RowSum[i] += sum
	}
	return ctx.Err()
}

func (d drawn) newColumns(ctx context.Context) columns[int64] {
	return &drawnColumns{drawn: d, ctx: ctx, to: state.New(d.N)}
}

type drawnColumns struct {
	drawn
	ctx   context.Context
	flips []flip
	to    state.Bits
}

func (c *drawnColumns) move(g *gaps[int64], s state.Bits, first, end int) {
	c.flips = listFlips(c.flips[:0], g.at, s, first, end)
	for _, f := range c.flips {
		g.value[f.neuron] += f.change() * g.net.diagonal(int(f.neuron))
	}
	c.addColumns(c.ctx, g.net.replica, c.flips, g.value[:c.N], g.firing)
}

func (c *drawnColumns) settle(g *gaps[int64], values []int64, word int) uint64 {
	return settleByCouplings(g, values, c.drawn, word)
}

func (c *drawnColumns) sweep(g *gaps[int64], keys []uint64) { g.sweepByColumns(c.ctx, c.to, keys) }
