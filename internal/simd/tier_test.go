package simd

import (
	"runtime"
	"slices"
	"testing"
)

// One setting must serve a cluster whose nodes have different processors.
func TestACapGivesTheWidestTierWithinIt(t *testing.T) {
	have := Tiers()
	if slices.Contains(have, NEON) != (runtime.GOARCH == "arm64") {
		t.Errorf("%s has the tiers %v", runtime.GOARCH, have)
	}
	want := Portable
	for _, name := range []string{"portable", "neon", "avx2", "avx512"} {
		if k := slices.IndexFunc(have, func(tier Tier) bool { return tier.String() == name }); k >= 0 {
			want = have[k]
		}
		if got, err := Capped(name); got != want || err != nil {
			t.Errorf("%s gives %v and %v, want %v", name, got, err, want)
		}
	}
}
