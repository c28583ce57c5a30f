package simd

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/gpusim/gpusim/internal/couplings/matrix"
)

// wantedExtremes follows the words of the definition.
func wantedExtremes(gaps []int32, fires []bool, least bool, slack int32) (want []int) {
	var unstable []int
	var excesses []int64
	for i, firing := range fires {
		if excess := int64(gaps[i]); firing != (excess < 0) {
			unstable, excesses = append(unstable, i), append(excesses, max(excess, -1-excess))
		}
	}
	for k, i := range unstable {
		if least && excesses[k] <= slices.Min(excesses)+int64(slack) || !least && excesses[k] >= slices.Max(excesses)-int64(slack) {
			want = append(want, i)
		}
	}
	return want
}

func TestExtremesFollowTheirDefinition(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, tier := range Tiers() {
		for trial := range 400 {
			n, least, slack := 1+rng.IntN(300), trial%2 == 0, int32(trial/2%2)
			reach := []int64{3, 1000, 1<<31 - 1<<16}[trial%3]
			e, fires := tier.NewExtremes(n, least, slack), make([]bool, n)
			gaps, column := make([]int32, matrix.Padded(n)), make([]int16, matrix.Padded(n))
			for i := range n {
				gaps[i], column[i] = int32(rng.Int64N(2*reach)-reach), int16(rng.Int64N(2*min(reach, 30000))-min(reach, 30000))
				if fires[i] = (gaps[i] < 0) != (rng.IntN(n) < trial%7*trial%7); fires[i] {
					e.Toggle(i)
				}
			}
			want, found := slices.Clone(gaps), e.Find(gaps)
			for range 3 {
				var got []int
				for _, entry := range found {
					for k := range 32 {
						if entry>>k&1 != 0 {
							got = append(got, int(entry>>32)+k)
						}
					}
				}
				if list := wantedExtremes(want, fires, least, slack); !slices.Equal(gaps, want) || !slices.Equal(got, list) || len(found) > len(got) {
					t.Fatalf("%v, trial %d: found %v, want %v", tier, trial, got, list)
				}
				j := rng.IntN(n)
				for i, w := range column {
					if fires[j] {
						want[i] += int32(w)
					} else {
						want[i] -= int32(w)
					}
				}
				fires[j], found = !fires[j], e.FlipAndFind(gaps, j, column)
				if reach > 1000 {
					clear(column) // a second one could overflow
				}
			}
		}
	}
}

func BenchmarkFlipAndFind(b *testing.B) {
	for _, tier := range Tiers() {
		for _, n := range []int{920, 4432} {
			b.Run(fmt.Sprint(tier, "/", n), func(b *testing.B) {
				e, gaps, column := tier.NewExtremes(n, false, 0), matrix.Aligned[int32](matrix.Padded(n)), matrix.Aligned[int16](matrix.Padded(n))
				for i := range n {
					gaps[i] = int32(-i)
				}
				for b.Loop() {
					e.FlipAndFind(gaps, 0, column)
				}
			})
		}
	}
}
