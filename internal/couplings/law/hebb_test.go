package law

import (
	"slices"
	"testing"

	"github.com/gpusim/gpusim/internal/couplings/matrix"
	"github.com/gpusim/gpusim/internal/couplings/pattern"
	"github.com/gpusim/gpusim/internal/simd"
)

func TestHebbFillerEqualsTheDefinition(t *testing.T) {
	for _, c := range []struct {
		n, count int
		dilution float64
	}{{2, 1, 0}, {32, 8, 0}, {33, 9, 0.3}, {70, 248, 0}, {40, 500, 0}, {3, pattern.Max, 0}} {
		source, err := newHebb(Params{Dilution: c.dilution, Patterns: pattern.Source{N: c.n, Count: c.count, Seed: 4}})
		want, got := matrix.New(c.n, false), matrix.New(c.n, false)
		if err != nil || source.Plain(t.Context(), want, 6) != nil {
			t.Fatalf("%+v: %v", c, err)
		}
		for _, tier := range simd.Tiers() {
			fill := source.Filler(Host{Tier: tier})
			if fill(t.Context(), got, 5) != nil || fill(t.Context(), got, 6) != nil || !slices.Equal(got.Narrow, want.Narrow) {
				t.Errorf("%+v: %v differs", c, tier)
			}
		}
	}
}
