package simd

import "github.com/gpusim/gpusim/internal/numeric/state"

// These kernels step networks whose couplings are lists of edges. Row i has the places from starts[i]
// up to starts[i+1] in others, which holds its inputs, and in weights. A neuron's Gap is its base, less
// its own weight if it fires, less the weights of its inputs that fire.

// Edges is one or more consecutive rows of such a network, with int16 and int32 or with int64 twice.
// Starts has one more element than Base and Own.
type Edges[W int16 | int64, G Gap] struct {
	Starts, Others []uint32
	Weights        []W
	Base, Own      []G
}

// Rows returns the rows from first up to end.
func (e *Edges[W, G]) Rows(first, end int) Edges[W, G] {
	return Edges[W, G]{e.Starts[first : end+1], e.Others, e.Weights, e.Base[first:end], e.Own[first:end]}
}

// SumEdges sets the rows' gaps in state s, and in firing the bits of the negative ones. The rows' own
// neurons are the bits of mine. Sums is room for one more number than the rows have edges.
func SumEdges[W int16 | int64, G Gap](t Tier, e *Edges[W, G], gaps, sums []G, firing, mine, s []uint64) {
	first, end := e.Starts[0], e.Starts[len(e.Base)]
	others, weights := e.Others[first:end], e.Weights[first:end]
	sums, gaps = sums[:1+len(others)], gaps[:len(e.Base)]
	firing, mine, sums[0] = firing[:state.Words(len(gaps))], mine[:state.Words(len(gaps))], 0
	narrow, isNarrow := any(e).(*Edges[int16, int32])
	edges, rows := 0, 0 // those that fill whole vectors
	if isNarrow {
		edges, rows = len(others)&^15, len(gaps)&^63
	}
	if edges > 0 {
		t.runningSums(any(sums[1:]).([]int32), others[:edges], narrow.Weights[first:end], s)
	}
	runningSumsOf(sums[1+edges:], others[edges:], weights[edges:], s, sums[edges])
	if rows > 0 {
		t.rowGaps(any(gaps).([]int32), firing, any(sums).([]int32), e.Starts, narrow.Base[:rows], narrow.Own, mine)
	}
	rowGapsOf(gaps[rows:], firing[rows/64:], sums[e.Starts[rows]-first:], e.Starts[rows:], e.Base[rows:], e.Own[rows:], mine[rows/64:])
}

func runningSumsPortable(sums []int32, others []uint32, weights []int16, s []uint64) {
	runningSumsOf(sums, others, weights, s, 0)
}

func rowGapsPortable(gaps []int32, firing []uint64, sums []int32, starts []uint32, base, own []int32, mine []uint64) {
	rowGapsOf(gaps, firing, sums, starts, base, own, mine)
}

// runningSumsOf sets sums[k] to sum plus the weights up to place k whose inputs fire. It may wrap
// around. Taking the rows' sums as differences spares the loop a branch that depends on their lengths.
func runningSumsOf[W int16 | int64, G Gap](sums []G, others []uint32, weights []W, s []uint64, sum G) {
	sums, weights = sums[:len(others)], weights[:len(others)]
	for k, j := range others {
		sum += G(weights[k]) & -G(s[j/64]>>(j%64)&1)
		sums[k] = sum
	}
}

func rowGapsOf[G Gap](gaps []G, firing []uint64, sums []G, starts []uint32, base, own []G, mine []uint64) {
	first, before := starts[0], sums[0]
	for word := 0; 64*word < len(base); word++ {
		var signs uint64
		for i, own64 := 64*word, mine[word]; i < min(64*word+64, len(base)); i, own64 = i+1, own64>>1 {
			after := sums[starts[i+1]-first]
			gap := base[i] - own[i]&-G(own64&1) - (after - before)
			gaps[i], before, signs = gap, after, signs|uint64(gap)>>63<<(i%64)
		}
		firing[word] = signs
	}
}

// StepSlices updates the rows' neurons in 64 runs at once. A neuron's slice has its bit of each run.
// The rows read their inputs in all and themselves in mine, and write to next, in their order. So if
// next is mine, and that is part of all, the update is sequential.
func StepSlices[W int16 | int64, G Gap](t Tier, e *Edges[W, G], next, mine, all []uint64) {
	next, mine = next[:len(e.Base)], mine[:len(e.Base)]
	switch e := any(e).(type) {
	case *Edges[int16, int32]:
		t.stepSlices(next, mine, all, e.Starts, e.Others, e.Weights, e.Base, e.Own)
	case *Edges[int64, int64]:
		t.stepWideSlices(next, mine, all, e.Starts, e.Others, e.Weights, e.Base, e.Own)
	}
}

func stepSlicesPortable(next, mine, all []uint64, starts, others []uint32, weights []int16, base, own []int32) {
	stepSlicesOf(next, mine, all, starts, others, weights, base, own)
}

func stepWideSlicesPortable(next, mine, all []uint64, starts, others []uint32, weights, base, own []int64) {
	stepSlicesOf(next, mine, all, starts, others, weights, base, own)
}

func stepSlicesOf[W int16 | int64, G Gap](next, mine, all []uint64, starts, others []uint32, weights []W, base, own []G) {
	for i := range base {
		var signs uint64
		for run := range 64 {
			gap := base[i] - own[i]&-G(mine[i]>>run&1)
			for place := starts[i]; place < starts[i+1]; place++ {
				gap -= G(weights[place]) & -G(all[others[place]]>>run&1)
			}
			signs |= uint64(gap) >> 63 << run
		}
		next[i] = signs
	}
}

// TransposeBlocks is state.Transpose on each of one or more blocks of 64 words.
func (t Tier) TransposeBlocks(blocks []uint64) { t.transposeBlocks(blocks[:len(blocks)&^63]) }

func transposeBlocksPortable(blocks []uint64) {
	for ; len(blocks) > 0; blocks = blocks[64:] {
		state.Transpose((*[64]uint64)(blocks))
	}
}

// FirstPlaces are the places of a row's first blocks. It must not be changed.
var FirstPlaces = func() (places [32]uint64) {
	for block := range places {
		places[block] = Place(0, block)
	}
	return places
}()
