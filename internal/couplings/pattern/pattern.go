// Package pattern makes the memories that a network stores, and the cues that recall them.
package pattern

import (
	"math"

	"github.com/gpusim/gpusim/internal/numeric/philox"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/simd"
)

// Max is the greatest number of patterns. A sum over them fits a narrow matrix.
const Max = 1<<15 - 2

// Source makes the patterns of an ensemble. The zero Source has none.
type Source struct {
	N, Count int
	Seed     uint64
	// Bias is the mean of a random pattern's ±1 entries.
	Bias float64
	// Given, if set, holds the patterns that all replicas share, or else Count for each replica in turn.
	Given []state.Bits
}

// Load returns α, the number of patterns per neuron.
func (s Source) Load() float64 { return float64(s.Count) / float64(s.N) }

// FireBelow is the bound on the 32-bit draw with which an entry of a biased pattern is +1.
func (s Source) FireBelow() uint64 { return uint64(math.Round((1 + s.Bias) * (1 << 31))) }

// Pattern returns one of a replica's patterns, which the caller must not change. A random one does
// not depend on Count.
func (s Source) Pattern(replica int64, mu int) state.Bits { return s.PatternIn(nil, replica, mu) }

// PatternIn is Pattern, in the memory of an earlier result if xi is one.
func (s Source) PatternIn(xi state.Bits, replica int64, mu int) state.Bits {
	if len(s.Given) > s.Count {
		return s.Given[replica*int64(s.Count)+int64(mu)]
	} else if s.Given != nil {
		return s.Given[mu]
	}
	if xi == nil {
		xi = state.New(s.N)
	}
	draws := philox.New(s.Seed, philox.Pattern, s.N, replica)
	if s.Bias == 0 {
		draws.Bits(xi, uint32(mu))
	} else {
		below := s.FireBelow()
		for i := 0; i < s.N; i += 4 {
			for k, draw := range draws.Block(uint32(mu), uint32(i/4)) {
				xi.Set(i+k, uint64(draw) < below)
			}
		}
	}
	xi[len(xi)-1] &= state.LastMask(s.N)
	return xi
}

// All returns all of a replica's patterns.
func (s Source) All(replica int64) []state.Bits {
	all := make([]state.Bits, s.Count)
	for mu := range all {
		all[mu] = s.Pattern(replica, mu)
	}
	return all
}

// Mixture returns the state in which each neuron follows the majority of some patterns. A seeded
// coin settles a split vote.
func (s Source) Mixture(replica int64, members []int) state.Bits {
	votes := make([]int, s.N)
	for _, mu := range members {
		xi := s.Pattern(replica, mu)
		for i := range votes {
			votes[i] += Sign(xi, i)
		}
	}
	mixture := state.New(s.N)
	philox.New(s.Seed, philox.Vote, s.N, replica).Bits(mixture, 0)
	mixture[len(mixture)-1] &= state.LastMask(s.N)
	for i, vote := range votes {
		if vote != 0 {
			mixture.Set(i, vote > 0)
		}
	}
	return mixture
}

// cuePlaces are the blocks that Flip draws at once.
var cuePlaces = [...]uint64{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15}

// FlipsAt returns the number of n neurons in which two states differ, at the nearest overlap that they can have.
func FlipsAt(n int, overlap float64) int { return int(math.Round(float64(n) * (1 - overlap) / 2)) }

// Cue is Flip with row number start of the Cue stream.
func (s Source) Cue(tier simd.Tier, dst, target state.Bits, flips int, replica int64, start uint32) {
	Flip(tier, philox.New(s.Seed, philox.Cue, s.N, replica), start, dst, target, s.N, flips)
}

// Flip writes a state of n neurons that differs from target in exactly the given number of them. Floyd's
// method chooses them, with one 32-bit draw each from a row of a stream.
func Flip(tier simd.Tier, stream philox.Stream, row uint32, dst, target state.Bits, n, flips int) {
	clear(dst)
	var halves [8 * len(cuePlaces)]uint16
	for k := range flips {
		at := 2 * k % len(halves)
		if at == 0 {
			tier.Draw(halves[:], stream, cuePlaces[:], uint64(row)<<32|uint64(k/4))
		}
		last := uint64(n - flips + k)
		i := (uint64(halves[at]) | uint64(halves[at+1])<<16) * (last + 1) >> 32
		// If neuron i is taken, the last one is chosen. A branch here would be unpredictable.
		taken := dst[i/64] >> (i % 64) & 1
		dst[i/64] |= 1 << (i % 64)
		dst[last/64] |= taken << (last % 64)
	}
	for w := range dst {
		dst[w] ^= target[w]
	}
}

// Sign returns neuron i's value in a state, as ±1.
func Sign(s state.Bits, i int) int { return int(s[i/64]>>(i%64)&1)*2 - 1 }

// Dot returns Σ_i a_i b_i for two states of n neurons, as ±1.
func Dot(n int, a, b state.Bits) int { return n - 2*a.Distance(b) }

// Overlap returns Dot over n (Kepler and Abbott 1988, eq. 1.2).
func Overlap(n int, a, b state.Bits) float64 { return float64(Dot(n, a, b)) / float64(n) }
