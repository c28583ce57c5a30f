package threshold

import (
	"math"
	"math/bits"
	"unsafe"

	"github.com/gpusim/gpusim/internal/couplings/matrix"
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/numeric/philox"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/simd"
)

// noise is the room that noisy steps need.
type noise[G simd.Gap] struct {
	// draws holds two halves for each neuron, the low one first.
	draws  []uint16
	places []uint64
	// noisy holds gaps that are negative where a neuron's field is above its bar.
	noisy []G

	// odds decides most neurons of a parallel step. known says that its lines are those of the network.
	odds   *simd.Odds
	unsure state.Bits
	known  bool
}

func newNoise[G simd.Gap](tier simd.Tier, n int) noise[G] {
	padded := matrix.Padded(n)
	s := noise[G]{
		draws: matrix.Aligned[uint16](2 * padded), places: make([]uint64, padded/4), noisy: matrix.Aligned[G](padded),
		odds: tier.NewOdds(n), unsure: state.New(n),
	}
	for block := range s.places {
		s.places[block] = simd.Place(0, block)
	}
	return s
}

func (c *cursor[G]) bar(i int) int64 {
	draws := c.scratch.noise.draws[2*i:][:2]
	return c.model.Noise.Row(i).Bar(uint32(draws[0]) | uint32(draws[1])<<16)
}

// lineOf returns a row's rule in real numbers: the neuron fires if the log-odds of its draw are below
// (field − threshold)·perField.
func lineOf(r *model.NoiseRow) (perField, threshold float64) {
	perField = math.Ldexp(1/float64(r.Scale), int(r.Shift-r.Coarse)-philox.LogisticPlaces)
	return perField, math.Ldexp(float64(r.Offset)+math.Ldexp(float64(r.Fraction), -int(r.Shift)), int(r.Coarse))
}

// setLines tells odds at which log-odds of its draw each neuron's bar meets its field.
func (s *noise[G]) setLines(g *Network) {
	spread := float64(g.Model.Fire - g.Model.Rest)
	var row *model.NoiseRow
	var perField, threshold float64
	for i := range g.Cut {
		if next := g.Model.Noise.Row(i); next != row {
			row = next
			perField, threshold = lineOf(row)
		}
		origin := float64(g.origin(i))
		slack := 0x1p-50 * (math.Abs(origin) + math.Abs(threshold))
		if g.Kept.Get(i) {
			slack += spread
		}
		s.odds.SetLine(i, -spread*perField, (origin-threshold)*perField, slack*perField)
	}
	s.known = true
}

// updateAll sets c.to to the state after a noisy parallel step.
func (c *cursor[G]) updateAll() {
	s := &c.scratch.noise
	gaps, narrow := any(c.value).([]int32)
	if !narrow {
		for i := range c.model.N {
			c.to.Set(i, c.field(i) > c.bar(i))
		}
		return
	}
	if !s.known {
		s.setLines(c.net)
	}
	s.odds.Guess(c.to, s.unsure, gaps, s.draws)
	for word, unsure := range s.unsure {
		for c.to[word] &^= unsure; unsure != 0; unsure &= unsure - 1 {
			if i := 64*word + bits.TrailingZeros64(unsure); c.field(i) > c.bar(i) {
				c.to[word] |= unsure & -unsure
			}
		}
	}
}

// nextWithNoise is Next above the temperature 0.
func (c *cursor[G]) nextWithNoise(step model.Step) state.Bits {
	s := &c.scratch.noise
	if s.draws == nil {
		*s = newNoise[G](c.tier, c.model.N)
	}
	c.tier.Draw(s.draws, c.model.NoiseDraws(step), s.places, 0)
	if c.model.Update == model.Parallel {
		c.updateAll()
		return c.to
	}
	keys := c.sweepOrder(step)
	switch lazy, ok := c.columns.(lazySweeper[G]); {
	case ok:
		c.setNoisy(0, c.model.N, 1<<61)
		lazy.sweepFrom(c.gaps, s.noisy, keys)
	case keys == nil:
		c.sweepByWords()
	default:
		c.sweepByNeurons(keys)
	}
	return c.at
}

// A lazySweeper is columns whose moves are so costly that a sweep makes only one, at its end.
type lazySweeper[G simd.Gap] interface {
	// sweepFrom is columns.sweep, for neurons that decide as if they had begun it with some values as their gaps.
	sweepFrom(g *gaps[G], values []G, keys []uint64)
}

// setNoisy sets the noisy gaps of some neurons. A flip moves them as it moves a gap, and those that come before
// a neuron's turn must not bring it back from as far as the limit.
func (c *cursor[G]) setNoisy(first, end int, limit int64) {
	for i := first; i < end; i++ {
		gap, _ := divide(c.bar(i)-c.field(i), c.model.Fire-c.model.Rest)
		c.scratch.noise.noisy[i] = G(max(-limit, min(gap, limit)))
	}
}

func (c *cursor[G]) sweepByWords() {
	limit := int64(1) << 30
	if unsafe.Sizeof(G(0)) == 8 {
		limit <<= 32
	}
	for word := 0; word < len(c.at) && c.ctx.Err() == nil; word++ {
		c.setNoisy(64*word, min(64*word+64, c.model.N), limit)
		c.to[word] = c.columns.settle(c.gaps, c.scratch.noise.noisy, word)
		c.move(c.to, word, word+1)
	}
}

func (c *cursor[G]) sweepByNeurons(keys []uint64) {
	for k, key := range keys {
		if i := int(uint32(key)); c.field(i) > c.bar(i) != c.at.Get(i) {
			c.to[i/64] = c.at[i/64] ^ 1<<(i%64)
			c.move(c.to, i/64, i/64+1)
		}
		if k%(64*wordsPerCall) == 0 && c.ctx.Err() != nil {
			return
		}
	}
}
