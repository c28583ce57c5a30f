package kernelplan

import "github.com/gpusim/gpusim/internal/family/model"

// tiled reports whether the starts of one matrix are best stepped together. Each such step reads the
// whole matrix, while a brief run that goes alone reads it about twice in all.
func tiled(w Work) bool {
	const mostBrief, mostWide = 2048, 1 << 15 // above the second, one step could trip a watchdog
	return w.Update == model.Parallel && w.Sharing >= Tile/2 && (!w.Brief || w.N <= mostBrief) && (!w.Wide || w.N <= mostWide)
}

// TensorBytes is the shared memory of Room in kernels/tensor.cu, and of its alignment.
const TensorBytes = Tile*(stageColumns+16) + Tile*Tile*32*4 + 32

const stageColumns = 512 // kStage in kernels/tile.cuh

func starts(w Work) Plan {
	p, room := common(w, "starts"), Tile*stageColumns
	if w.TensorCores && !w.Wide {
		p, room = common(w, "tensor"), TensorBytes
		p.StepCycles /= 2 // the cache's bandwidth sets the pace
	}
	p.Threads, p.Shared, p.Spare = 32*Tile, 8*Tile+room, sharedRunBytes(w.N)/8
	p.RunsPerBlock, p.RunsPerSM = Tile, 2*Tile
	return p
}

// SplitsBytes reports whether the kernel reads a matrix as split_bytes in kernels/tensor.cu leaves it.
func (p Plan) SplitsBytes() bool { return p.Module == "tensor" }
