package threshold

import (
	"context"
	"math"
	"math/bits"
	"slices"

	"github.com/gpusim/gpusim/internal/couplings/law"
	"github.com/gpusim/gpusim/internal/couplings/matrix"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/simd"
)

// Estimated implements family.Estimating.
func (f *Family) Estimated(host family.Host) family.Method {
	m := f.model
	given, ok := m.Source.(*law.Given)
	if !ok || !m.Wide || m.Noise != nil || m.Update.SingleFlip() || !roundsWell(m.N, given.Values()) {
		return nil
	}
	narrow := *m
	narrow.Wide = false
	e := estimated{m, stored{&narrow, host}}
	if matrix.Bytes(m.N, false) > cachedBytes {
		return estimatedLarge{e}
	}
	return e
}

// roundsWell reports whether most entries of a matrix keep some digits in 16 bits of their row's largest. Where
// few do, a field often has none of them, and would have to be summed again.
func roundsWell(n int, values []float64) bool {
	const sampledRows, least = 64, 0x1p-9
	var entries, kept int
	for i := 0; i < n; i += 1 + n/sampledRows {
		row := values[i*n:][:n]
		peak, _ := simd.Portable.Extent(row)
		for _, v := range row {
			if entries++; math.Abs(v) > least*peak {
				kept++
			}
		}
	}
	return 4*kept > entries
}

// estimated is the method that holds a network as an estimate. It takes the steps of narrow, and corrects them.
type estimated struct {
	model  *model.Model
	narrow stored
}

// estimatedLarge is estimated for matrices that outgrow the cache.
type estimatedLarge struct{ estimated }

func (s estimatedLarge) NewLane(ctx context.Context) family.Lane { return s.newLane(ctx) }

func (s estimated) Bytes() (network, thread uint64) {
	if network, thread = s.narrow.Bytes(); s.model.Stack != nil {
		network += matrix.Bytes(s.model.N, true)
	}
	return network, thread
}

func (s estimated) NewNetwork() family.Network {
	return newEstimate(s.narrow.model, s.narrow.host.Tier)
}

func (s estimated) NewBuilder(*family.Protocol) family.Builder {
	var rounder *simd.Rounder
	return func(ctx context.Context, dst family.Network, replica int64) error {
		e := dst.(*estimate)
		if rounder == nil {
			rounder = e.tier.NewRounder(e.W)
		}
		return e.build(ctx, s.model, rounder, replica)
	}
}

func (s estimated) NewStepper(ctx context.Context, _ *family.Protocol) family.Stepper {
	if s.model.Update == model.Parallel && s.model.N <= simd.MaxTableN {
		return newTabled(s.model, s.narrow.host.Tier)
	}
	return s.newLane(ctx)
}

func (s estimated) newLane(ctx context.Context) family.Lane {
	lane, c := s.narrow.newLane(ctx), newCorrector(ctx, s.model.N)
	if p, ok := lane.(*parallel[int32]); ok {
		return &correctedParallel{p, c}
	}
	return &correctedSequential{lane.(*sequential[int32]), c}
}

func (s estimated) NewCursor(ctx context.Context) family.Cursor {
	return newCorrectedCursor(ctx, s.model, s.narrow.NewCursor(ctx))
}

func (s estimated) NewGroup(ctx context.Context, p *family.Protocol) family.Group {
	return &correctedGroup{Group: s.narrow.NewGroup(ctx, p), ctx: ctx, model: s.model}
}

// A corrector takes exact steps from the gaps of an estimate, for one goroutine.
type corrector struct {
	ctx      context.Context
	estimate *estimate
	unsure   state.Bits
	seen     state.Bits // the state at a neuron's turn
	least    []int32    // gaps less their windows
}

func newCorrector(ctx context.Context, n int) corrector {
	return corrector{ctx: ctx, unsure: state.New(n), seen: state.New(n), least: matrix.Aligned[int32](matrix.Padded(n))}
}

// correct completes next, which is the parallel successor of g's state but for the unsure neurons.
func (c *corrector) correct(g *gaps[int32], next state.Bits) {
	if !g.tier.Within(c.unsure, g.value, c.estimate.windows) {
		return
	}
	for word, unsure := range c.unsure {
		for ; unsure != 0; unsure &= unsure - 1 {
			if c.estimate.Fires(64*word+bits.TrailingZeros64(unsure), g.at) {
				next[word] |= unsure & -unsure
			}
		}
	}
}

// fires decides neuron i, which has a gap in the state s.
func (c *corrector) fires(i int, gap int32, s state.Bits) bool {
	return gap < 0 || gap < c.estimate.windows[i] && c.estimate.Fires(i, s)
}

// sweepWord is gaps.sweepWord. If the word settles alike at both ends of the windows, it does so between them.
func (c *corrector) sweepWord(g *gaps[int32], to state.Bits, word int) {
	first, end := 64*word, min(64*word+64, len(g.value))
	to[word], c.unsure[0] = g.at[word], 0
	if g.firing[word] == g.at[word] && !g.tier.Within(c.unsure, g.value[first:end], c.estimate.windows[first:]) {
		return
	}
	copy(c.least[first:end], c.estimate.windows[first:])
	simd.Reflect(g.tier, c.least[first:end], g.value[first:])
	if to[word] = g.columns.settle(g, g.value, word); to[word] != g.columns.settle(g, c.least, word) {
		to[word] = c.settle(g, word)
	}
	if to[word] != g.at[word] {
		g.move(to, word, word+1)
	}
}

