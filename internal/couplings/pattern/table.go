package pattern

import (
	"context"

	"github.com/gpusim/gpusim/internal/couplings/matrix"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/simd"
	"github.com/gpusim/gpusim/internal/system/machine"
)

// Table holds a replica's patterns neuron by neuron, from which any Hebb coupling follows:
// N J_ij = Σ_μ ξ_i^μ ξ_j^μ.
type Table struct {
	// Count is the number of patterns, and Words the length of a row.
	Count, Words int
	bits         []uint64
	ones         []int32 // the set bits of each row
}

func rowWords(count int) int {
	return (state.Words(count) + simd.PlaneWords - 1) / simd.PlaneWords * simd.PlaneWords
}

// TableBytes returns the size of a Table.
func (s Source) TableBytes() uint64 { return uint64(s.N) * uint64(8*rowWords(s.Count)+4) }

// NewTable returns a replica's table.
func (s Source) NewTable(ctx context.Context, idle *machine.Pool, replica int64) (*Table, error) {
	t := &Table{Count: s.Count, Words: rowWords(s.Count), ones: make([]int32, s.N)}
	t.bits = matrix.Aligned[uint64](s.N * t.Words)
	// A task takes as many patterns as fill a cache line of each row.
	const lineWords = 8
	err := idle.Share(ctx, (t.Words+lineWords-1)/lineWords, 256*s.N, func() func(int) {
		patterns := make([]state.Bits, 64*lineWords)
		return func(line int) {
			first := 64 * lineWords * line
			some := patterns[:min(len(patterns), s.Count-first)]
			for k := range some {
				some[k] = s.PatternIn(some[k], replica, first+k)
			}
			for word := range state.Words(s.N) {
				for k := 0; k < len(some); k += 64 {
					var block [64]uint64
					for mu, xi := range some[k:min(k+64, len(some))] {
						block[mu] = xi[word]
					}
					state.Transpose(&block)
					for i, bits := range block[:min(64, s.N-64*word)] {
						t.Row(64*word + i)[(first+k)/64] = bits
					}
				}
			}
		}
	})
	for i := range t.ones {
		t.ones[i] = int32(t.Row(i).Count())
	}
	return t, err
}

// Row returns neuron i's entries in all patterns. Its bits beyond the last pattern are zero.
func (t *Table) Row(i int) state.Bits { return t.bits[i*t.Words:][:t.Words] }

// Product returns Σ_μ ξ_i^μ ξ_j^μ.
func (t *Table) Product(tier simd.Tier, i, j int) int64 {
	return int64(t.Count) - 2*int64(t.ones[i]+t.ones[j]) + 4*tier.CountPlanes(t.Row(i), t.Row(j))
}

// A Sum is a sum of rows of a table, each with a sign: v_μ = Σ_j ±ξ_j^μ. It holds, in bit planes, how
// many of the terms of each v_μ are +1.
type Sum struct {
	table  *Table
	planes []uint64
	terms  int
	total  int64 // of those numbers
}

// Reset empties the sum, and makes it one of a table's rows.
func (v *Sum) Reset(t *Table) { *v = Sum{table: t, planes: v.planes[:0]} }

// Add adds row j, or subtracts it.
func (v *Sum) Add(j int, negate bool) {
	t := v.table
	if v.terms++; v.terms&(v.terms-1) == 0 {
		v.planes = append(v.planes, make([]uint64, t.Words)...)
	}
	flip, ones := uint64(0), int64(t.ones[j])
	if negate { // which also counts in the padding, where no row reads it
		flip, ones = ^flip, int64(t.Count)-ones
	}
	v.total += ones
	planes, words := v.planes, t.Words
	for w := 0; w < words; w += 4 {
		row := (*[4]uint64)(t.Row(j)[w:])
		a, b, c, d := row[0]^flip, row[1]^flip, row[2]^flip, row[3]^flip
		for at := w; a|b|c|d != 0; at += words {
			p := (*[4]uint64)(planes[at:])
			p[0], p[1], p[2], p[3], a, b, c, d = p[0]^a, p[1]^b, p[2]^c, p[3]^d, p[0]&a, p[1]&b, p[2]&c, p[3]&d
		}
	}
}

// Cost returns the operations of a Product.
func (v *Sum) Cost() int { return 16 + len(v.planes) }

// Product returns Σ_μ ξ_i^μ v_μ.
func (v *Sum) Product(tier simd.Tier, i int) int64 {
	if v.terms == 0 {
		return 0
	}
	t := v.table
	positive := 2*tier.CountPlanes(v.planes, t.Row(i)) - v.total
	return 2*positive - int64(v.terms)*(2*int64(t.ones[i])-int64(t.Count))
}
