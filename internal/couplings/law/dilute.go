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
func diluted(fill Filler, host Host, n int, seed, below uint64) Filler {
	if below == 0 {
		return fill
	}
	rows := matrix.Padded(n)
	places := make([]uint64, rows/4)
	for block := range places {
		places[block] = simd.Place(0, block)
	}
	return func(ctx context.Context, dst *matrix.Matrix, replica int64) error {
		if err := fill(ctx, dst, replica); err != nil {
			return err
		}
		stream := philox.New(seed, philox.Dilution, n, replica)
		return eachColumn(ctx, host, n, 4*n, func() func(int) {
			draws := make([]uint16, 2*rows)
			return func(j int) {
				host.Tier.Draw(draws, stream, places, simd.Place(j, 0))
				host.Tier.Dilute(dst.Narrow[j*dst.Stride:][:rows], draws, uint32(below-1))
			}
		})
	}
}

// eachColumn shares the n columns of a large matrix among the idle threads, as machine.Pool.Share does.
func eachColumn(ctx context.Context, host Host, n, cost int, worker func() func(j int)) error {
	if n >= sharedN {
		return host.Idle.Share(ctx, n, cost, worker)
	}
	do := worker()
	for j := range n {
		do(j)
	}
	return ctx.Err()
}
