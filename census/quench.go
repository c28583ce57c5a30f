package census

import (
	"math/bits"

	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/family/threshold"
	"github.com/gpusim/gpusim/internal/statespace"
)

// chooser returns the choice of greedy or reluctant updates in a network, which it outlives.
func (ns *neurons) chooser(g *threshold.Network) statespace.Chooser {
	// Free neuron k has the field bases[k] while all the free ones rest.
	m, n := g.Model, len(ns.free)
	bases, units, kept := make([]int64, n), make([]float64, n), uint64(0)
	for k, i := range ns.free {
		bases[k], units[k] = (m.Fire-m.Rest)*ns.heldSum(g, i)+m.Rest*g.RowSum[i], m.Source.Unit(i)
		kept |= family.Flag(g.Kept.Get(i)) << k
	}
	return func(state, parallel uint32, sums *[statespace.MaxNeurons]int64) int {
		best, bestDistance := -1, model.Distance{}
		for unstable := state ^ parallel; unstable != 0; {
			bit := bits.Len32(unstable) - 1
			unstable ^= 1 << bit
			k := n - 1 - bit
			sum := sums[k] - int64(kept>>k&uint64(state>>bit)&1)
			if d := m.Distance(ns.free[k], (m.Fire-m.Rest)*sum+bases[k], units[k]); best < 0 || m.Prefers(d, bestDistance) {
				best, bestDistance = k, d
			}
		}
		return best
	}
}
