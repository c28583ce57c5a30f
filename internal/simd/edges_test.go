package simd

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/gpusim/gpusim/internal/numeric/state"
)

// randomEdges returns n rows, of which some are empty and some long.
func randomEdges[W int16 | int64, G Gap](random *rand.Rand, n int, largest int64) *Edges[W, G] {
	e, value := &Edges[W, G]{Starts: []uint32{0}}, func() int64 { return random.Int64N(2*largest+1) - largest }
	for i := range n {
		for range random.IntN([]int{1, 3, 9, 70}[random.IntN(4)]) {
			e.Others, e.Weights = append(e.Others, uint32((i+1+random.IntN(n-1))%n)), append(e.Weights, W(value()))
		}
		e.Starts, e.Base, e.Own = append(e.Starts, uint32(len(e.Others))), append(e.Base, G(value())), append(e.Own, G(value()))
	}
	return e
}

func gapByDefinition[W int16 | int64, G Gap](e *Edges[W, G], i int, s state.Bits) G {
	gap := e.Base[i]
	if s.Get(i) {
		gap -= e.Own[i]
	}
	for place := e.Starts[i]; place < e.Starts[i+1]; place++ {
		if s.Get(int(e.Others[place])) {
			gap -= G(e.Weights[place])
		}
	}
	return gap
}

func testEdgeKernels[W int16 | int64, G Gap](t *testing.T, largest int64) {
	random := rand.New(rand.NewPCG(1, uint64(largest)))
	for _, n := range []int{2, 64, 65, 128, 333} {
		e, states, sliced := randomEdges[W, G](random, n, largest), make([]state.Bits, 64), make([]uint64, n)
		for run := range states {
			states[run] = state.New(n)
			for i := range n {
				bit := random.Uint64() & 1
				states[run].Set(i, bit == 1)
				sliced[i] |= bit << run
			}
		}
		for _, tier := range Tiers() {
			first := (n - 1) / 128 * 64
			rows, gaps, firing := e.Rows(first, n), make([]G, n-first), state.New(n-first)
			SumEdges(tier, &rows, gaps, make([]G, len(e.Others)+1), firing, states[0][first/64:], states[0])
			for k, gap := range gaps {
				if want := gapByDefinition(e, first+k, states[0]); gap != want || firing.Get(k) != (want < 0) {
					t.Fatalf("%v, N = %d: neuron %d has the gap %d and fires: %v; want %d", tier, n, first+k, gap, firing.Get(k), want)
				}
			}
			parallel, sequential := make([]uint64, n), slices.Clone(sliced)
			StepSlices(tier, e, parallel, sliced, sliced)
			StepSlices(tier, e, sequential, sequential, sequential)
			for run, s := range states {
				for i, swept := 0, s.Clone(); i < n; i++ {
					swept.Set(i, gapByDefinition(e, i, swept) < 0)
					if parallel[i]>>run&1 == 1 != (gapByDefinition(e, i, s) < 0) || sequential[i]>>run&1 == 1 != swept.Get(i) {
						t.Fatalf("%v, N = %d: neuron %d is wrong in run %d", tier, n, i, run)
					}
				}
			}
		}
	}
}

func TestEdgeKernelsFollowTheDefinition(t *testing.T) {
	testEdgeKernels[int16, int32](t, 1)
	testEdgeKernels[int16, int32](t, 32766)
	testEdgeKernels[int64, int64](t, 1<<52)
}

func TestTransposeBlocks(t *testing.T) {
	random, words := rand.New(rand.NewPCG(2, 2)), make([]uint64, 128)
	for k := range words {
		words[k] = random.Uint64()
	}
	for _, tier := range Tiers() {
		turned := slices.Clone(words)
		tier.TransposeBlocks(turned)
		for k, word := range turned {
			for bit := range 64 {
				if word>>bit&1 != words[k&^63+bit]>>(k%64)&1 {
					t.Fatalf("%v: bit %d of word %d is wrong", tier, bit, k)
				}
			}
		}
	}
}
