package law

import (
	"testing"

	"github.com/gpusim/gpusim/internal/simd"
)

// No matrix of these sizes can be stored, so single strips are compared with the definition.
func TestStripsOfTheLargestNetworks(t *testing.T) {
	for _, n := range []int{1<<16 + 1, 1<<20 - 1, 1 << 20} {
		for k, name := range []string{"gaussian", "uniform", "sign"} {
			source, _ := Named(name).New(Params{N: n, Seed: 9, Eta: 0.6 - 0.5*float64(k), Dilution: 0.1 * float64(k)})
			p, last := source.(*Pairwise), (n-1)/StripRows*StripRows
			for _, tier := range simd.Tiers() {
				strips := p.NewStrips(tier)
				strips.Load(1 << 33)
				for _, top := range []int{0, 40_960, last} {
					for _, j := range []int{0, 41_000, 41_001, n - 2, n - 1} {
						for row, got := range strips.Column(j, top)[:min(StripRows, n-top)] {
							if want := p.Coupling(1<<33, top+row, j); int64(int16(got)) != want {
								t.Fatalf("%s, N = %d, %v: J(%d, %d) is %d, want %d", name, n, tier, top+row, j, int16(got), want)
							}
						}
					}
				}
			}
		}
	}
}

func TestSizesThatShareTheirLow16BitsHaveOtherCouplings(t *testing.T) {
	small, _ := newGaussian(Params{N: 100})
	large, _ := newGaussian(Params{N: 100 + 1<<16})
	same := 0
	for i := 1; i < 100; i++ {
		if small.(*Pairwise).Coupling(0, i, 0) == large.(*Pairwise).Coupling(0, i, 0) {
			same++
		}
	}
	if same > 2 {
		t.Errorf("%d of 99 couplings are the same", same)
	}
}
