package census

import (
	"math/bits"
	"slices"

	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/family/threshold"
	"github.com/gpusim/gpusim/internal/statespace"
)

// chooser returns the choice of greedy or reluctant updates in a network, which it outlives.
func chooser(m *model.Model, g *threshold.Network) statespace.Chooser {
	rowSums, units, kept := slices.Clone(g.RowSum), m.Units(), g.Kept[0]
	return func(state, parallel uint32, sums *[statespace.MaxNeurons]int64) int {
		best, bestDistance := -1, model.Distance{}
		for unstable := state ^ parallel; unstable != 0; {
			bit := bits.Len32(unstable) - 1
			unstable ^= 1 << bit
			i := m.N - 1 - bit
			sum := sums[i] - int64(kept>>i&uint64(state>>bit)&1)
			if d := m.Distance(i, (m.Fire-m.Rest)*sum+m.Rest*rowSums[i], units[i]); best < 0 || m.Prefers(d, bestDistance) {
				best, bestDistance = i, d
			}
		}
		return best
	}
}
