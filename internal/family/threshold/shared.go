package threshold

import (
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/simd"
)

// CutOf returns neuron i's cut for a given Σ_j J_ij, and whether 1 is to be added to J_ii.
func CutOf(m *model.Model, i int, rowSum int64) (cut int64, kept bool) { return cutOf(m, i, rowSum) }

// NewOrder is family.DevicePlan.NewOrder for a model.
func NewOrder(m *model.Model, tier simd.Tier) func(model.Step) []uint64 { return New(m).newOrder(tier) }

// DrawUnstable returns the neuron that Any updates flip in the state s, which has the given parallel
// successor, or −1 in a fixed point.
func DrawUnstable(m *model.Model, step model.Step, s, successor state.Bits) int {
	return drawUnstable(m, step, s, successor)
}

// DeviceThresholds returns family.DevicePlan.Thresholds.
func DeviceThresholds(m *model.Model) []uint64 { return New(m).deviceThresholds() }
