package threshold

import (
	"math"

	"github.com/gpusim/gpusim/internal/couplings/law"
	"github.com/gpusim/gpusim/internal/couplings/matrix"
	"github.com/gpusim/gpusim/internal/cuda/kernelplan"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/simd"
)

// maxBlockN is the greatest size at which the kernels that give a run one block can hold a margin in 32 bits.
const maxBlockN = 1 << 16

// Device implements family.Family. It takes the fastest way that fits.
func (f *Family) Device(work family.DeviceWork) family.DevicePlan {
	m := f.model
	if m.Update.SingleFlip() {
		return f.deviceQuench(work)
	}
	shape := kernelplan.Work{
		N: m.N, Wide: m.Wide, Update: m.Update, Sharing: work.Sharing, Course: work.Schedule != nil,
		Brief: m.Brief && m.Noise == nil, TensorCores: work.TensorCores,
	}
	plan, cycles := f.storedOnDevice(shape, work)
	if other, otherCycles := f.regeneratedOnDevice(shape, work); other.Spread != nil && work.Storage != family.Stored {
		// The fields and states are far smaller than the hundredth that is left for them.
		bytes := 8 * int64(plan.NetworkWords)
		fits := bytes <= work.Memory/100*99 && (!plan.MadeOnHost() || uint64(bytes) <= work.HostMemory/2)
		if work.Storage == family.Regenerated || !fits || otherCycles < cycles {
			plan = other
		}
	}
	if _, drawn := m.Source.(*law.Pairwise); drawn && plan.Spread == nil {
		plan.Tally = kernelplan.Tallied(shape, work.Multiprocessors)
	}
	if summer := law.RowSummerOf(m.Source); summer != nil {
		plan.CheckStep = stepCheck(m, summer)
	}
	return plan
}

// typicalSteps is about the length of a run of a network that stores patterns.
const typicalSteps = 20

// storedOnDevice returns the plan of a stored matrix, and an estimate of the cycles for one step of one run.
func (f *Family) storedOnDevice(shape kernelplan.Work, work family.DeviceWork) (family.DevicePlan, int64) {
	m, bytes := f.model, int64(matrix.Bytes(shape.N, shape.Wide))
	read := bytes / 2 // half of the neurons flip in a chaotic step
	if m.Brief {
		read = bytes / 32
	}
	together := max(1, min(work.Runs, min(work.Memory/bytes, work.Runs)*min(work.Sharing, 1<<20)))
	plan, cycles := f.DeviceMatrix(kernelplan.Threshold(shape, work.SharedLimit)), kernelplan.BlockCycles(read, together, work.Multiprocessors)
	if tile := min(together, int64(plan.RunsPerBlock)); tile > 1 { // whose runs share one reading of the whole matrix
		cycles = kernelplan.BlockCycles(bytes/tile, together/tile, work.Multiprocessors)
	}
	spread := kernelplan.SpreadStored(shape, work.Multiprocessors)
	spreadCycles := spread.Cycles(m.Update, read, 0, work.Multiprocessors)
	if m.N > maxBlockN || work.Blocks == family.ManyBlocks || work.Blocks != family.OneBlock && spreadCycles < cycles {
		plan, cycles = f.deviceMatrix(kernelplan.Plan{Stride: spread.Stride}, false), spreadCycles
		plan.Spread, plan.NewOrder = spread, f.newOrder
	}
	if plan.MadeOnHost() { // a cycle for each coupling, and another for each 256 patterns
		cycles += int64(m.N) * int64(m.N) * int64(1+m.Patterns.Count/256) / typicalSteps / work.Sharing
	} else if law.IsHebb(m.Source) { // each multiprocessor compares 512 patterns of a pair in a cycle
		cycles += int64(m.N) * int64(m.N) * int64(32+m.Patterns.Count) / 512 / int64(work.Multiprocessors) / typicalSteps / work.Sharing
	}
	return plan, cycles
}

// regeneratedOnDevice is like storedOnDevice. Its plan has no Spread if the couplings cannot be regenerated.
func (f *Family) regeneratedOnDevice(shape kernelplan.Work, work family.DeviceWork) (plan family.DevicePlan, cycles int64) {
	m, stride := f.model, 64*state.Words(shape.N)
	plan = family.DevicePlan{Plan: kernelplan.Plan{Stride: stride}, Thresholds: DeviceThresholds(f.model), NewOrder: f.newOrder}
	if pairwise, ok := m.Source.(*law.Pairwise); ok {
		// Storing a matrix draws each pair once, and regenerating it at least twice.
		symmetric := pairwise.Shape == law.Gaussian && pairwise.Scale == [2]uint16{1 << 15, 0} && pairwise.DropBelow == 0
		plan.Spread, plan.Law = kernelplan.SpreadPairwise(shape, symmetric, work.Multiprocessors), deviceLaw(pairwise, m.Self)
		return plan, math.MaxInt64
	}
	if !law.IsHebb(m.Source) || law.RowSummerOf(m.Source) == nil {
		return plan, math.MaxInt64
	}
	plan.Spread = kernelplan.SpreadHebb(shape, m.Patterns.Count)
	addPatterns(&plan, m.Patterns, m.Self)
	if work.Blocks == family.OneBlock {
		return plan, math.MaxInt64
	}
	return plan, plan.Spread.Cycles(m.Update, 0, 8*int64(plan.NetworkWords), work.Multiprocessors)
}

func (f *Family) newOrder(tier simd.Tier) func(model.Step) []uint64 { return NewOrder(f.model, tier) }

// NewOrder is family.DevicePlan.NewOrder for a model.
func NewOrder(m *model.Model, tier simd.Tier) func(model.Step) []uint64 {
	if m.Update != model.Random {
		return func(model.Step) []uint64 { return nil }
	}
	o := newOrder(m.N)
	return func(step model.Step) []uint64 { return o.sort(tier, m.Ranks(step)) }
}
