package graph

import (
	"context"
	"math/bits"
	"sync"

	"github.com/gpusim/gpusim/internal/couplings/adjacency"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/simd"
)

// gaps holds every neuron's simd.Gap in one state, and follows the state as its neurons flip.
type gaps[W adjacency.Weight, G simd.Gap] struct {
	// net is nil until the gaps are those of a state.
	net   *network[W, G]
	at    state.Bits
	value []G
	// firing is the parallel successor of at.
	firing state.Bits
	// spare holds the running sums of threads that are done with them.
	spare sync.Pool
	// fetched keeps the compiler from dropping reads that only fill the cache.
	fetched G
}

func newGaps[W adjacency.Weight, G simd.Gap](n int) *gaps[W, G] {
	return &gaps[W, G]{at: state.New(n), value: perNeuron[G](n), firing: state.New(n)}
}

// summedRows is the number of rows whose running sums are made at once, which keeps those in cache.
const summedRows = 256

// sum goes to state s of a network, by a pass over all its edges. It cannot be cancelled, and takes
// about a second for the largest graph.
func (g *gaps[W, G]) sum(host family.Host, n *network[W, G], s state.Bits) {
	g.net = n
	copy(g.at, s)
	if len(g.value) <= band {
		g.sumRows(host.Tier, 0, len(g.value))
		return
	}
	_ = n.eachBand(context.Background(), host.Idle, 1, func() func(int, int) {
		return func(first, end int) { g.sumRows(host.Tier, first, end) }
	})
}

func (g *gaps[W, G]) sumRows(tier simd.Tier, first, end int) {
	sums, _ := g.spare.Get().(*[]G)
	if sums == nil {
		sums = new([]G)
	}
	for ; first < end; first += summedRows {
		last := min(first+summedRows, end)
		if need := int(g.net.Starts[last]-g.net.Starts[first]) + 1; need > len(*sums) {
			*sums = make([]G, 2*need)
		}
		rows := g.net.Rows(first, last)
		simd.SumEdges(tier, &rows, g.value[first:last], *sums, g.firing[first/64:], g.at[first/64:], g.at)
	}
	g.spare.Put(sums)
}

// copy goes to the state of other.
func (g *gaps[W, G]) copy(other *gaps[W, G]) {
	g.net = other.net
	copy(g.at, other.at)
	copy(g.value, other.value)
	copy(g.firing, other.firing)
}

// negate flips every neuron, which needs no edges: the inputs that fired are now those that rest.
func (g *gaps[W, G]) negate() {
	n := g.net
	g.at.Negate(len(g.value))
	clear(g.firing)
	for i, gap := range g.value {
		gap = n.Base[i] - (n.rowSum[i] + G(n.kept[i/64]>>(i%64)&1) - (n.Base[i] - gap))
		g.value[i] = gap
		g.firing[i/64] |= uint64(gap) >> 63 << (i % 64)
	}
}

// flipper flips neurons in some gaps, at the cost of their outputs.
type flipper[W adjacency.Weight, G simd.Gap] struct {
	*gaps[W, G]
	outputs *adjacency.Lists
	weights []W
}

func (g *gaps[W, G]) flipper() flipper[W, G] {
	outputs := g.net.outputs()
	return flipper[W, G]{g, outputs, *adjacency.Values[W](outputs)}
}

// toggle changes neuron j in the state alone, and returns the factor of its weights in the gaps.
func (g *gaps[W, G]) toggle(j uint32) G {
	g.at[j/64] ^= 1 << (j % 64)
	return 1 - 2*G(g.at[j/64]>>(j%64)&1)
}

func add[G simd.Gap](gaps []G, firing []uint64, i uint32, change G) {
	gap := gaps[i] + change
	gaps[i], firing[i/64] = gap, firing[i/64]&^(1<<(i%64))|uint64(gap)>>63<<(i%64)
}

func (f *flipper[W, G]) flip(j int) {
	sign, value, firing := f.toggle(uint32(j)), f.value, f.firing
	add(value, firing, uint32(j), sign*f.net.Own[j])
	first, end := f.outputs.Starts[j], f.outputs.Starts[j+1]
	weights := f.weights[first:end]
	for k, i := range f.outputs.Others[first:end] {
		add(value, firing, i, sign*G(weights[k]))
	}
}

// flipTo goes to state s. Each flip waits for memory three times: for its row, its edges and their gaps.
// So flips go in batches, whose reads of each kind are under way together.
func (g *gaps[W, G]) flipTo(s state.Bits) {
	f := g.flipper()
	var room [128]uint32
	for word := 0; word < len(s); {
		batch := room[:0]
		for ; word < len(s) && len(batch) <= len(room)-64; word++ {
			for differ := s[word] ^ g.at[word]; differ != 0; differ &= differ - 1 {
				batch = append(batch, uint32(64*word+bits.TrailingZeros64(differ)))
			}
		}
		if len(g.value) > cachedNeurons {
			f.fetch(batch)
		}
		for _, j := range batch {
			f.flip(int(j))
		}
	}
}

// cachedNeurons is about the size up to which a sparse graph stays in a core's own cache.
const cachedNeurons = 1 << 14

// fetch reads what the flips of some neurons will need first.
func (f *flipper[W, G]) fetch(batch []uint32) {
	starts, others, sum := f.outputs.Starts, f.outputs.Others, G(0)
	for _, j := range batch {
		sum += G(starts[j]) + f.value[j] + f.net.Own[j]
	}
	for _, j := range batch {
		if place := int(starts[j]); place < len(others) {
			sum += G(others[place]) + G(f.weights[place])
		}
	}
	for _, j := range batch {
		for _, i := range others[starts[j]:starts[j+1]] {
			sum += f.value[i]
		}
	}
	f.fetched = sum
}

// field returns neuron i's Σ_j J_ij s_j.
func (g *gaps[W, G]) field(i int) int64 { return g.net.field(g.at, i, g.value[i]) }

// unstable returns the neurons of one word that would flip if they were updated.
func (g *gaps[W, G]) unstable(word int) uint64 { return g.at[word] ^ g.firing[word] }
