package graph

import (
	"math/bits"

	"github.com/gpusim/gpusim/internal/couplings/matrix"
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/numeric/wideint"
)

// SumFields sums each term of network.field with a vector kernel, where the rows are narrow and have one unit.
func (c *cursor[W, G]) SumFields(gauge *model.Gauge) model.FieldTotals {
	g, m := c.reach(), c.model
	if _, narrow := any(g.value).([]int32); !narrow || gauge.Weights != nil {
		return gauge.Sum(c.at, g.field)
	}
	// Each total is over all neurons, those that fire, and those that will.
	totalsOf := func(values []G) (t [3]int64) {
		t[0], t[1], t[2] = c.host.Tier.Totals(any(values).([]int32)[:matrix.Padded(m.N)], g.at, g.firing)
		return t
	}
	gaps, bases, rowSums := totalsOf(g.value), totalsOf(c.net.Base), totalsOf(c.net.rowSum)
	for word, kept := range c.net.kept {
		now := int64(bits.OnesCount64(kept & g.at[word]))
		gaps[0], gaps[1], gaps[2] = gaps[0]+now, gaps[1]+now, gaps[2]+int64(bits.OnesCount64(kept&g.at[word]&g.firing[word]))
	}
	total := func(k int) wideint.Int128 {
		return wideint.Product(m.Fire-m.Rest, bases[k]-gaps[k]).Add(wideint.Product(m.Rest, rowSums[k]))
	}
	return model.FieldTotals{All: total(0), Now: total(1), Next: total(2), ThetaNow: gauge.SumThetas(g.at), ThetaNext: gauge.SumThetas(g.firing)}
}
