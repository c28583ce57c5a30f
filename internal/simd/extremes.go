package simd

import (
	"math"

	"github.com/gpusim/gpusim/internal/couplings/matrix"
)

// Extremes finds the unstable neurons whose gaps are furthest from changing sign, or nearest to it.
//
// A neuron's excess is its gap if it fires, and −1 − gap if it rests. It is unstable if that is not negative.
type Extremes struct {
	tier          Tier
	invert, slack int32 // an excess xor invert is a key, and the greatest key is the best
	resting       []int8
	tops          []int32
	found         []uint64
}

// NewExtremes returns a search among n resting neurons for the greatest excess, or the least, and
// for all within a slack of that.
func (t Tier) NewExtremes(n int, least bool, slack int32) *Extremes {
	rows := matrix.Padded(n)
	e := &Extremes{
		tier: t, slack: slack, resting: make([]int8, rows),
		tops: matrix.Aligned[int32](16 * (rows/128 + 1)), found: make([]uint64, rows/32),
	}
	if least {
		e.invert = math.MaxInt32
	}
	for i := range e.resting {
		e.resting[i] = -1
	}
	return e
}

// Toggle notes that neuron i has flipped.
func (e *Extremes) Toggle(i int) { e.resting[i] ^= -1 }

// Find lists the neurons by rising number. An entry has the first of 32 neurons in its high half, and
// a bit for each in its low half. The list is valid until the next call, and empty in a fixed point.
// There are matrix.Padded(n) gaps, of which those of the padding are zero.
func (e *Extremes) Find(gaps []int32) []uint64 { return e.addAndFind(gaps, nil, 0) }

// FlipAndFind flips neuron j, moves the gaps by its column, and does Find, all in one pass.
func (e *Extremes) FlipAndFind(gaps []int32, j int, column []int16) []uint64 {
	e.Toggle(j)
	return e.addAndFind(gaps, column[:len(e.resting)], -1-2*int(e.resting[j]))
}

func (e *Extremes) addAndFind(gaps []int32, column []int16, sign int) []uint64 {
	return e.found[:e.tier.extremes(gaps[:len(e.resting)], e.resting, column, sign, e.invert, e.slack, e.tops, e.found)]
}

func extremesPortable(gaps []int32, resting []int8, column []int16, sign int, invert, slack int32, tops []int32, found []uint64) (count int) {
	best := int32(-1)
	for first := 0; first < len(gaps); first += 32 {
		part, rests, top := (*[32]int32)(gaps[first:]), (*[32]int8)(resting[first:]), int32(-1)
		if sign != 0 {
			for i, w := range (*[32]int16)(column[first:]) {
				part[i] += int32(sign) * int32(w)
			}
		}
		for i, gap := range part {
			top = max(top, gap^int32(rests[i])^invert)
		}
		tops[first/32], best = top, max(best, top)
	}
	bar := max(best-slack, 0)
	for first := 0; first < len(gaps); first += 32 {
		if tops[first/32] < bar {
			continue
		}
		found[count] = uint64(first) << 32
		for i, gap := range gaps[first : first+32] {
			if gap^int32(resting[first+i])^invert >= bar {
				found[count] |= 1 << i
			}
		}
		count++
	}
	return count
}
