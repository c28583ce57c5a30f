package law

import (
	"context"
	"math"

	"github.com/gpusim/gpusim/internal/couplings/matrix"
	"github.com/gpusim/gpusim/internal/numeric/philox"
	"github.com/gpusim/gpusim/internal/simd"
)

// dropBelow turns a probability into a bound on 32-bit draws.
func dropBelow(dilution float64) uint64 { return uint64(math.Round(dilution * (1 << 32))) }

// dilutePlain removes J_ij where the 32-bit draw at row j, position i is below the bound.
func dilutePlain(ctx context.Context, m *matrix.Matrix, draws philox.Stream, below uint64) error {
	for j := 0; j < m.N && below > 0; j++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		for i := range m.N {
			if uint64(draws.Uint32(j, i)) < below {
				m.Set(i, j, 0)
			}
		}
	}
	return nil
}

// diluted returns a filler that dilutes the narrow matrices of fill, as dilutePlain would.
func diluted(fill Filler, tier simd.Tier, n int, seed, below uint64) Filler {
	if below == 0 {
		return fill
	}
	rows := matrix.Padded(n)
	places, draws := make([]uint64, rows/4), matrix.Aligned[uint16](2*rows)
	for block := range places {
		places[block] = simd.Place(0, block)
	}
	return func(ctx context.Context, dst *matrix.Matrix, replica int64) error {
		err := fill(ctx, dst, replica)
		stream := philox.New(seed, philox.Dilution, n, replica)
		for j := 0; j < n && err == nil; j++ {
			tier.Draw(draws, stream, places, simd.Place(j, 0))
			tier.Dilute(dst.Narrow[j*dst.Stride:][:rows], draws, uint32(below-1))
			err = ctx.Err()
		}
		return err
	}
}
