// Package statespace follows all 2^N states of one deterministic two-state network.
//
// A state is a number whose most significant of N bits is neuron 0, so that numeric
// order is the order of the written states.
package statespace

import (
	"math/bits"
	"sync"

	"github.com/gpusim/gpusim/internal/simd"
)

// MaxNeurons is the largest network whose states fit a uint32.
const MaxNeurons = 32

// Rule is a network's update: neuron i fires iff Σ_j Weights[i·N+j]·b_j ≥ Cuts[i], where
// b_j is 1 for a firing neuron and 0 for a resting one.
type Rule struct {
	// N is between 1 and MaxNeurons.
	N int
	// Weights is row-major. The magnitudes in a row add up to less than 2^62.
	Weights []int64
	Cuts    []int64
	// Sequential updates the neurons in order, each seeing the new values before it.
	Sequential bool
	// Choose, if set, lets only one of the neurons flip that a parallel update would.
	Choose Chooser
	// Symmetric promises that complementing a state complements its successor.
	Symmetric bool
	// Tier chooses the kernel, and changes no result.
	Tier simd.Tier
}

// Step returns the successor of one state.
func (r *Rule) Step(state uint32) uint32 {
	next := state
	var sums [MaxNeurons]int64
	for i, cut := range r.Cuts {
		var field int64
		for rest := state; rest != 0; rest &= rest - 1 {
			field += r.weight(i, bits.TrailingZeros32(rest))
		}
		bit := uint32(1) << (r.N - 1 - i)
		next &^= bit
		if sums[i] = field; field >= cut {
			next |= bit
		}
		if r.Sequential {
			state = next
		}
	}
	if r.Choose != nil {
		return r.flipOne(state, next, new(sums))
	}
	return next
}

// sweepers spares small networks the cost of allocating tables.
var sweepers = sync.Pool{New: func() any { return new(sweeper) }}

// Successors returns the successor of every state, reusing buf if it is large enough.
func (r *Rule) Successors(buf []uint32) []uint32 {
	states := uint64(1) << r.N
	s := sweepers.Get().(*sweeper)
	defer sweepers.Put(s)
	s.load(r, r.N)
	if size := max(states, s.blockSize()); uint64(cap(buf)) < size {
		buf = make([]uint32, size)
	}
	return s.successors(buf[:cap(buf)], 0, states)
}

// weight returns neuron i's weight on the given bit of a state.
func (r *Rule) weight(i, bit int) int64 {
	return r.Weights[i*r.N+r.N-1-bit]
}

// mask returns the state in which every neuron fires.
func (r *Rule) mask() uint32 {
	return ^uint32(0) >> (32 - r.N)
}
