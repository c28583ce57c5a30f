package inhibited

import (
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/gpusim/gpusim/internal/couplings/links"
)

func TestNeedIsTheLeastCountThatFires(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	alphas := []string{"0", "1", "1.000000000000000000001", "7", "0.07", "0.070000000000000000001", "1/3", "1e-300", "0.99999"}
	for range 30 {
		alphas = append(alphas, big.NewRat(rng.Int64N(50), 1+rng.Int64N(200)).String())
	}
	for _, text := range alphas {
		alpha, _ := new(big.Rat).SetString(text)
		for _, n := range []int{2, 3, 100, 301} {
			in := Rule{Wiring: links.Wiring{N: n}, Alpha: alpha}
			for m, need := range in.Need() {
				if int(need) <= m && !in.Fires(int64(need), m) || need > 0 && in.Fires(int64(need-1), m) || int(need) > m+1 {
					t.Fatalf("alpha %s, n = %d: %d active neurons give the threshold %d", text, n, m, need)
				}
			}
		}
	}
}
