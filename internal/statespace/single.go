package statespace

import "math/bits"

// A Chooser makes a rule flip one neuron in a step. It is given a state that is not a fixed point,
// its parallel successor and each neuron's Σ_j Weights[i·N+j]·b_j, and returns the neuron that flips.
// Calls are concurrent.
type Chooser func(state, parallel uint32, sums *[MaxNeurons]int64) int

// flipOne returns the successor of a state under a rule with a Chooser. It needs the sums of unstable neurons only.
func (r *Rule) flipOne(state, parallel uint32, sums *[MaxNeurons]int64) uint32 {
	if bits.OnesCount32(state^parallel) <= 1 {
		return parallel
	}
	return state ^ 1<<(r.N-1-r.Choose(state, parallel, sums))
}

// flipOnes turns the parallel successors of a block into those of single flips. The block's first
// state has the given bars.
func (s *sweeper) flipOnes(block []uint32, first uint32, bars *[MaxNeurons]int64) {
	r := s.rule
	for low, parallel := range block[:min(uint64(len(block)), 1<<r.N)] {
		state := first + uint32(low)
		for unstable := state ^ parallel; unstable != 0; unstable &= unstable - 1 {
			i := r.N - 1 - bits.TrailingZeros32(unstable)
			s.sums[i] = s.low[s.lowAt(i, low)] + s.bars[i] - bars[i]
		}
		block[low] = r.flipOne(state, parallel, &s.sums)
	}
}
