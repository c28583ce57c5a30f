package model

import (
	"context"
	"math/bits"

	"github.com/gpusim/gpusim/internal/couplings/law"
	"github.com/gpusim/gpusim/internal/couplings/links"
	"github.com/gpusim/gpusim/internal/couplings/matrix"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/simd"
)

// Gates is a network in the form that kernels take. With b_j = 1 for a firing neuron and 0 for a
// resting one,
//
//	neuron i fires if and only if Σ_j W_ij b_j ≥ Cut_i.
//
// Resting values, thresholds and tie rules are all in Cut and in W's diagonal. A cut is at most 1
// outside the range of its sum, so if W is narrow, Cut_i and Σ_j W_ij b_j − Cut_i fit an int32.
type Gates struct {
	// W is J, plus 1 on the diagonal for the neurons in Kept.
	W   *matrix.Matrix
	Cut []int64
	// RowSum is Σ_j J_ij.
	RowSum []int64
	// Probe is some state, and ProbeSum is Σ_j W_ij b_j in it. Where a first step is costly it is the
	// network's first start, whose sums are half of the work of RowSum anyway.
	Probe    state.Bits
	ProbeSum []int64
	// Kept marks the neurons that can meet a tie and keep their state when they do.
	Kept state.Bits
	// Links takes the place of all the above in a model with Inhibition.
	Links *links.Matrix
}

// Coupling returns J_ij, in its row's unit.
func (g *Gates) Coupling(i, j int) int64 {
	switch {
	case g.Links != nil && g.Links.Has(i, j):
		return 1
	case g.Links != nil:
		return 0
	case i == j && g.Kept.Get(i):
		return g.W.At(i, i) - 1
	}
	return g.W.At(i, j)
}

// Builder makes gates, for one goroutine.
type Builder struct {
	model   *Model
	fill    law.Filler
	sumRows func(context.Context, *Gates) error
	linker  *links.Filler // in place of the two above, with Inhibition
}

// Builder returns a builder that uses a tier's kernels.
func (m *Model) Builder(tier simd.Tier) *Builder {
	switch {
	case m.Inhibition != nil:
		return &Builder{linker: m.Inhibition.Wiring.Filler(tier)}
	case m.Wide:
		return &Builder{model: m, fill: m.Source.Filler(tier), sumRows: rowSummer[int64](tier, m.N)}
	}
	return &Builder{model: m, fill: m.Source.Filler(tier), sumRows: rowSummer[int32](tier, m.N)}
}

// NewGates returns gates for Build to fill.
func (m *Model) NewGates() *Gates {
	if m.Inhibition != nil {
		return &Gates{Links: links.New(m.N)}
	}
	return &Gates{
		W:        matrix.New(m.N, m.Wide),
		Cut:      make([]int64, m.N),
		RowSum:   make([]int64, m.N, matrix.Padded(m.N)),
		Kept:     state.New(m.N),
		Probe:    state.New(m.N),
		ProbeSum: make([]int64, m.N),
	}
}

// Build overwrites g with a replica's network.
func (b *Builder) Build(ctx context.Context, g *Gates, replica int64) error {
	if b.linker != nil {
		return b.linker.Fill(ctx, g.Links, replica)
	}
	if err := b.fill(ctx, g.W, replica); err != nil {
		return err
	}
	m := b.model
	if m.N > simd.MaxTableN && m.Starter == nil {
		m.Start(g.Probe, replica, 0)
	}
	if err := b.sumRows(ctx, g); err != nil {
		return err
	}
	if m.Untied() {
		// Σ_j J_ij σ_j = 2 Σ_j J_ij b_j − RowSum_i, and is never zero.
		for i, sum := range g.RowSum {
			g.Cut[i] = sum>>1 + 1
		}
		return nil
	}
	clear(g.Kept)
	for i, sum := range g.RowSum {
		var kept bool
		if g.Cut[i], kept = m.Cut(i, sum); kept {
			g.Kept.Set(i, true)
			g.W.Set(i, i, g.W.At(i, i)+1)
			if g.Probe.Get(i) {
				g.ProbeSum[i]++
			}
		}
		if m.Thresholds != nil || m.Rest > 0 {
			g.clampCut(i)
		}
	}
	return nil
}

// rowSummer returns a function that sets ProbeSum and RowSum in gates of n neurons.
func rowSummer[G simd.Gap](tier simd.Tier, n int) func(context.Context, *Gates) error {
	sums, signs := matrix.Aligned[G](matrix.Padded(n)), state.New(n)
	all, none := state.New(n), state.New(n)
	all.Negate(n)
	// add adds the columns of the neurons that fire in from but not in to, and copies the sums out.
	add := func(ctx context.Context, w *matrix.Matrix, from, to state.Bits, out []int64) {
		const wordsPerCall = 16
		for word := 0; word < len(from) && ctx.Err() == nil; word += wordsPerCall {
			simd.Flip(tier, sums, signs, w, word, from[word:min(word+wordsPerCall, len(from))], to[word:])
		}
		for i, sum := range sums[:len(out)] {
			out[i] = int64(sum)
		}
	}
	return func(ctx context.Context, g *Gates) error {
		if n <= simd.MaxTableN && g.W.Narrow != nil {
			tier.RowSums(g.RowSum, g.W)
			return nil
		}
		clear(sums)
		add(ctx, g.W, g.Probe, none, g.ProbeSum)
		add(ctx, g.W, all, g.Probe, g.RowSum)
		return ctx.Err()
	}
}

// Cut returns neuron i's cut for a given Σ_j J_ij, and whether 1 is to be added to J_ii.
//
// With X = Σ_j J_ij b_j the field is (Fire − Rest)·X + Rest·rowSum, so it exceeds the threshold
// when X exceeds T = (threshold − Rest·rowSum)/(Fire − Rest). A tie needs a whole T. Keeping the
// state at a tie is X + b_i ≥ T + 1.
func (m *Model) Cut(i int, rowSum int64) (cut int64, kept bool) {
	theta := m.Threshold(i)
	floor, remainder := divide(theta.Floor-m.Rest*rowSum, m.Fire-m.Rest)
	tie := theta.Whole && remainder == 0
	if tie && m.Ties == Up {
		return floor, false
	}
	return floor + 1, tie && m.Ties == Keep
}

// divide returns ⌊a/b⌋ and the remainder, for b > 0.
func divide(a, b int64) (quotient, remainder int64) {
	if b&(b-1) == 0 {
		return a >> bits.TrailingZeros64(uint64(b)), a & (b - 1)
	}
	quotient, remainder = a/b, a%b
	if remainder < 0 {
		return quotient - 1, remainder + b
	}
	return quotient, remainder
}

// clampCut brings a cut that no state can reach, or miss, to the edge of the sums' range. Only a
// threshold or a positive resting value can put it outside.
func (g *Gates) clampCut(i int) {
	var least, most int64
	for j := range g.W.N {
		w := g.W.At(i, j)
		least += min(w, 0)
		most += max(w, 0)
	}
	g.Cut[i] = min(max(g.Cut[i], least), most+1)
}

// Field returns the Σ_j J_ij s_j of Reference.Field from sum = Σ_j W_ij b_j in the same state.
func (m *Model) Field(g *Gates, s state.Bits, i int, sum int64) int64 {
	if g.Kept.Get(i) && s.Get(i) {
		sum--
	}
	return (m.Fire-m.Rest)*sum + m.Rest*g.RowSum[i]
}
