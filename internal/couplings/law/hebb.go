package law

import (
	"context"
	"slices"

	"github.com/gpusim/gpusim/internal/couplings/matrix"
	"github.com/gpusim/gpusim/internal/couplings/pattern"
	"github.com/gpusim/gpusim/internal/numeric/philox"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/simd"
	"github.com/gpusim/gpusim/internal/system/fault"
)

// hebb is J_ij = (1/N) Σ_μ ξ_i^μ ξ_j^μ with a zero diagonal (Kepler and Abbott 1988, eq. 3.1), held
// as the exact sums. Dilution makes it asymmetric, with η = 1 − dilution (Nützel 1991).
type hebb struct {
	patterns  pattern.Source
	dropBelow uint64
}

func newHebb(p Params) (Source, error) {
	if p.Eta != 0 {
		return nil, fault.Input("{Eta} has no meaning for hebb couplings: {Dilution} d gives them the symmetry 1 - d")
	}
	return hebb{p.Patterns, dropBelow(p.Dilution)}, nil
}

// IsHebb reports whether a source makes Hebb couplings.
func IsHebb(s Source) bool {
	_, ok := s.(hebb)
	return ok
}

// Traits implements Source.
func (h hebb) Traits() Traits {
	// A field is a sum of P(N − 1) terms of ±1.
	odd := h.patterns.Count%2 == 1 && h.patterns.N%2 == 0
	whole := h.dropBelow == 0
	return Traits{Shared: whole && h.patterns.Given != nil, TieFree: whole && odd, Largest: h.patterns.Load()}
}

// Unit implements Source.
func (h hebb) Unit(int) float64 { return 1 / float64(h.patterns.N) }

// Plain implements Source.
func (h hebb) Plain(ctx context.Context, dst *matrix.Matrix, replica int64) error {
	patterns := h.patterns.All(replica)
	for i := range dst.N {
		if err := ctx.Err(); err != nil {
			return err
		}
		dst.Set(i, i, 0)
		for j := range i {
			sum := 0
			for _, xi := range patterns {
				sum += pattern.Sign(xi, i) * pattern.Sign(xi, j)
			}
			dst.Set(i, j, int64(sum))
			dst.Set(j, i, int64(sum))
		}
	}
	return dilutePlain(ctx, dst, philox.New(h.patterns.Seed, philox.Dilution, dst.N, replica), h.dropBelow)
}

// Filler implements Source. An entry is P less twice the patterns in which its neurons disagree.
func (h hebb) Filler(host Host) Filler {
	tier := host.Tier
	n := h.patterns.N
	agreed := slices.Repeat([]int16{int16(h.patterns.Count)}, n)
	fill := func(ctx context.Context, dst *matrix.Matrix, replica int64) error {
		var tables [][]uint8
		for some := range slices.Chunk(h.patterns.All(replica), 8*simd.MaxGroups) {
			tables = append(tables, byNeuron(n, some))
		}
		for j := range n {
			if err := ctx.Err(); err != nil {
				return err
			}
			column := dst.Narrow[j*dst.Stride:][:matrix.Padded(n)]
			copy(column, agreed)
			for _, table := range tables {
				tier.Disagree(column, table, j)
			}
			column[j] = 0
			clear(column[n:])
		}
		return nil
	}
	return diluted(fill, tier, n, h.patterns.Seed, h.dropBelow)
}

// byNeuron lays patterns of n neurons out as the table of simd.Tier.Disagree.
func byNeuron(n int, patterns []state.Bits) []uint8 {
	groups := (len(patterns) + 7) / 8
	table := matrix.Aligned[uint8](groups * matrix.Padded(n))
	for mu, xi := range patterns {
		for i := range n {
			table[32*(groups*(i/32)+mu/8)+i%32] |= uint8(xi[i/64]>>(i%64)&1) << (mu % 8)
		}
	}
	return table
}
