package graph

import (
	"math/bits"

	"github.com/gpusim/gpusim/internal/couplings/adjacency"
	"github.com/gpusim/gpusim/internal/engine/cycle"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/family/threshold"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/simd"
)

// cursor is a family.Cursor and a family.Stepper. It takes neither time nor memory for a state until
// that state's fields are needed.
type cursor[W adjacency.Weight, G simd.Gap] struct {
	model *model.Model
	host  family.Host
	net   *network[W, G]
	// replica is the one that net held when it was loaded.
	replica int64
	at      state.Bits
	// known holds the gaps of the latest state, and under parallel updates of the one before. Flips
	// between consecutive states may never die out, but those between s(t) and ±s(t − 2) do.
	known [2]*gaps[W, G]

	// These are made when they are first needed.
	order func(model.Step) []uint64
	noise *noise
	bests *tournament
}

func (m method[W, G]) newCursor() *cursor[W, G] {
	return &cursor[W, G]{model: m.model, host: m.host, at: state.New(m.model.N)}
}

func (c *cursor[W, G]) Load(n family.Network) {
	c.net = n.(*network[W, G])
	c.replica = c.net.replica
	for _, g := range c.known {
		if g != nil {
			g.net = nil
		}
	}
}

func (c *cursor[W, G]) Move(to state.Bits) { copy(c.at, to) }

func (c *cursor[W, G]) Join(other family.Cursor) { c.Move(other.(*cursor[W, G]).at) }

// flipCost is the time to follow one edge from a neuron that flips, in edges of a whole pass.
const flipCost = 32

// reach returns the gaps of the cursor's state.
func (c *cursor[W, G]) reach() *gaps[W, G] {
	n, latest := c.model.N, c.known[0]
	if latest != nil && latest.net != nil && latest.at.Equal(c.at) {
		return latest
	}
	if c.bests != nil {
		c.bests.stale = true
	}
	if c.model.Update == model.Parallel {
		c.known[0], c.known[1] = c.known[1], latest
	}
	if c.known[0] == nil {
		c.known[0] = newGaps[W, G](n)
	}
	g, near := c.known[0], n/flipCost
	distance := g.distance(c.at)
	switch {
	case distance <= near:
	case g.net != nil && n-distance <= near:
		g.negate()
	case latest != g && latest.distance(c.at) <= near:
		g.copy(latest)
	default:
		g.sum(c.host, c.net, c.at)
		return g
	}
	g.flipTo(c.at)
	return g
}

// distance returns the number of flips that lead to s, or more than there are neurons if none do.
func (g *gaps[W, G]) distance(s state.Bits) int {
	if g == nil || g.net == nil {
		return 64*len(s) + 1
	}
	return g.at.Distance(s)
}

func (c *cursor[W, G]) Stable() bool { return c.reach().firing.Equal(c.at) }

func (c *cursor[W, G]) AddFields(lap *model.Lap) { lap.AddFields(c.at, c.reach().field) }

func (c *cursor[W, G]) Next(step model.Step) state.Bits {
	g := c.reach()
	switch update := c.model.Update; {
	case c.model.Noise != nil:
		return c.nextWithNoise(g, step)
	case update == model.Parallel:
		return g.firing
	case update == model.Sequential:
		f := g.flipper()
		for word := range g.at {
			for ahead := ^uint64(0); g.unstable(word)&ahead != 0; {
				bit := bits.TrailingZeros64(g.unstable(word) & ahead)
				f.flip(64*word + bit)
				ahead = ^uint64(1) << bit
			}
		}
	case update == model.Random:
		f := g.flipper()
		for _, key := range c.turns(step) {
			if i := int(uint32(key)); g.unstable(i/64)>>(i%64)&1 != 0 {
				f.flip(i)
			}
		}
	default:
		c.flipOne(g, step)
	}
	return g.at
}

// turns returns the neurons of a random sweep, in the low halves of some words.
func (c *cursor[W, G]) turns(step model.Step) []uint64 {
	if c.order == nil {
		c.order = threshold.NewOrder(c.model, c.host.Tier)
	}
	return c.order(step)
}

func (c *cursor[W, G]) Steps(states []uint64) {
	for words := len(c.at); len(states) > words; states = states[words:] {
		c.Move(states[:words])
		copy(states[words:], c.Next(model.Step{}))
	}
}

// Pace lets the calls of small networks take some microseconds.
func (c *cursor[W, G]) Pace() cycle.Pace {
	if c.model.Update.SingleFlip() {
		return cycle.Pace{Least: 4, Most: min(max(1<<20/c.model.N, 4), 64)}
	}
	return cycle.Pace{Least: 1, Most: min(max(1<<13/c.model.N, 1), 16)}
}

func (c *cursor[W, G]) Space() cycle.Space {
	return cycle.Space{N: c.model.N, Mirror: c.model.Mirror()}
}
