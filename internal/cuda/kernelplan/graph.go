package kernelplan

import (
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/numeric/state"
)

// GraphPiece is the number of a hub's edges that one warp follows. It is kPiece in kernels/graph.cu.
const GraphPiece = 256

// SpreadGraph plans a run on lists of edges, which make some whole pieces.
func SpreadGraph(w Work, pieces, multiprocessors int) *Spread {
	stride, suffix := 64*state.Words(w.N), ""
	if w.Wide {
		suffix = "_wide"
	}
	blocks := min(max(ceilDiv(32*pieces, rowThreads), 1), 2*blocksPerSM*multiprocessors)
	return &Spread{Stride: stride, ColumnCycles: 1, Changes: []Stage{
		EachNeuron("graph", "graph_changes"+suffix, stride), {"graph", "graph_pieces" + suffix, blocks, rowThreads, 0},
	}}
}

// GraphCycles is Spread.Cycles for a graph. An edge that is followed moves a sector of the fields.
func GraphCycles(w Work, edges int64, multiprocessors int) int64 {
	const sectorBytes, sweepRounds = 32, 16
	rounds := int64(1)
	if w.Update != model.Parallel {
		rounds = sweepRounds
	}
	return rounds*roundTripCycles + sectorBytes*edges/2/(bytesPerCycle*int64(multiprocessors))
}
