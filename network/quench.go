package network

import (
	"github.com/gpusim/gpusim/internal/couplings/quantise"
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/system/fault"
)

// Under these updates a step flips one unstable neuron, which is one that would change if it were
// updated. Of neurons with the same |h − θ|, the one with the lowest number flips.
const (
	Greedy    Update = "greedy"    // the one with the greatest |h − θ|
	Reluctant Update = "reluctant" // the one with the least
	// Any flips one that is drawn uniformly. As under Random updates, a run ends at a fixed point or is censored.
	Any Update = "any"
)

// Updates returns the update orders, the default first.
func Updates() []Update { return []Update{Parallel, Sequential, Random, Greedy, Reluctant, Any} }

// IsRandom reports whether the update draws random numbers, so that runs from one state may differ.
func (u Update) IsRandom() bool { return u == Random || u == Any }

// IsSingleFlip reports whether a step flips only one neuron.
func (u Update) IsSingleFlip() bool { return updates[u].SingleFlip() }

// placeThreshold gives neuron i's threshold its place between two fields, where updates compare distances from it.
func (s Spec) placeThreshold(m *model.Model, scale quantise.Scale, i int) error {
	theta := &m.Thresholds[i]
	if theta.Whole || !m.Update.Ranked() {
		return nil
	}
	var ok bool
	if theta.Part, ok = scale.Part(i, theta.Value, m.Fire); !ok {
		return fault.Input("{Update} %s cannot compare fields with the threshold %v of neuron %d, counting from 0, which lies far beyond them: bring it nearer to 0", s.Update, theta.Value, i)
	}
	return nil
}
