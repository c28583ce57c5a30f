package values

import (
	"fmt"
	"math/big"
)

// maxGeometric bounds the length of a geometric range, which is expanded as it is read.
const maxGeometric = 10_000

// geometric returns first·factor^k up to last, each as a span of its own. Whole numbers are rounded
// to the nearest, halves away from zero.
func geometric(item string, first, last, factor *big.Rat, rounded bool) ([]span, error) {
	direction := factor.Cmp(big.NewRat(1, 1))
	switch {
	case factor.Sign() <= 0 || direction == 0:
		return nil, fmt.Errorf("the range %s needs a factor that is positive and not 1, as in 128:8192:x2", item)
	case first.Sign() == 0 || first.Sign() != last.Sign():
		return nil, fmt.Errorf("no factor leads through the range %s; its ends must both be above 0, or both below", item)
	}
	// Exact powers would grow without bound. These err far less than any two typed numbers differ.
	const precision, slack = 1024, 1e-200
	float := func(r *big.Rat) *big.Float { return new(big.Float).SetPrec(precision).SetRat(r) }
	nudged := func(x *big.Float, by float64) *big.Float {
		change := new(big.Float).Mul(x, big.NewFloat(by))
		return change.Add(change, x)
	}
	x, by := float(first), float(factor)
	end := nudged(float(last), float64(direction)*slack)
	var spans []span
	for ; x.Cmp(end)*first.Sign() != direction; x.Mul(x, by) {
		if len(spans) == maxGeometric {
			return nil, fmt.Errorf("the range %s has over %d values; take a factor further from 1", item, maxGeometric)
		}
		value, _ := x.Rat(nil)
		if rounded {
			away := nudged(x, slack)
			n, _ := away.Add(away, big.NewFloat(0.5*float64(first.Sign()))).Int(nil)
			value.SetInt(n)
		}
		spans = append(spans, span{value, new(big.Rat), 1})
	}
	if len(spans) < 2 && first.Cmp(last) != 0 {
		return nil, fmt.Errorf("the factor in %s does not lead from the first number to the last; write first:last:xfactor", item)
	}
	return spans, nil
}
