package pattern

import (
	"math"
	"slices"
	"testing"

	"github.com/gpusim/gpusim/internal/numeric/philox"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/simd"
)

func TestBiasIsTheMeanEntry(t *testing.T) {
	for _, bias := range []float64{0, 0.6, -0.9} {
		s := Source{N: 1001, Count: 100, Seed: 5, Bias: bias}
		var mean, overlap float64
		for mu, xi := range s.All(7) {
			if xi[len(xi)-1]&^state.LastMask(s.N) != 0 {
				t.Fatalf("pattern %d has bits past its last neuron", mu)
			}
			mean += float64(2*xi.Count()-s.N) / float64(s.N*s.Count)
			overlap += Overlap(s.N, xi, s.Pattern(8, mu)) / float64(s.Count)
		}
		if math.Abs(mean-bias) > 0.013 || math.Abs(overlap-bias*bias) > 0.013 {
			t.Errorf("bias %v gives the mean %v and the overlap %v", bias, mean, overlap)
		}
	}
}

func TestCuesFollowFloydsMethod(t *testing.T) {
	for _, n := range []int{2, 64, 201} {
		s := Source{N: n, Count: 1, Seed: 9}
		target, draws := s.Pattern(3, 0), philox.New(9, philox.Cue, n, 3)
		for _, flips := range []int{0, 1, n / 2, n} {
			want := target.Clone()
			for k := range flips {
				last := n - flips + k
				i := int(uint64(draws.Uint32(11, k)) * uint64(last+1) >> 32)
				if want.Get(i) != target.Get(i) {
					i = last
				}
				want.Set(i, !target.Get(i))
			}
			for _, tier := range simd.Tiers() {
				got := slices.Repeat(state.Bits{1<<64 - 1}, state.Words(n))
				if s.Cue(tier, got, target, flips, 3, 11); !got.Equal(want) || got.Distance(target) != flips {
					t.Errorf("%v, %d of %d flips: got %x, want %x", tier, flips, n, got, want)
				}
			}
		}
	}
}

func TestAllCuesAreEquallyLikely(t *testing.T) {
	const cues, subsets = 20_000, 20 // of 3 neurons among 6
	counts, cue := map[uint64]float64{}, state.New(6)
	for start := range uint32(cues) {
		Source{N: 6}.Cue(slices.Max(simd.Tiers()), cue, state.New(6), 3, 0, start)
		counts[cue[0]]++
	}
	chi2 := 0.0
	for _, count := range counts {
		chi2 += (count - cues/subsets) * (count - cues/subsets) / (cues / subsets)
	}
	if len(counts) != subsets || chi2 > 44 { // the 99.9% point for 19 degrees of freedom
		t.Errorf("%d distinct cues, with χ² = %v", len(counts), chi2)
	}
}

// A mixture of two or of three patterns overlaps each by ½.
func TestMixtures(t *testing.T) {
	s := Source{N: 20_001, Count: 4}
	for _, members := range [][]int{{0, 1}, {0, 1, 2}} {
		mixture := s.Mixture(0, members)
		for mu, xi := range s.All(0) {
			want := 0.0
			if mu < len(members) {
				want = 0.5
			}
			if got := Overlap(s.N, mixture, xi); math.Abs(got-want) > 0.03 {
				t.Errorf("the mixture of %v overlaps pattern %d by %v, want %v", members, mu, got, want)
			}
		}
	}
}
