package graph

import (
	"context"
	"math"
	"sync"

	"github.com/gpusim/gpusim/internal/couplings/adjacency"
	"github.com/gpusim/gpusim/internal/couplings/matrix"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/family/threshold"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/simd"
	"github.com/gpusim/gpusim/internal/system/machine"
)

// listed is a replica's couplings. It implements family.Network.
type listed struct {
	model   *model.Model
	replica int64
	inputs  adjacency.Lists
	// outputs returns the transpose. Chaotic runs never need it, so it is made when it is first asked for.
	outputs    func() *adjacency.Lists
	transposed adjacency.Lists
}

// renew follows a change of the inputs.
func (l *listed) renew(replica int64, symmetric bool) {
	l.replica = replica
	l.outputs = sync.OnceValue(func() *adjacency.Lists {
		if symmetric {
			return &l.inputs
		}
		l.inputs.Transpose(&l.transposed)
		return &l.transposed
	})
}

// network is a replica in the form that kernels take, which is that of threshold.Network. Base is a
// neuron's cut less 1, and Own is J_ii, plus 1 if the neuron is kept.
type network[W adjacency.Weight, G simd.Gap] struct {
	listed
	simd.Edges[W, G]
	rowSum []G
	// kept marks the neurons that keep their state at a tie.
	kept state.Bits
}

// perNeuron returns n zeros, and has more beyond them up to whole vectors.
func perNeuron[G simd.Gap](n int) []G { return matrix.Aligned[G](matrix.Padded(n))[:n] }

// band is the number of rows that a thread takes at once. It is whole words of a state.
const band = 4096

// eachBand shares the rows among the idle threads.
func (n *network[W, G]) eachBand(ctx context.Context, idle *machine.Pool, edgeCost int, worker func() func(first, end int)) error {
	size := n.model.N
	return idle.Share(ctx, (size+band-1)/band, edgeCost*band*(2+len(n.Others)/size), func() func(int) {
		do := worker()
		return func(task int) { do(task*band, min(task*band+band, size)) }
	})
}

// setCuts folds the resting value, the thresholds and the tie rule into Base and Own.
func (n *network[W, G]) setCuts(ctx context.Context, idle *machine.Pool) error {
	m, in := n.model, &n.inputs
	if n.kept == nil {
		n.Base, n.Own, n.rowSum, n.kept = perNeuron[G](m.N), perNeuron[G](m.N), perNeuron[G](m.N), state.New(m.N)
	}
	n.Starts, n.Others, n.Weights = in.Starts, in.Others, *adjacency.Values[W](in)
	far := int64(math.MaxInt64)
	if in.Wide == nil {
		far = narrowSum
	}
	return n.eachBand(ctx, idle, 4, func() func(int, int) {
		return func(first, end int) { n.setBand(first, end, far) }
	})
}

func (n *network[W, G]) setBand(first, end int, far int64) {
	m, rows, rowSum := n.model, n.Rows(first, end), n.rowSum[first:end]
	var cut, kept, lastSum int64
	clear(n.kept[first/64 : state.Words(end)])
	for k := range rowSum {
		i, own := first+k, n.inputs.Own(first+k)
		sum := own
		for _, w := range rows.Weights[rows.Starts[k]:rows.Starts[k+1]] {
			sum += int64(w)
		}
		if k == 0 || sum != lastSum || m.Thresholds != nil {
			var keeps bool
			cut, keeps = threshold.CutOf(m, i, sum)
			cut, kept, lastSum = max(-far, min(cut, far)), int64(family.Flag(keeps)), sum
		}
		n.kept[uint(i)/64] |= uint64(kept) << (uint(i) % 64)
		rows.Base[k], rows.Own[k], rowSum[k] = G(cut-1), G(own+kept), G(sum)
	}
}

// field returns neuron i's Σ_j J_ij s_j, from its gap in state s.
func (n *network[W, G]) field(s state.Bits, i int, gap G) int64 {
	sum := int64(n.Base[i]-gap) - int64((n.kept[i/64]&s[i/64])>>(i%64)&1)
	return (n.model.Fire-n.model.Rest)*sum + n.model.Rest*int64(n.rowSum[i])
}
