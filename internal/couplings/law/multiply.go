package law

import (
	"context"
	"sync"

	"github.com/gpusim/gpusim/internal/simd"
)

// square is the side of the squares of tiles that a thread of Multiply takes. Its sums fit 32 bits.
const square = 1024

// Multiply adds Σ_j J_ij x_j to sums[v][i], for each vector x = vectors[v] of −1, 0 and 1 that is
// padded as a matrix's columns are. It makes each pair once, and so beats Column where many x_j are
// not zero. The law must be undiluted.
func (p *Pairwise) Multiply(ctx context.Context, host Host, replica int64, vectors [][]int16, sums [][]int64) error {
	bands := (p.N + square - 1) / square
	locks := make([]sync.Mutex, bands)
	add := func(band int, parts [][square]int32) {
		locks[band].Lock()
		defer locks[band].Unlock()
		for v := range parts {
			for k, sum := range parts[v][:min(square, p.N-band*square)] {
				sums[v][band*square+k] += int64(sum)
			}
		}
	}
	return host.Idle.Share(ctx, bands*bands, square*square, func() func(int) {
		t := p.newTiler(host.Tier)
		t.load(replica)
		rows, columns, lanes := make([][square]int32, len(vectors)), make([][square]int32, len(vectors)), make([]simd.RowLanes, len(vectors))
		return func(task int) {
			down, across := task/bands, task%bands
			if across > down {
				return
			}
			clear(columns)
			for i := down * square; i < min(down*square+square, p.N); i += side {
				clear(lanes)
				for j := across * square; j < across*square+square && j <= i; j += side {
					ij, ji := t.pairs(i, j)
					for v, x := range vectors {
						host.Tier.MultiplyTile(&lanes[v], (*[side]int32)(columns[v][j%square:]), ij, ji, (*[side]int16)(x[i:]), (*[side]int16)(x[j:]))
					}
				}
				for v := range lanes {
					lanes[v].Sum((*[side]int32)(rows[v][i%square:]))
				}
			}
			add(down, rows)
			add(across, columns)
		}
	})
}
