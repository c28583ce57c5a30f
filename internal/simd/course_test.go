package simd

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/gpusim/gpusim/internal/couplings/matrix"
	"github.com/gpusim/gpusim/internal/numeric/philox"
)

func randomSet(rng *rand.Rand, n int) []uint64 {
	set := make([]uint64, (n+63)/64)
	for i := range n {
		set[i/64] |= rng.Uint64N(2) << (i % 64)
	}
	return set
}

func TestProductIsTheSumOfTheFiringColumns(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for _, tier := range Tiers() {
		for _, n := range []int{1, 31, 64, 65, 96, 130, 512} {
			w, p := matrix.New(n, false), tier.NewProduct(n, 5)
			for k := range n * n {
				w.Set(k/n, k%n, rng.Int64N(2*matrix.MaxNarrow+1)-matrix.MaxNarrow)
			}
			for _, count := range []int{5, 1} {
				dst, states := make([][]int32, count), make([][]uint64, count)
				for k := range count {
					dst[k], states[k] = slices.Repeat([]int32{7}, matrix.Padded(n)), randomSet(rng, n)
				}
				p.Multiply(t.Context(), dst, w, states)
				for k, s := range states {
					want := make([]int32, matrix.Padded(n))
					for e := range n * n {
						want[e/n] += int32(w.At(e/n, e%n)) * int32(s[e%n/64]>>(e%n%64)&1)
					}
					if !slices.Equal(dst[k], want) {
						t.Fatalf("%v, n = %d, state %d of %d differs", tier, n, k, count)
					}
				}
			}
		}
	}
}

func TestTotalsDoNotOverflow(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for _, tier := range Tiers() {
		for n := 32; n <= 320; n += 32 {
			values, a, b := make([]int32, n), randomSet(rng, n), randomSet(rng, n)
			var want [3]int64
			for i := range values {
				values[i] = int32(rng.Uint32()) | math.MinInt32*int32(n/32%2)
				for k, member := range []uint64{1, a[i/64] >> (i % 64) & 1, b[i/64] >> (i % 64) & 1} {
					want[k] += int64(member) * int64(values[i])
				}
			}
			if all, inA, inB := tier.Totals(values, a, b); [3]int64{all, inA, inB} != want {
				t.Errorf("%v, n = %d: got %d, %d and %d, want %v", tier, n, all, inA, inB, want)
			}
		}
	}
}

func TestOddsAreRightWhereTheyAreSure(t *testing.T) {
	const n = 2000
	for _, tier := range Tiers() {
		rng := rand.New(rand.NewPCG(7, 8))
		for _, steep := range []float64{1e-9, 1e-3, 1, 1e6, 1e30} {
			o, gaps, draws := tier.NewOdds(n), make([]int32, matrix.Padded(n)), make([]uint16, 2*matrix.Padded(n))
			excess := make([]float64, n) // of the function over the log-odds
			for i := range n {
				draw := rng.Uint32()>>(i%2*rng.IntN(32)) ^ -rng.Uint32N(2) // half of them in the tails
				gaps[i], excess[i] = int32(rng.Uint32())>>rng.IntN(32), 0.3*rng.NormFloat64()
				draws[2*i], draws[2*i+1] = uint16(draw), uint16(draw>>16)
				odds := float64(philox.Logistic(draw)) / (1 << philox.LogisticPlaces)
				o.SetLine(i, -steep, odds+excess[i]+steep*float64(gaps[i]), 0)
			}
			below, unsure, undecided := make([]uint64, (n+63)/64), make([]uint64, (n+63)/64), 0
			o.Guess(below, unsure, gaps, draws)
			for i := range 64 * len(below) {
				if fires := below[i/64]>>(i%64)&1 != 0; i < n && unsure[i/64]>>(i%64)&1 != 0 {
					undecided++
				} else if fires != (i < n && excess[i] > 0) {
					t.Fatalf("%v, slope %g: neuron %d is wrongly %v", tier, -steep, i, fires)
				}
			}
			if steep < 1e-6 && undecided > n/4 || unsure[n/64]>>(n%64) != 0 {
				t.Errorf("%v, slope %g: %d are unsure, and the last word is %x", tier, -steep, undecided, unsure[n/64])
			}
		}
	}
}

func BenchmarkProduct(b *testing.B) {
	const n = 1024
	rng, w := rand.New(rand.NewPCG(1, 1)), matrix.New(n, false)
	for _, tier := range Tiers() {
		for _, count := range []int{96, 192, 384} {
			b.Run(fmt.Sprint(tier, "/", count), func(b *testing.B) {
				p, dst, states := tier.NewProduct(n, count), make([][]int32, count), make([][]uint64, count)
				for k := range count {
					dst[k], states[k] = matrix.Aligned[int32](n), randomSet(rng, n)
				}
				for b.Loop() {
					p.Multiply(b.Context(), dst, w, states)
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N*count), "ns/state")
			})
		}
	}
}
