package simd

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/gpusim/gpusim/internal/couplings/matrix"
	"github.com/gpusim/gpusim/internal/numeric/state"
)

func TestCascadeUpdatesOneNeuronAfterAnother(t *testing.T) {
	eachTier(t, func(t *testing.T, tier Tier, rng *rand.Rand) {
		for _, n := range []int{2, 4, 5, 16, 17, 47, 64, 65, 128} {
			cascade, words := tier.NewCascade(n), state.Words(n)
			for kind := range 3 {
				w, s, gaps := randomMatrix(rng, n, kind), randomState(rng, n), make([]int32, matrix.Padded(n))
				for i := range n {
					gaps[i] = int32(-sum(w, i, s))
				}
				const steps, guard = 4, 0xdead
				states := slices.Repeat([]uint64{guard}, (steps+1)*words+1)
				copy(states, s)
				cascade.Build(w)
				cascade.Steps(gaps, states[:len(states)-1])
				want := s.Clone()
				for range steps {
					for i := range n {
						s.Set(i, sum(w, i, s) > 0)
					}
					want = append(want, s...)
				}
				if want = append(want, guard); !want.Equal(states) {
					t.Fatalf("n = %d, kind %d: got %x, want %x", n, kind, states, want)
				}
				for i := range n {
					if int64(gaps[i]) != -sum(w, i, s) {
						t.Fatalf("n = %d, kind %d: gap %d is stale", n, kind, i)
					}
				}
			}
		}
	})
}
