package statespace

import (
	"math"
	"math/bits"
	"slices"

	"github.com/gpusim/gpusim/internal/simd"
)

const (
	leastBlockBits = 6 // A block is at least one group of simd.SweepGroup states.
	mostBlockBits  = 8 // The table of 32 neurons then fills 32 KiB, and stays in L1.
)

// sweeper computes the successors of consecutive states, a block at a time.
//
// A field splits into a part from the state's low bits, which is tabulated once, and a
// part from its high bits, which is the same for a whole block. The second is taken
// off the neuron's bar, so that deciding a neuron is one comparison with the table.
type sweeper struct {
	rule      *Rule
	blockBits int
	// old holds neuron i's weight on each bit of the old state, and is zero where a
	// sequential update reads the new one.
	old [MaxNeurons][MaxNeurons]int64
	// bars[i] is the greatest field at which neuron i rests.
	bars [MaxNeurons]int64
	// carry[k][i] is the change in neuron i's field from one block to the next, when
	// the count carries into bit k.
	carry [MaxNeurons + 1][MaxNeurons]int64

	// The tables, laid out for simd.SweepPortable. The int32 ones serve wherever they can.
	low, feedback     []int64
	low32, feedback32 []int32
	form              form
	// sorted holds each neuron's distinct low parts in order, for the ranked form.
	sorted [MaxNeurons][]int64
	sums   [MaxNeurons]int64 // of one state, for a Chooser
}

type form int

const (
	narrow form = iota // Every field fits an int32.
	ranked             // A comparison needs only the order, so ranks stand in for wide fields.
	wide               // Sequential updates add to the wide fields, so they stay int64.
)

func (s *sweeper) blockSize() uint64 { return 1 << s.blockBits }

// load builds the tables for sweeping 2^stateBits states.
func (s *sweeper) load(r *Rule, stateBits int) {
	s.rule, s.form = r, narrow
	s.blockBits = min(max(stateBits/2, leastBlockBits), mostBlockBits)
	for i := range r.N {
		s.loadNeuron(i)
	}
	s.tabulateLow()
	s.tabulateFeedback()
	s.low32, s.feedback32 = narrowed(s.low32, s.low), narrowed(s.feedback32, s.feedback)
	if s.form == wide && len(s.feedback) == 0 {
		s.rankLow()
	}
}

func (s *sweeper) loadNeuron(i int) {
	r := s.rule
	var least, most, below int64
	s.old[i] = [MaxNeurons]int64{}
	for bit := range r.N {
		w := r.weight(i, bit)
		least, most = least+min(w, 0), most+max(w, 0)
		if !r.Sequential || bit < r.N-i {
			s.old[i][bit] = w
		}
		if bit >= s.blockBits {
			s.carry[bit][i] = s.old[i][bit] - below
			below += s.old[i][bit]
		}
	}
	s.bars[i] = min(max(r.Cuts[i], least), most+1) - 1
	if most-least >= math.MaxInt32 {
		s.form = wide
	}
}

// lowAt returns the place in the table of neuron i's field from the given low bits.
func (s *sweeper) lowAt(i, low int) int {
	return (low/simd.SweepGroup*s.rule.N+i)*simd.SweepGroup + low%simd.SweepGroup
}

func (s *sweeper) tabulateLow() {
	size := s.rule.N << s.blockBits
	s.low = slices.Grow(s.low[:0], size)[:size]
	var sums [1 << mostBlockBits]int64
	for i := range s.rule.N {
		subsetSums(sums[:], s.old[i][:s.blockBits])
		for low := 0; low < 1<<s.blockBits; low += simd.SweepGroup {
			copy(s.low[s.lowAt(i, low):], sums[low:low+simd.SweepGroup])
		}
	}
}

func (s *sweeper) tabulateFeedback() {
	r := s.rule
	s.feedback = s.feedback[:0]
	if !r.Sequential {
		return
	}
	for i := range r.N {
		for first := 0; first < i; first += simd.SweepFeedbackBits {
			var weights [simd.SweepFeedbackBits]int64
			var sums [1 << simd.SweepFeedbackBits]int64
			for k := range min(len(weights), i-first) {
				weights[k] = r.Weights[i*r.N+i-1-first-k]
			}
			subsetSums(sums[:], weights[:])
			s.feedback = append(s.feedback, sums[:]...)
		}
	}
}

func (s *sweeper) rankLow() {
	s.form = ranked
	for i := range s.rule.N {
		sorted := s.sorted[i][:0]
		for low := range 1 << s.blockBits {
			sorted = append(sorted, s.low[s.lowAt(i, low)])
		}
		slices.Sort(sorted)
		s.sorted[i] = slices.Compact(sorted)
		for low := range 1 << s.blockBits {
			s.low32[s.lowAt(i, low)] = s.rank(i, s.low[s.lowAt(i, low)])
		}
	}
}

// rank counts neuron i's distinct low parts that do not exceed a field.
func (s *sweeper) rank(i int, field int64) int32 {
	// This is a binary search with no branch to mispredict.
	sorted, base := s.sorted[i], 0
	for size := len(sorted); size > 1; size -= size / 2 {
		base += size / 2 &^ int((field-sorted[base+size/2])>>63)
	}
	return int32(base) + 1 + int32((field-sorted[base])>>63)
}

// successors returns the successors of count states from first, which begins a block.
// They are written to out, which must have room for whole blocks.
func (s *sweeper) successors(out []uint32, first, count uint64) []uint32 {
	n, size := s.rule.N, s.blockSize()
	bars := s.bars
	var bars32 [MaxNeurons]int32
	for rest := first; rest != 0; rest &= rest - 1 {
		for i := range n {
			bars[i] -= s.old[i][bits.TrailingZeros64(rest)]
		}
	}
	for done := uint64(0); done < count; done += size {
		block := out[done : done+size]
		switch s.form {
		case narrow:
			for i, bar := range bars[:n] {
				bars32[i] = int32(bar)
			}
			s.rule.Tier.Sweep(block, s.low32, bars32[:n], s.feedback32)
		case ranked:
			for i, bar := range bars[:n] {
				bars32[i] = s.rank(i, bar)
			}
			s.rule.Tier.Sweep(block, s.low32, bars32[:n], nil)
		case wide:
			simd.SweepPortable(block, s.low, bars[:n], s.feedback)
		}
		if s.rule.Choose != nil {
			s.flipOnes(block, uint32(first+done), &bars)
		}
		for i, change := range s.carry[bits.TrailingZeros64(first+done+size)][:n] {
			bars[i] -= change
		}
	}
	return out[:count]
}

// subsetSums sets sums[b] to the sum of the weights that the bits of b choose.
func subsetSums(sums, weights []int64) {
	sums[0] = 0
	for bit, w := range weights {
		upper := sums[1<<bit : 2<<bit]
		for b, sum := range sums[:len(upper)] {
			upper[b] = sum + w
		}
	}
}

func narrowed(buf []int32, values []int64) []int32 {
	buf = slices.Grow(buf[:0], len(values))[:len(values)]
	for i, v := range values {
		buf[i] = int32(v)
	}
	return buf
}
