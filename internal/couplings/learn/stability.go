package learn

import (
	"context"
	"math"
	"slices"

	"github.com/gpusim/gpusim/internal/couplings/matrix"
	"github.com/gpusim/gpusim/internal/couplings/pattern"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/simd"
	"github.com/gpusim/gpusim/internal/system/machine"
)

// Stabilities returns, for each pattern μ and each neuron i,
//
//	γ_i^μ = ξ_i^μ Σ_j J_ij ξ_j^μ / √(Σ_j J_ij²)
//
// which is eq. 1.3 with the rows normalised by eq. 1.4. It is zero for a row of zeros. J is w,
// less the 1 that a tie rule has put on the diagonal of the kept neurons.
func Stabilities(ctx context.Context, tier simd.Tier, threads int, w *matrix.Matrix, kept state.Bits, patterns []state.Bits) ([][]float64, error) {
	n, table := w.N, signs(w.N, patterns)
	gammas := make([][]float64, len(patterns))
	for mu := range gammas {
		gammas[mu] = make([]float64, n)
	}
	const band = 32 // rows transposed together, so that each line of the columns is read once
	width := matrix.Padded(n)
	err := machine.Share(ctx, threads, width/band, band*n*len(patterns)/16, func() func(int) {
		rows, fields := matrix.Aligned[int16](band*width), make([]int32, len(patterns))
		return func(task int) {
			first := task * band
			if w.Wide != nil {
				wideStabilities(gammas, w, kept, patterns, first, min(first+band, n))
				return
			}
			var squares [band]int64
			for col := range n {
				for k, v := range w.Narrow[col*w.Stride+first:][:band] {
					if col == first+k && kept.Get(col) {
						v--
					}
					rows[k*width+col] = v
					squares[k] += int64(v) * int64(v)
				}
			}
			for k := range min(band, n-first) {
				tier.Dots(fields, table, rows[k*width:][:width])
				i, norm := first+k, math.Sqrt(float64(max(squares[k], 1)))
				for mu, field := range fields {
					gammas[mu][i] = float64(field*int32(table[mu*width+i])) / norm
				}
			}
		}
	})
	return gammas, err
}

func wideStabilities(gammas [][]float64, w *matrix.Matrix, kept state.Bits, patterns []state.Bits, first, end int) {
	row := make([]int64, w.N)
	for i := first; i < end; i++ {
		square := 0.0
		for col := range row {
			if row[col] = w.At(i, col); col == i && kept.Get(i) {
				row[col]--
			}
			square += float64(float64(row[col]) * float64(row[col]))
		}
		for mu, xi := range patterns {
			var field int64
			for col, v := range row {
				field += v * int64(pattern.Sign(xi, col))
			}
			gammas[mu][i] = float64(field*int64(pattern.Sign(xi, i))) / math.Sqrt(max(square, 1))
		}
	}
}

// Description summarises stabilities. Unstable is the share that are not positive.
type Description struct{ Mean, SD, Min, Unstable float64 }

// Describe summarises one or more stabilities.
func Describe(gammas []float64) Description {
	d, count := Description{Min: slices.Min(gammas)}, float64(len(gammas))
	for _, gamma := range gammas {
		if d.Mean += gamma; gamma <= 0 {
			d.Unstable++
		}
	}
	d.Mean, d.Unstable = d.Mean/count, d.Unstable/count
	for _, gamma := range gammas {
		d.SD += float64((gamma - d.Mean) * (gamma - d.Mean))
	}
	d.SD = math.Sqrt(d.SD / count)
	return d
}
