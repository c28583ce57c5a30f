package law

import (
	"context"

	"github.com/gpusim/gpusim/internal/couplings/matrix"
	"github.com/gpusim/gpusim/internal/numeric/philox"
	"github.com/gpusim/gpusim/internal/simd"
)

const side = simd.TileSide

// tiler makes a Pairwise law's matrices tile by tile, with vector kernels.
type tiler struct {
	*Pairwise
	tier                 simd.Tier
	first, second, draws *simd.Tile
	// rounding holds the lattices of the First and Second values for each kind of tile.
	rounding [8]*[2]simd.Lattices
	streams  [2]simd.Tiles // First and Second
	copies   philox.Stream
}

// Filler implements Source.
func (p *Pairwise) Filler(host Host) Filler {
	tier := host.Tier
	tile := func() *simd.Tile { return (*simd.Tile)(matrix.Aligned[uint16](side * side)) }
	t := &tiler{Pairwise: p, tier: tier, first: tile(), second: tile(), draws: tile()}
	return diluted(t.fill, tier, p.N, p.Seed, p.DropBelow)
}

// block is the side of the squares of tiles that are made together, so that both the square and
// its mirror image are written in runs of whole cache lines.
const block = 8 * side

func (t *tiler) fill(ctx context.Context, dst *matrix.Matrix, replica int64) error {
	for purpose := range t.streams {
		t.streams[purpose].Set(philox.New(t.Seed, philox.Purpose(purpose), t.N, replica), t.N)
	}
	t.copies = philox.New(t.Seed, philox.Copy, t.N, replica)
	for top := 0; top < t.N; top += block {
		for left := 0; left <= top; left += block {
			for i := top; i < min(top+block, t.N); i += side {
				for j := left; j < left+block && j <= i; j += side {
					t.tile(dst, i, j)
				}
			}
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	return nil
}

// tile makes the pairs of neurons from i on with neurons from j ≤ i on.
func (t *tiler) tile(dst *matrix.Matrix, i, j int) {
	rounding := t.roundingAt(i, j)
	gaussian := t.Shape == Gaussian
	values := func(tile, partner *simd.Tile, purpose philox.Purpose) {
		t.tier.Values(tile, partner, &t.streams[purpose], i, j, gaussian, t.Scale[purpose], &rounding[purpose])
	}
	const always = 1 << 16
	if t.Scale[philox.First] == 0 {
		clear(t.first[:])
	} else {
		values(t.first, nil, philox.First)
	}
	ji, sign := t.second, int16(1)
	if t.Negative {
		sign = -1
	}
	switch {
	case gaussian && t.Scale[philox.Second] == 0:
		ji = t.first
	case gaussian:
		values(t.second, t.first, philox.Second)
	case t.CopyBelow == always:
		t.tier.Choose(t.second, t.first, t.draws, always-1, sign)
	default:
		values(t.second, nil, philox.Second)
		if t.CopyBelow > 0 {
			t.tier.DrawTile(t.draws, t.copies, i, j)
			t.tier.Choose(t.second, t.first, t.draws, uint16(t.CopyBelow-1), sign)
		}
	}
	t.tier.Mirror(dst.Narrow, dst.Stride, i, j, t.first, ji)
}

// roundingAt returns a tile's lattices. They round to zero what is not a pair i > j of the network.
func (t *tiler) roundingAt(i0, j0 int) *[2]simd.Lattices {
	kind := 0
	if i0 == j0 {
		kind = 1
	}
	if i0+side >= t.N {
		kind += 2
		if j0 == 0 {
			kind += 4
		}
	}
	if t.rounding[kind] == nil {
		t.rounding[kind] = t.newRounding(i0, j0)
	}
	return t.rounding[kind]
}

func (t *tiler) newRounding(i0, j0 int) *[2]simd.Lattices {
	rounding := new([2]simd.Lattices)
	for k := range side * side {
		if i, j := i0+k/side, j0+k%side; j < i && i < t.N {
			for value, l := range t.lattices(i, j) {
				rounding[value].Set(k, l.Step/2-l.Offset, -l.Step, l.Offset)
			}
		}
	}
	return rounding
}
