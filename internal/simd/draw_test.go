package simd

import (
	"math/rand/v2"
	"testing"

	"github.com/gpusim/gpusim/internal/numeric/philox"
)

// eachTier runs a test on every tier of this processor, with the same random numbers for each.
func eachTier(t *testing.T, test func(t *testing.T, tier Tier, rng *rand.Rand)) {
	for _, tier := range Tiers() {
		t.Run(tier.String(), func(t *testing.T) { test(t, tier, rand.New(rand.NewPCG(1, 2))) })
	}
}

// benchTiers runs a benchmark on every tier of this processor.
func benchTiers(b *testing.B, bench func(b *testing.B, tier Tier)) {
	for _, tier := range Tiers() {
		b.Run(tier.String(), func(b *testing.B) { bench(b, tier) })
	}
}

func TestDrawEqualsTheScalarStream(t *testing.T) {
	eachTier(t, func(t *testing.T, tier Tier, rng *rand.Rand) {
		for count := 0; count <= 80; count += 8 {
			s := philox.New(rng.Uint64(), philox.Second, 1+rng.IntN(65536), rng.Int64N(philox.MaxReplicas))
			rows, blocks, places := make([]int, count), make([]int, count), make([]uint64, count)
			for k := range places {
				rows[k], blocks[k] = rng.IntN(1<<30), rng.IntN(1<<20)
				places[k] = Place(rows[k], blocks[k])
			}
			const guard = 0xdead
			dst := make([]uint16, 8*count+1)
			dst[8*count] = guard
			tier.Draw(dst, s, places, Place(5, 3))
			for k, got := range dst[:8*count] {
				if want := s.Uint16(rows[k/8]+5, 8*(blocks[k/8]+3)+k%8); got != want {
					t.Fatalf("draw %d of %d is %#x, want %#x", k, 8*count, got, want)
				}
			}
			if dst[8*count] != guard {
				t.Fatalf("%d places wrote past the end", count)
			}
		}
	})
}

func BenchmarkDraw(b *testing.B) {
	benchTiers(b, func(b *testing.B, tier Tier) {
		dst, places := make([]uint16, 256), make([]uint64, 32)
		for b.Loop() {
			tier.Draw(dst, philox.Stream{}, places, 0)
		}
	})
}
