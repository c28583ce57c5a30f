package simd

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/gpusim/gpusim/internal/couplings/matrix"
)

func realProblem(rng *rand.Rand, n int, wide bool) (w *matrix.Matrix, x []float64) {
	w, x = matrix.New(n, wide), make([]float64, PaddedReals(n))
	bound := int64(matrix.MaxNarrow)
	if wide {
		bound = 1 << 52
	}
	for j := range n {
		x[j] = rng.NormFloat64()
		for i := range n {
			w.Set(i, j, rng.Int64N(2*bound+1)-bound)
		}
	}
	return w, x
}

func TestPanelsSumEachRowInOrder(t *testing.T) {
	eachTier(t, func(t *testing.T, tier Tier, rng *rand.Rand) {
		// These give panels of every height on both widths.
		for _, n := range []int{2, 7, 9, 16, 19, 24, 27, 32, 33, 40, 47, 56, 61, 72, 79, 100, 161} {
			for _, wide := range []bool{false, true} {
				w, x := realProblem(rng, n, wide)
				want, norms := make([]float64, len(x)+1), make([]float64, len(x))
				for i := range n {
					for j := range n {
						want[i] = math.FMA(float64(w.At(i, j)), x[j], want[i])
						norms[i] += math.Abs(float64(w.At(i, j)))
					}
				}
				p := tier.NewPanels(n, wide)
				for range 2 { // once in each direction
					got := append(slices.Repeat([]float64{math.NaN()}, n), want[n:]...)
					if err := p.Load(t.Context(), w); err != nil {
						t.Fatal(err)
					}
					if p.Multiply(got, x); !slices.Equal(got, want) || !slices.Equal(p.Norms, norms) {
						t.Fatalf("n=%d wide=%v: got %v and the norms %v, want %v and %v", n, wide, got, p.Norms, want, norms)
					}
				}
			}
		}
	})
}

func TestManyVectorsGetTheBitsOfEachAlone(t *testing.T) {
	eachTier(t, func(t *testing.T, tier Tier, rng *rand.Rand) {
		for k, n := range []int{2, 3, 9, 16, 19, 24, 27, 32, 33, 40, 79, 80, 100, 161} {
			w, _ := realProblem(rng, n, k%2 == 1)
			p := tier.NewPanels(n, w.Wide != nil)
			if err := p.Load(t.Context(), w); err != nil {
				t.Fatal(err)
			}
			var got, x [9][]float64
			for v := range x {
				got[v], x[v] = make([]float64, PaddedReals(n)), make([]float64, PaddedReals(n))
				for j := range n {
					x[v][j] = rng.NormFloat64()
				}
			}
			p.MultiplyAll(got[:], x[:])
			first, end, words := p.panel(0)
			twin := [][]float64{make([]float64, end), make([]float64, end), make([]float64, end), make([]float64, end)}
			sumFourPortable(twin, x[:], words, first, end, end, p.columns, p.wide)
			for v := range x {
				want := make([]float64, len(x[v]))
				if p.Multiply(want, x[v]); !slices.Equal(got[v], want) || v < 4 && !slices.Equal(twin[v], want[:end]) {
					t.Fatalf("n = %d, vector %d: got %v, want %v", n, v, got[v], want)
				}
			}
		}
	})
}

func BenchmarkMultiply100(b *testing.B) {
	for _, wide := range []bool{false, true} {
		b.Run(fmt.Sprint("wide=", wide), func(b *testing.B) {
			benchTiers(b, func(b *testing.B, tier Tier) {
				w, x := realProblem(rand.New(rand.NewPCG(1, 2)), 100, wide)
				p, dst := tier.NewPanels(100, wide), make([]float64, len(x))
				if err := p.Load(b.Context(), w); err != nil {
					b.Fatal(err)
				}
				for b.Loop() {
					p.Multiply(dst, x)
				}
			})
		})
	}
}
