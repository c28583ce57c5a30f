package simd

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/gpusim/gpusim/internal/couplings/matrix"
	"github.com/gpusim/gpusim/internal/numeric/state"
)

// draws are the kinds of coupling that stress the kernels. The last two need a wide matrix.
var draws = []func(rng *rand.Rand) int64{
	func(rng *rand.Rand) int64 { return int64(rng.NormFloat64() * 4096) },
	func(rng *rand.Rand) int64 { return rng.Int64N(3) - 1 },
	func(rng *rand.Rand) int64 { return (2*rng.Int64N(2) - 1) * (32767 - rng.Int64N(2)) },
	func(rng *rand.Rand) int64 { return -32767 + rng.Int64N(2) },
	func(rng *rand.Rand) int64 { return 32767 - rng.Int64N(2) },
	func(rng *rand.Rand) int64 { return (2*rng.Int64N(2)-1)<<50 + rng.Int64N(5) },
	func(rng *rand.Rand) int64 { return int64(rng.NormFloat64()*(1<<48)) >> rng.IntN(48) },
}

func randomMatrix(rng *rand.Rand, n, kind int) *matrix.Matrix {
	w := matrix.New(n, kind >= len(draws)-2)
	for j := range n {
		for i := range n {
			w.Set(i, j, draws[kind](rng))
		}
	}
	return w
}

func randomState(rng *rand.Rand, n int) state.Bits {
	s := state.New(n)
	for i := range n {
		s.Set(i, rng.IntN(2) == 0)
	}
	return s
}

func sum(w *matrix.Matrix, i int, s state.Bits) (sum int64) {
	for j := range w.N {
		if s.Get(j) {
			sum += w.At(i, j)
		}
	}
	return sum
}

// Each cut is at the very sum that the start gives, or one above, so that rounding decides wrongly
// unless it is caught.
func TestTableIsExactAtTheEdge(t *testing.T) {
	eachTier(t, func(t *testing.T, tier Tier, rng *rand.Rand) {
		for _, n := range []int{2, 16, 17, 32, 41, 64, 65, 96, 100, 128} {
			table, words := tier.NewTable(n), state.Words(n)
			for kind := range draws {
				w, cut, s := randomMatrix(rng, n, kind), make([]int64, n), randomState(rng, n)
				if kind == 3 {
					clear(s)
				}
				for i := range cut {
					cut[i] = sum(w, i, s) + rng.Int64N(2)
				}
				table.Build(w, cut)
				const steps, guard = 6, 0xdead
				states := slices.Repeat([]uint64{guard}, (steps+1)*words+1)
				copy(states, s)
				table.Steps(states[:len(states)-1])
				for step := 1; step <= steps; step++ {
					want := state.New(n)
					for i := range n {
						want.Set(i, sum(w, i, s) >= cut[i])
					}
					if s = states[step*words:][:words]; !s.Equal(want) {
						t.Fatalf("n = %d, kind %d, step %d: got %x, want %x", n, kind, step, s, want)
					}
				}
				if states[len(states)-1] != guard {
					t.Fatalf("n = %d wrote past the end", n)
				}
			}
		}
	})
}

// The first start is at the edge of every neuron, and the second network is a different one.
func TestPairsEqualLoneTables(t *testing.T) {
	eachTier(t, func(t *testing.T, tier Tier, rng *rand.Rand) {
		const steps, guard = 200, 0xdead
		for _, n := range []int{2, 16, 17, 32, 33, MaxPairN} {
			for kind := range draws {
				var tables [2]*Table
				var got, want [2][]uint64
				for k := range tables {
					w, cut, s := randomMatrix(rng, n, kind*(1-k)), make([]int64, n), randomState(rng, n)
					for i := range cut {
						cut[i] = sum(w, i, s) + rng.Int64N(2)
					}
					tables[k] = tier.NewTable(n)
					tables[k].Build(w, cut)
					got[k] = append(s, slices.Repeat([]uint64{guard}, steps+1)...)
					want[k] = slices.Clone(got[k])
					tables[k].Steps(want[k][:steps+1])
				}
				tables[0].StepsWith(got[0][:steps+1], tables[1], got[1][:steps+1])
				if !slices.Equal(got[0], want[0]) || !slices.Equal(got[1], want[1]) {
					t.Fatalf("n = %d, kind %d: the states differ", n, kind)
				}
			}
		}
	})
}

func BenchmarkTableStep(b *testing.B) {
	benchTiers(b, func(b *testing.B, tier Tier) {
		const n, steps = 64, 512
		rng := rand.New(rand.NewPCG(1, 2))
		w, cut, all := randomMatrix(rng, n, 0), make([]int64, n), state.Bits{1<<n - 1}
		for i := range cut {
			cut[i] = sum(w, i, all) / 2
		}
		table, states := tier.NewTable(n), make([]uint64, steps+1)
		table.Build(w, cut)
		for b.Loop() {
			states[0] = rng.Uint64()
			table.Steps(states)
		}
		b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*steps), "ns/step")
	})
}
