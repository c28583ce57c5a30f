package threshold

import (
	"context"

	"github.com/gpusim/gpusim/internal/couplings/matrix"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/simd"
)

// gaps holds every neuron's simd.Gap in one state, and follows the state as its neurons flip.
type gaps[G simd.Gap] struct {
	tier    simd.Tier
	columns columns[G]
	net     *Network
	at      state.Bits
	value   []G
	// firing is the parallel successor of at, once a move has set it.
	firing state.Bits
}

// columns is the way in which gaps reach their network's couplings, which may be stored or
// regenerated. It serves one goroutine, and returns early once its context is cancelled.
type columns[G simd.Gap] interface {
	// move adds to g's values the columns of the neurons in which s differs from g.at, within the words
	// from first up to end, and sets g.firing.
	move(g *gaps[G], s state.Bits, first, end int)
	// settle returns the state in which a sweep would leave the neurons of one word, if they had
	// some values as their gaps. It changes nothing.
	settle(g *gaps[G], values []G, word int) uint64
	// sweep updates the neurons one after another, in the order of some keys, each of which has a neuron in
	// its low half. Without keys they go by rising number. g.firing is set before and after it.
	sweep(g *gaps[G], keys []uint64)
}

func newGaps[G simd.Gap](n int, tier simd.Tier, c columns[G]) *gaps[G] {
	return &gaps[G]{tier: tier, columns: c, at: state.New(n), value: matrix.Aligned[G](matrix.Padded(n)), firing: state.New(n)}
}

// reset goes to the network's Known state.
func (g *gaps[G]) reset(n family.Network) {
	net := n.(interface{ threshold() *Network }).threshold()
	g.net = net
	copy(g.at, net.Known)
	value, sums := g.value[:len(net.Cut)], net.KnownSum[:len(net.Cut)]
	for i, cut := range net.Cut {
		value[i] = G(cut - 1 - sums[i])
	}
}

// copy goes to the state of other.
func (g *gaps[G]) copy(other *gaps[G]) {
	copy(g.at, other.at)
	copy(g.value, other.value)
}

// move gives the words of the state from first up to end the values that they have in s.
func (g *gaps[G]) move(s state.Bits, first, end int) {
	g.columns.move(g, s, first, end)
	copy(g.at[first:end], s[first:end])
}

// moveAll goes to state s.
func (g *gaps[G]) moveAll(s state.Bits) { g.move(s, 0, len(s)) }

// sweepWord updates the neurons of one word by rising number. It uses that word of to.
func (g *gaps[G]) sweepWord(to state.Bits, word int) {
	if to[word] = g.at[word]; g.firing[word] != g.at[word] {
		to[word] = g.columns.settle(g, g.value, word)
		g.move(to, word, word+1)
	}
}

// sweepByColumns is columns.sweep for couplings whose columns are cheap to add. It works in to.
func (g *gaps[G]) sweepByColumns(ctx context.Context, to state.Bits, keys []uint64) {
	for word := 0; keys == nil && word < len(to); word++ {
		if g.sweepWord(to, word); word%wordsPerCall == wordsPerCall-1 && ctx.Err() != nil {
			return
		}
	}
	for k, key := range keys {
		word, bit := int(uint32(key)/64), uint64(1)<<(key%64)
		if (g.at[word]^g.firing[word])&bit != 0 {
			to[word] = g.at[word] ^ bit
			g.move(to, word, word+1)
		}
		if k%(64*wordsPerCall) == 0 && ctx.Err() != nil {
			return
		}
	}
}

// wordsPerCall bounds the work on a stored matrix between two looks at the context to some milliseconds.
const wordsPerCall = 16
