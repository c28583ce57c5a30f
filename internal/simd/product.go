package simd

import (
	"context"
	"math/bits"

	"github.com/gpusim/gpusim/internal/couplings/matrix"
)

// A Product multiplies a narrow matrix by many states at once, by the method of the Four Russians.
// For a band of rows and a word's 64 columns, it tabulates the 16 sums of each four columns. The table
// stays in the nearest cache, and every state then takes one addition for four columns.
type Product struct {
	tier        Tier
	rows        int // of a band, which is two vectors
	table, sums []int32
	words       []uint64 // the first word of each state, then the second, and so on
}

const portableBand = 16

// NewProduct returns room for a product with at most some states of n neurons.
func (t Tier) NewProduct(n, states int) *Product {
	p := &Product{tier: t, rows: portableBand, words: make([]uint64, (n+63)/64*states)}
	if t == AVX512 {
		p.rows = 32
	}
	p.table, p.sums = matrix.Aligned[int32](16*16*p.rows), matrix.Aligned[int32](states*p.rows)
	return p
}

// Multiply sets the matrix.Padded(w.N) values of dst[k] to Σ_j W_ij b_j, where b is states[k]. There is
// at least one state. Once ctx is cancelled it returns early.
func (p *Product) Multiply(ctx context.Context, dst [][]int32, w *matrix.Matrix, states [][]uint64) {
	padded, count := matrix.Padded(w.N), len(states)
	for k, s := range states {
		for word, b := range s {
			p.words[word*count+k] = b
		}
	}
	sums := p.sums[:count*p.rows]
	for top := 0; top < padded && ctx.Err() == nil; top += p.rows {
		clear(sums)
		for j := 0; j < padded; j += 64 {
			// No state picks the stale entries of columns beyond the padding.
			p.tier.sumSubsets(p.table[:min(64, padded-j)/4*16*p.rows], w.Narrow[j*w.Stride+top:], w.Stride)
			p.tier.addSubsets(sums, p.table, p.words[j/64*count:][:count])
		}
		for k, values := range dst {
			copy(values[top:], sums[k*p.rows:][:p.rows])
		}
	}
}

// sumSubsetsPortable leaves the entry of each empty subset as it is, which is zero.
func sumSubsetsPortable(table []int32, w []int16, stride int) {
	for entry := range len(table) / portableBand {
		if subset := entry % 16; subset != 0 {
			column := (*[portableBand]int16)(w[(entry/16*4+bits.TrailingZeros(uint(subset)))*stride:])
			sum, rest := (*[portableBand]int32)(table[entry*portableBand:]), (*[portableBand]int32)(table[entry&(entry-1)*portableBand:])
			for i, v := range column {
				sum[i] = rest[i] + int32(v)
			}
		}
	}
}

func addSubsetsPortable(sums, table []int32, words []uint64) {
	for k, word := range words {
		sum := (*[portableBand]int32)(sums[k*portableBand:])
		for first := 0; first < 16*16; first, word = first+4*16, word>>16 {
			entry := func(group int) *[portableBand]int32 {
				return (*[portableBand]int32)(table[(first+16*group+int(word>>(4*group)&15))*portableBand:])
			}
			a, b, c, d := entry(0), entry(1), entry(2), entry(3)
			for i := range sum {
				sum[i] += a[i] + b[i] + c[i] + d[i]
			}
		}
	}
}
