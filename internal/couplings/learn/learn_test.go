package learn

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"testing"

	"github.com/gpusim/gpusim/internal/couplings/matrix"
	"github.com/gpusim/gpusim/internal/couplings/pattern"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/numeric/theory"
	"github.com/gpusim/gpusim/internal/simd"
)

var best = slices.Max(simd.Tiers())

func train(t testing.TB, tier simd.Tier, source pattern.Source, kappas ...float64) (*matrix.Matrix, Shortfall) {
	t.Helper()
	j := matrix.New(source.N, false)
	short, err := Train(t.Context(), tier, 2, j, source.All(0), slices.Repeat(kappas, source.Count)[:source.Count], nil)
	if err != nil {
		t.Fatal(err)
	}
	return j, short
}

// gamma is eq. 1.3 as it reads.
func gamma(j *matrix.Matrix, xi state.Bits, i int) float64 {
	var field, square float64
	for k := range j.N {
		w := float64(j.At(i, k))
		field, square = field+w*float64(pattern.Sign(xi, k)), square+w*w
	}
	return field * float64(pattern.Sign(xi, i)) / math.Sqrt(max(square, 1))
}

// leastOfRows returns each row's least stability.
func leastOfRows(j *matrix.Matrix, patterns []state.Bits) []float64 {
	least := slices.Repeat([]float64{math.Inf(1)}, j.N)
	for i := range least {
		for _, xi := range patterns {
			least[i] = min(least[i], gamma(j, xi, i))
		}
	}
	return least
}

func TestEveryPatternReachesItsMargin(t *testing.T) {
	for _, c := range []struct {
		source pattern.Source
		kappas []float64
	}{
		{pattern.Source{N: 2, Count: 1}, []float64{1}},
		{pattern.Source{N: 65, Count: 70}, []float64{0}},
		{pattern.Source{N: 100, Count: 33}, []float64{1}},
		{pattern.Source{N: 100, Count: 30, Bias: 0.6}, []float64{1}},
		{pattern.Source{N: 129, Count: 24}, []float64{3, 0.5, 0.5}},
	} {
		j, short := train(t, best, c.source, c.kappas...)
		if short.Rows != 0 {
			t.Errorf("%+v: %+v", c, short)
		}
		for mu, xi := range c.source.All(0) {
			for i := range j.N {
				if g := gamma(j, xi, i); g < c.kappas[mu%len(c.kappas)] || g <= 0 || j.At(i, i) != 0 {
					t.Fatalf("%+v: pattern %d has γ = %v at neuron %d, whose J_ii is %d", c, mu, g, i, j.At(i, i))
				}
			}
		}
	}
}

func TestTrainingIsTheSameOnEveryTierAndThreadCount(t *testing.T) {
	source := pattern.Source{N: 130, Count: 41, Seed: 3}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	want, _ := train(t, simd.Portable, source, 1.2, 0.8)
	runtime.GOMAXPROCS(3)
	for _, tier := range simd.Tiers() {
		if got, _ := train(t, tier, source, 1.2, 0.8); !slices.Equal(got.Narrow, want.Narrow) {
			t.Errorf("%v differs from portable", tier)
		}
	}
}

// Above capacity the rows end near their best margin, which Gardner's formula predicts.
func TestRowsAboveCapacityAreReported(t *testing.T) {
	source := pattern.Source{N: 128, Count: 64, Seed: 1}
	j, short := train(t, best, source, 2)
	least := leastOfRows(j, source.All(0))
	if want := slices.Min(least); short.Rows != source.N || short.Kappa != 2 || math.Abs(short.Reached-want) > 1e-12 {
		t.Errorf("got %+v, want all rows and a margin of %v", short, want)
	}
	slices.Sort(least)
	if got, want := least[len(least)/2], theory.Margin(source.Load()); math.Abs(got-want) > 0.06 {
		t.Errorf("the median row has the margin %v, want about %v", got, want)
	}
}

func TestAtCapacityAboutHalfOfTheRowsFallShort(t *testing.T) {
	source := pattern.Source{N: 100, Count: 52, Seed: 2}
	j, short := train(t, best, source, 1)
	below := len(slices.DeleteFunc(leastOfRows(j, source.All(0)), func(g float64) bool { return g >= 1 }))
	if short.Rows != below || below < 25 || below > 75 {
		t.Errorf("%d rows are reported and %d are short, of 100", short.Rows, below)
	}
}

// Two patterns that differ in one neuron give it the same inputs and opposite outputs.
func TestAContradictionStopsOneRow(t *testing.T) {
	source := pattern.Source{N: 40, Count: 2, Given: []state.Bits{{0x5a5a5a5a5a}, {0x5a5a5a5a5b}}}
	for _, kappa := range []float64{0, 1} {
		if _, short := train(t, best, source, kappa); short.Rows != 1 || short.Reached > 0 {
			t.Errorf("κ = %v: got %+v, want one row with no margin", kappa, short)
		}
	}
}

func TestTrainingStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	patterns := pattern.Source{N: 64, Count: 8}.All(0)
	if _, err := Train(ctx, best, 2, matrix.New(64, false), patterns, make([]float64, 8), nil); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestStabilitiesFollowTheDefinition(t *testing.T) {
	patterns := pattern.Source{N: 70, Count: 5}.All(0)
	for _, wide := range []bool{false, true} {
		j := matrix.New(70, wide)
		for k := range 69 * 70 { // the last row stays zero
			j.Set(k/70, k%70, int64(k*7919%60001-30000))
		}
		j.Set(3, 3, j.At(3, 3)+1)
		gammas, err := Stabilities(t.Context(), best, 2, j, state.Bits{1 << 3, 0}, patterns)
		j.Set(3, 3, j.At(3, 3)-1)
		if err != nil {
			t.Fatal(err)
		}
		for mu, xi := range patterns {
			for i, got := range gammas[mu] {
				if want := gamma(j, xi, i); !(math.Abs(got-want) < 1e-12) {
					t.Fatalf("wide %v: γ[%d][%d] = %v, want %v", wide, mu, i, got, want)
				}
			}
		}
	}
}

func BenchmarkTrain(b *testing.B) {
	for _, n := range []int{200, 1024} {
		for _, tier := range simd.Tiers() {
			b.Run(fmt.Sprintf("n=%d/%v", n, tier), func(b *testing.B) {
				for b.Loop() {
					train(b, tier, pattern.Source{N: n, Count: n * 2 / 5}, 1)
				}
			})
		}
	}
}
