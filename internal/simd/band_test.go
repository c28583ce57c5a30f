package simd

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/gpusim/gpusim/internal/couplings/matrix"
	"github.com/gpusim/gpusim/internal/numeric/philox"
)

// The package law tests the whole matrices against their definition.
func TestGaussianTilesEqualThePortableOnes(t *testing.T) {
	eachTier(t, func(t *testing.T, tier Tier, rng *rand.Rand) {
		const n = 96
		for _, scales := range [][2]uint16{{32768, 0}, {23170, 23170}, {1000, 32000}} {
			var streams [2]Tiles
			for purpose := range streams {
				streams[purpose].Set(philox.New(5, philox.Purpose(purpose), n, rng.Int64N(philox.MaxReplicas)), n)
			}
			got, want := matrix.New(n, false), matrix.New(n, false)
			tier.GaussianTiles(got.Narrow, got.Stride, 80, 16, 64, new(TilePair), &streams, scales)
			Portable.GaussianTiles(want.Narrow, want.Stride, 80, 16, 64, new(TilePair), &streams, scales)
			if !slices.Equal(got.Narrow, want.Narrow) || slices.Max(want.Narrow) == 0 {
				t.Errorf("the couplings differ at the scales %v", scales)
			}
		}
	})
}
