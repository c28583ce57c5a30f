package law

import (
	"context"
	"math/bits"

	"github.com/gpusim/gpusim/internal/couplings/pattern"
	"github.com/gpusim/gpusim/internal/numeric/philox"
	"github.com/gpusim/gpusim/internal/numeric/state"
)

// A RowSum asks for the sums of J_ij over the firing neurons j of a state, and over the resting ones.
type RowSum struct {
	Row             int
	State           state.Bits
	Firing, Resting int64
}

// A RowSummer completes some sums of a replica by the law's definition, with no matrix. It is
// fastest if sums of one row, or of one state, are neighbours.
type RowSummer func(ctx context.Context, replica int64, sums []RowSum) error

// RowSummerOf returns nil if a row of the source costs about as much as its matrix.
func RowSummerOf(s Source) RowSummer {
	switch s := s.(type) {
	case *Pairwise:
		return s.sumRows
	case *Hebb:
		if s.dropBelow == 0 {
			return s.sumRows
		}
	}
	return nil
}

// row writes the J_ij of one i. Below the diagonal a block of draws serves eight of them.
func (p *Pairwise) row(dst []int16, replica int64, i int) {
	var blocks [len(pairDraws{})][4]uint32
	dilution := philox.New(p.Seed, philox.Dilution, p.N, replica)
	for j := range dst {
		row, position := max(i, j), min(i, j)
		var draws pairDraws
		for purpose := range philox.Purpose(len(draws)) {
			if p.uses(purpose) && (j >= i || j%8 == 0) {
				blocks[purpose] = philox.New(p.Seed, purpose, p.N, replica).Block(uint32(row), uint32(position/8))
			}
			draws[purpose] = uint16(blocks[purpose][position%8/2] >> (position % 2 * 16))
		}
		switch ij, ji := p.pairOf(row, position, draws); {
		case j == i || p.DropBelow > 0 && uint64(dilution.Uint32(j, i)) < p.DropBelow:
			dst[j] = 0
		case j < i:
			dst[j] = ij
		default:
			dst[j] = ji
		}
	}
}

func (p *Pairwise) sumRows(ctx context.Context, replica int64, sums []RowSum) error {
	row := make([]int16, p.N)
	for k := 0; k < len(sums) && ctx.Err() == nil; k++ {
		sum := &sums[k]
		if k == 0 || sum.Row != sums[k-1].Row {
			p.row(row, replica, sum.Row)
		}
		var by [2]int64
		for j, coupling := range row {
			by[sum.State[j/64]>>(j%64)&1] += int64(coupling)
		}
		sum.Resting, sum.Firing = by[0], by[1]
	}
	return ctx.Err()
}

// sumRows takes one pattern at a time, which adds ξ_i Σ_{j≠i} ξ_j.
func (h *Hebb) sumRows(ctx context.Context, replica int64, sums []RowSum) error {
	for mu := 0; mu < h.Patterns.Count && ctx.Err() == nil; mu++ {
		xi := h.Patterns.Pattern(replica, mu)
		all, firing := int64(2*xi.Count()-h.Patterns.N), int64(0)
		for k := range sums {
			sum := &sums[k]
			if k == 0 || &sum.State[0] != &sums[k-1].State[0] {
				firing = 0
				for w, word := range sum.State {
					firing += int64(bits.OnesCount64(word&xi[w]) - bits.OnesCount64(word&^xi[w]))
				}
			}
			sign := int64(pattern.Sign(xi, sum.Row))
			sum.Firing, sum.Resting = sum.Firing+sign*firing, sum.Resting+sign*(all-firing)
			if sum.State.Get(sum.Row) {
				sum.Firing--
			} else {
				sum.Resting--
			}
		}
	}
	return ctx.Err()
}
