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
	tier  simd.Tier
	net   *Network
	at    state.Bits
	value []G
	// firing is the parallel successor of at, once a move has set it.
	firing state.Bits
}

func newGaps[G simd.Gap](n int, tier simd.Tier) *gaps[G] {
	return &gaps[G]{tier: tier, at: state.New(n), value: matrix.Aligned[G](matrix.Padded(n)), firing: state.New(n)}
}

// reset goes to the network's Known state.
func (g *gaps[G]) reset(n family.Network) {
	net := n.(*Network)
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
	simd.Flip(g.tier, g.value, g.firing, g.net.W, first, g.at[first:end], s[first:end])
	copy(g.at[first:end], s[first:end])
}

// wordsPerCall bounds the work between two looks at the context to some milliseconds.
const wordsPerCall = 16

// moveAll goes to state s, unless ctx is cancelled.
func (g *gaps[G]) moveAll(ctx context.Context, s state.Bits) {
	first := 0
	for ; first+wordsPerCall < len(s); first += wordsPerCall {
		if g.move(s, first, first+wordsPerCall); ctx.Err() != nil {
			return
		}
	}
	g.move(s, first, len(s))
}
