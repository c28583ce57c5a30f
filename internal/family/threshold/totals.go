package threshold

import (
	"math"
	"math/bits"

	"github.com/gpusim/gpusim/internal/couplings/matrix"
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/numeric/wideint"
)

// origin returns the field of neuron i where its gap is zero and it rests. Each unit of the gap lowers
// the field by Fire − Rest, and so does firing if the neuron is Kept.
func (g *Network) origin(i int) int64 {
	return (g.Model.Fire-g.Model.Rest)*(g.Cut[i]-1) + g.Model.Rest*g.RowSum[i]
}

// origins holds a network's origins, each as the first plus a small excess.
type origins struct {
	known, small, equal bool
	first               int64
	excesses            []int32
}

func (o *origins) load(g *Network) {
	if o.excesses == nil {
		o.excesses = matrix.Aligned[int32](matrix.Padded(g.Model.N))
	}
	o.known, o.small, o.equal, o.first = true, true, true, g.origin(0)
	for i := range g.Cut {
		excess := g.origin(i) - o.first
		o.excesses[i], o.equal = int32(excess), o.equal && excess == 0
		o.small = o.small && -math.MaxInt32 <= excess && excess <= math.MaxInt32
	}
}

// SumFields sums the gaps with a vector kernel where it can, and turns their totals into those of the fields.
func (c *cursor[G]) SumFields(g *model.Gauge) model.FieldTotals {
	gaps, narrow := any(c.value).([]int32)
	o := &c.scratch.origins
	if narrow && !o.known {
		o.load(c.net)
	}
	if !narrow || !o.small || g.Weights != nil {
		return g.Sum(c.at, c.field)
	}
	var sums, excesses [3]int64 // over all neurons, those that fire, and those that will
	if sums[0], sums[1], sums[2] = c.tier.Totals(gaps, c.at, c.firing); !o.equal {
		excesses[0], excesses[1], excesses[2] = c.tier.Totals(o.excesses, c.at, c.firing)
	}
	if !c.model.Untied() {
		kept, still := keptAndFiring(c.net.Kept, c.at, c.firing)
		sums[0], sums[1], sums[2] = sums[0]+kept, sums[1]+kept, sums[2]+still
	}
	total := func(k, neurons int) wideint.Int128 {
		return wideint.Product(o.first, int64(neurons)).Add(wideint.From(excesses[k])).Add(wideint.Product(sums[k], c.model.Rest-c.model.Fire))
	}
	return model.FieldTotals{
		All: total(0, c.model.N), Now: total(1, c.at.Count()), Next: total(2, c.firing.Count()),
		ThetaNow: g.SumThetas(c.at), ThetaNext: g.SumThetas(c.firing),
	}
}

// keptAndFiring counts the kept neurons that fire now, and those of them that also fire next.
func keptAndFiring(kept, now, next state.Bits) (count, still int64) {
	for word, k := range kept {
		count, still = count+int64(bits.OnesCount64(k&now[word])), still+int64(bits.OnesCount64(k&now[word]&next[word]))
	}
	return count, still
}
