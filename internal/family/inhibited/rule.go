package inhibited

import (
	"math/big"

	"github.com/gpusim/gpusim/internal/couplings/links"
	"github.com/gpusim/gpusim/internal/numeric/theory"
)

// Rule is the rule of Minai and Levy, eq. 3: when M neurons are active, those that have at
// least ⌈αM⌉ active inputs fire. The silent state stays silent (eq. 1).
type Rule struct {
	Wiring links.Wiring
	// Density is the expected share of the connections that exist.
	Density float64
	// Alpha is α, and Shunt is the K/w of eq. 1.
	Alpha, Shunt *big.Rat
}

// Theory returns the theory of the ensemble's activity.
func (in *Rule) Theory() theory.Sparse {
	alpha, _ := in.Alpha.Float64()
	return theory.Sparse{N: in.Wiring.N, P: in.Density, FanIn: in.Wiring.FanIn, Alpha: alpha, Need: in.Need()}
}

// Need returns the least number of active inputs with which a neuron fires, for each M from 0 to N.
// It is M + 1 where no number will do.
func (in *Rule) Need() []int32 {
	p, q := in.below()
	need := make([]int32, in.Wiring.N+1)
	need[0] = 1
	for m := int64(1); m < int64(len(need)); m++ {
		need[m] = int32((p*m + q) / q)
	}
	return need
}

// below returns the greatest p/q ≤ 1 with q ≤ N that is less than α. No e/M lies between the two, so
// e ≥ αM is the same as q·e > p·M, for 1 ≤ M ≤ N.
func (in *Rule) below() (p, q int64) {
	n := int64(in.Wiring.N)
	switch {
	case in.Alpha.Sign() == 0:
		return -1, n
	case in.Alpha.Cmp(big.NewRat(1, 1)) > 0:
		return 1, 1
	}
	// Descend the Stern–Brocot tree, with p/q < α ≤ r/s.
	p, q = 0, 1
	var left, right big.Int
	for r, s := int64(1), int64(1); q+s <= n; {
		left.Mul(left.SetInt64(p+r), in.Alpha.Denom())
		if right.Mul(right.SetInt64(q+s), in.Alpha.Num()); left.Cmp(&right) < 0 {
			p, q = p+r, q+s
		} else {
			r, s = p+r, q+s
		}
	}
	return p, q
}

// Fires reports whether a neuron with a number of active inputs fires, as the definition reads.
func (in *Rule) Fires(inputs int64, active int) bool {
	return active > 0 && big.NewRat(inputs, int64(active)).Cmp(in.Alpha) >= 0
}
