// Package learn trains couplings until every pattern is stable by a margin, and measures how
// stable patterns are. Equation numbers are those of Kepler and Abbott 1988.
//
// Training uses integers and correctly rounded operations alone, and no row depends on another,
// so the matrix is the same for every instruction set and number of threads.
package learn

import (
	"context"

	"github.com/gpusim/gpusim/internal/couplings/matrix"
	"github.com/gpusim/gpusim/internal/couplings/pattern"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/simd"
	"github.com/gpusim/gpusim/internal/system/machine"
)

// Norm is the length to which each trained row is scaled (eq. 1.4) before it is rounded.
const Norm = 1 << 14

// MaxEntries bounds neurons times patterns, so that a row's sums fit an int32.
const MaxEntries = 1 << 29

// Bytes returns the memory that training needs beside the matrix.
func Bytes(n, patterns int) uint64 {
	width, depth := uint64(matrix.Padded(n)), uint64(matrix.Padded(patterns))
	return 4 * depth * (width + depth)
}

// lesson is what all the rows of a network share. Each table's rows are padded with zeros.
type lesson struct {
	tier         simd.Tier
	n, count     int
	width, depth int // n and count, padded
	kappas       []float64
	byPattern    []int16 // ξ_j^μ at μ·width + j
	byNeuron     []int16 // ξ_j^μ at j·depth + μ
	gram         []int32 // Σ_j ξ_j^μ ξ_j^ν at μ·depth + ν
}

func newLesson(tier simd.Tier, n int, patterns []state.Bits, kappas []float64) *lesson {
	count := len(patterns)
	l := &lesson{
		tier: tier, n: n, count: count, width: matrix.Padded(n), depth: matrix.Padded(count), kappas: kappas,
		byPattern: signs(n, patterns),
	}
	l.byNeuron, l.gram = matrix.Aligned[int16](n*l.depth), matrix.Aligned[int32](count*l.depth)
	for j := range n {
		for mu, xi := range patterns {
			l.byNeuron[j*l.depth+mu] = int16(pattern.Sign(xi, j))
		}
	}
	return l
}

// signs writes states of n neurons as padded rows of ±1.
func signs(n int, states []state.Bits) []int16 {
	width := matrix.Padded(n)
	table := matrix.Aligned[int16](len(states) * width)
	for k, s := range states {
		for i := range n {
			table[k*width+i] = int16(pattern.Sign(s, i))
		}
	}
	return table
}

// Train overwrites the narrow matrix dst with couplings under which pattern μ has all its
// stabilities at kappas[μ] or above, and positive. A row that cannot get there keeps about the best
// margin that it can have, and is counted in the Shortfall. trained, if set, is told of each row.
func Train(ctx context.Context, tier simd.Tier, threads int, dst *matrix.Matrix, patterns []state.Bits, kappas []float64, trained func(rows int64)) (Shortfall, error) {
	l := newLesson(tier, dst.N, patterns, kappas)
	err := machine.Share(ctx, threads, l.count, l.count*l.n/64, func() func(int) {
		return func(mu int) {
			for nu, other := range patterns {
				l.gram[mu*l.depth+nu] = int32(pattern.Dot(l.n, patterns[mu], other))
			}
		}
	})
	if err != nil {
		return Shortfall{}, err
	}
	rows := make([]Shortfall, l.n)
	err = machine.Share(ctx, threads, l.n, l.n*l.count, func() func(int) {
		r := newRow(l)
		return func(i int) {
			if rows[i] = r.train(ctx, i); trained != nil {
				trained(1)
			}
			for j, w := range r.rounded[:l.n] {
				dst.Set(i, j, int64(w))
			}
		}
	})
	var total Shortfall
	for _, row := range rows {
		total.Merge(row)
	}
	return total, err
}