// settle is columns.settle, neuron by neuron.
func (c *corrector) settle(g *gaps[int32], word int) uint64 {
	w, first := g.net.W, 64*word
	own := c.least[first:min(first+64, w.N)]
	copy(own, g.value[first:])
	copy(c.seen, g.at)
	for k := range own {
		if fires := c.fires(first+k, own[k], c.seen); fires != c.seen.Get(first+k) {
			c.seen.Set(first+k, fires)
			change, later := int32(flip{fires: fires}.change()), own[k:]
			for i, v := range w.Narrow[(first+k)*(w.Stride+1):][:len(later)] {
				later[i] += change * int32(v)
			}
		}
	}
	return c.seen[word]
}

// sweep is gaps.sweepByColumns.
func (c *corrector) sweep(g *gaps[int32], to state.Bits, keys []uint64) {
	for word := 0; keys == nil && word < len(to); word++ {
		if c.sweepWord(g, to, word); word%wordsPerCall == wordsPerCall-1 && c.ctx.Err() != nil {
			return
		}
	}
	for k, key := range keys {
		if i := int(uint32(key)); c.fires(i, g.value[i], g.at) != g.at.Get(i) {
			to[i/64] = g.at[i/64] ^ 1<<(i%64)
			g.move(to, i/64, i/64+1)
		}
		if k%(64*wordsPerCall) == 0 && c.ctx.Err() != nil {
			return
		}
	}
}

type correctedParallel struct {
	*parallel[int32]
	corrector
}

func (p *correctedParallel) Load(n family.Network) {
	p.parallel.Load(n)
	p.estimate = n.(*estimate)
}

func (p *correctedParallel) Offer(near family.Cursor, s state.Bits) {
	p.parallel.Offer(near.(*correctedCursor).Cursor, s)
}

func (p *correctedParallel) Steps(states []uint64) {
	for words := len(p.seen); len(states) > words && p.ctx.Err() == nil; states = states[words:] {
		p.parallel.Steps(states[:2*words])
		p.correct(p.newer, states[words:])
	}
}

func (p *correctedParallel) Begin(s, next state.Bits) (done bool) {
	if done = p.parallel.Begin(s, next); done {
		p.correct(p.newer, next)
	}
	return done
}

func (p *correctedParallel) Part(word int) {
	if p.parallel.Part(word); word+1 == len(p.s) {
		p.correct(p.newer, p.next)
	}
}

type correctedSequential struct {
	*sequential[int32]
	corrector corrector
}

func (q *correctedSequential) Load(n family.Network) {
	q.sequential.Load(n)
	q.corrector.estimate = n.(*estimate)
}

func (q *correctedSequential) Offer(near family.Cursor, s state.Bits) {
	q.sequential.Offer(near.(*correctedCursor).Cursor, s)
}

func (q *correctedSequential) Steps(states []uint64) {
	for words := len(q.at); len(states) > words; states = states[words:] {
		q.Begin(states[:words], states[words:2*words])
		q.corrector.sweep(q.gaps, q.next, nil)
	}
}

func (q *correctedSequential) Part(word int) { q.corrector.sweepWord(q.gaps, q.next, word) }

// current lets a corrected cursor reach the gaps that a cursor has now.
func (g *gaps[G]) current() *gaps[G] { return g }

// correctedCursor moves as a cursor on the rounded matrix does. It has no fields.
type correctedCursor struct {
	family.Cursor
	corrector
	model *model.Model
	gaps  func() *gaps[int32]
	to    state.Bits
	order *order
}

func newCorrectedCursor(ctx context.Context, m *model.Model, narrow family.Cursor) *correctedCursor {
	gaps := narrow.(interface{ current() *gaps[int32] }).current
	return &correctedCursor{Cursor: narrow, corrector: newCorrector(ctx, m.N), model: m, gaps: gaps, to: state.New(m.N)}
}

func (c *correctedCursor) Load(n family.Network) {
	c.Cursor.Load(n)
	c.estimate = n.(*estimate)
}

func (c *correctedCursor) Join(other family.Cursor) { c.Cursor.Join(other.(*correctedCursor).Cursor) }
func (c *correctedCursor) Stable() bool             { return c.successor().Equal(c.gaps().at) }

func (c *correctedCursor) successor() state.Bits {
	copy(c.to, c.gaps().firing)
	clear(c.unsure)
	c.correct(c.gaps(), c.to)
	return c.to
}

func (c *correctedCursor) Next(step model.Step) state.Bits {
	g := c.gaps()
	switch c.model.Update {
	case model.Parallel:
		return c.successor()
	case model.Sequential:
		c.sweep(g, c.to, nil)
	default:
		if c.order == nil {
			c.order = newOrder(c.model.N)
		}
		c.sweep(g, c.to, c.order.sort(g.tier, c.model.Ranks(step)))
	}
	return g.at
}

const noFields = "threshold: an estimate was chosen for work that needs the fields"

func (*correctedCursor) AddFields(*model.Lap)                     { panic(noFields) }
func (*correctedCursor) SumFields(*model.Gauge) model.FieldTotals { panic(noFields) }

type correctedGroup struct {
	family.Group
	ctx    context.Context
	model  *model.Model
	narrow []family.Cursor
}

func (g *correctedGroup) NewCursor() family.Cursor {
	return newCorrectedCursor(g.ctx, g.model, g.Group.NewCursor())
}

func (g *correctedGroup) Move(cursors []family.Cursor, to []state.Bits) {
	g.narrow = slices.Grow(g.narrow[:0], len(cursors))
	for _, c := range cursors {
		g.narrow = append(g.narrow, c.(*correctedCursor).Cursor)
	}
	g.Group.Move(g.narrow, to)
}
