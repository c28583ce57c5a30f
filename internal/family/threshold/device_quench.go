package threshold

import (
	"math"

	"github.com/gpusim/gpusim/internal/cuda/kernelplan"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/system/fault"
)

// deviceQuench returns the plan of single-flip updates, whose constants are Quench in kernels/quench.cu.
func (f *Family) deviceQuench(work family.DeviceWork) family.DevicePlan {
	m, units := f.model, f.model.Units()
	// A narrow row sums to less than 2^31, so such a field leaves room in a word for the neuron's number.
	short := !m.Wide && m.Thresholds == nil && oneUnit(units) && max(m.Fire, -m.Rest) <= 1<<10
	plan := f.DeviceMatrix(kernelplan.Quench(kernelplan.Work{N: m.N, Wide: m.Wide, Update: m.Update}, short))
	plan.Constants = []uint64{family.Flag(m.Update == model.Greedy)}
	for i := 0; i < m.N && m.Update.Ranked() && !short; i++ {
		fraction, exponent := math.Frexp(units[i])
		plan.Constants = append(plan.Constants, uint64(fraction*(1<<53)), uint64(exponent+1074)<<32|uint64(m.Threshold(i).Part))
	}
	if m.N > maxBlockN || work.Storage == family.Regenerated {
		plan.Refusal = fault.Input("on a GPU, single flips need a stored matrix of at most %d neurons: use {the CPU back end}", maxBlockN)
	}
	return plan
}
