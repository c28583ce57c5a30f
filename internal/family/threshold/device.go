package threshold

import (
	"unsafe"

	"github.com/gpusim/gpusim/internal/couplings/law"
	"github.com/gpusim/gpusim/internal/cuda/kernelplan"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/simd"
)

// neuronWords counts the cut, the row sum and the kept diagonal, with which a network on a device begins.
const neuronWords = 3

// Device implements family.Family.
func (f *Family) Device(work family.DeviceWork) family.DevicePlan {
	m := f.model
	plan := kernelplan.Threshold(kernelplan.Work{N: m.N, Wide: m.Wide, Update: m.Update, Sharing: work.Sharing}, work.SharedLimit)
	return f.DeviceMatrix(plan)
}

// DeviceMatrix completes the plan of a kernel that reads Network in kernels/network.cuh.
func (f *Family) DeviceMatrix(kernel kernelplan.Plan) family.DevicePlan {
	l := deviceLayout{model: f.model, stride: kernel.Stride, column: kernel.Stride / 4}
	if f.model.Wide {
		l.column = l.stride
	}
	plan := family.DevicePlan{Plan: kernel, NetworkWords: (neuronWords + l.column) * l.stride, Pack: l.pack, Unpack: l.unpack}
	for _, t := range f.model.Thresholds {
		plan.Thresholds = append(plan.Thresholds, uint64(t.Floor), family.Flag(t.Whole))
	}
	if pairwise, ok := f.model.Source.(*law.Pairwise); ok && f.model.Self == 0 {
		plan.Law, plan.Generators = deviceLaw(pairwise), pairGenerators(pairwise, int64(l.stride))
	}
	return plan
}

// deviceLaw returns Law in kernels/generate.cu.
func deviceLaw(p *law.Pairwise) []uint64 {
	words := []uint64{uint64(p.Shape), uint64(p.Scale[0]), uint64(p.Scale[1]), family.Flag(p.Negative), uint64(p.CopyBelow), p.DropBelow}
	for _, cubic := range simd.QuantilePieces {
		var packed uint64
		for k, coefficient := range cubic {
			packed |= uint64(coefficient) << (16 * k)
		}
		words = append(words, packed)
	}
	return words
}

func pairGenerators(p *law.Pairwise, stride int64) []family.Generator {
	all := []family.Generator{{Module: "generate", Kernel: "draw_pairs", Threads: stride * stride / 32}}
	if p.DropBelow > 0 {
		all = append(all, family.Generator{Module: "generate", Kernel: "dilute", Threads: int64(p.N) * stride / 4})
	}
	return append(all, family.Generator{Module: "generate", Kernel: "set_cuts", Threads: stride})
}

type deviceLayout struct {
	model  *model.Model
	stride int // N, padded
	column int // the words of a column
}

func (l deviceLayout) pack(network family.Network, write func([]uint64)) {
	g, neurons := network.(*Network), make([]uint64, neuronWords*l.stride)
	n := g.W.N
	for i := range l.stride {
		neurons[i] = 1
		if i < n {
			neurons[i], neurons[l.stride+i], neurons[2*l.stride+i] = uint64(g.Cut[i]), uint64(g.RowSum[i]), family.Flag(g.Kept.Get(i))
		}
	}
	write(neurons)
	column := neurons[:l.column]
	for j := range l.stride {
		clear(column)
		switch {
		case j >= n:
		case g.W.Wide != nil:
			copy(weightsIn[int64](column), g.W.Wide[j*g.W.Stride:][:n])
		default:
			copy(weightsIn[int16](column), g.W.Narrow[j*g.W.Stride:][:n])
		}
		write(column)
	}
}

func (l deviceLayout) unpack(words []uint64) family.Network {
	g := newNetwork(l.model)
	for j := range g.W.N {
		g.Cut[j], g.RowSum[j] = int64(words[j]), int64(words[l.stride+j])
		g.Kept.Set(j, words[2*l.stride+j] != 0)
		column := words[neuronWords*l.stride+j*l.column:][:l.column]
		if g.W.Wide != nil {
			copy(g.W.Wide[j*g.W.Stride:], weightsIn[int64](column)[:g.W.N])
		} else {
			copy(g.W.Narrow[j*g.W.Stride:], weightsIn[int16](column)[:g.W.N])
		}
	}
	return g
}

// weightsIn views device words as couplings. All supported hosts are little-endian, as devices are.
func weightsIn[T int16 | int64](words []uint64) []T {
	return unsafe.Slice((*T)(unsafe.Pointer(&words[0])), 8*len(words)/int(unsafe.Sizeof(T(0))))
}
