package law

import (
	"context"
	"runtime"
	"slices"
	"sync"
	"weak"

	"github.com/gpusim/gpusim/internal/couplings/matrix"
	"github.com/gpusim/gpusim/internal/couplings/pattern"
	"github.com/gpusim/gpusim/internal/numeric/philox"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/simd"
	"github.com/gpusim/gpusim/internal/system/fault"
	"github.com/gpusim/gpusim/internal/system/machine"
)

// Hebb is J_ij = (1/N) Σ_μ ξ_i^μ ξ_j^μ with a zero diagonal (Kepler and Abbott 1988, eq. 3.1), held
// as the exact sums. Dilution makes it asymmetric, with η = 1 − dilution (Nützel 1991).
type Hebb struct {
	Patterns  pattern.Source
	dropBelow uint64

	mu     sync.Mutex
	tables map[int64]*sharedTable
}

type sharedTable struct {
	sync.Mutex
	table weak.Pointer[pattern.Table]
}

// Diluted reports whether any coupling is removed.
func (h *Hebb) Diluted() bool { return h.dropBelow > 0 }

// DropBelow is as in Pairwise.
func (h *Hebb) DropBelow() uint64 { return h.dropBelow }

// Table returns a replica's patterns. They can be most of the memory, so all who use them at one time get the same.
func (h *Hebb) Table(ctx context.Context, idle *machine.Pool, replica int64) (*pattern.Table, error) {
	const remembered = 256
	h.mu.Lock()
	if h.tables[replica] == nil {
		if len(h.tables)%remembered == 0 {
			h.tables = map[int64]*sharedTable{}
		}
		h.tables[replica] = new(sharedTable)
	}
	shared := h.tables[replica]
	h.mu.Unlock()

	shared.Lock()
	defer shared.Unlock()
	if t := shared.table.Value(); t != nil {
		return t, nil
	}
	if h.Patterns.TableBytes() > 64<<20 {
		runtime.GC() // lest the last replica's table stay beside this one
	}
	t, err := h.Patterns.NewTable(ctx, idle, replica)
	if err == nil {
		shared.table = weak.Make(t)
	}
	return t, err
}

func newHebb(p Params) (Source, error) {
	if p.Eta != 0 {
		return nil, fault.Input("{Eta} has no meaning for hebb couplings: {Dilution} d gives them the symmetry 1 - d")
	}
	return &Hebb{Patterns: p.Patterns, dropBelow: dropBelow(p.Dilution)}, nil
}

// IsHebb reports whether a source makes Hebb couplings.
func IsHebb(s Source) bool {
	_, ok := s.(*Hebb)
	return ok
}

// Traits implements Source.
func (h *Hebb) Traits() Traits {
	// A field is a sum of P(N − 1) terms of ±1.
	odd := h.Patterns.Count%2 == 1 && h.Patterns.N%2 == 0
	whole := h.dropBelow == 0
	return Traits{Shared: whole && h.Patterns.Given != nil, TieFree: whole && odd, Largest: h.Patterns.Load()}
}

// Unit implements Source.
func (h *Hebb) Unit(int) float64 { return 1 / float64(h.Patterns.N) }

// Plain implements Source.
func (h *Hebb) Plain(ctx context.Context, dst *matrix.Matrix, replica int64) error {
	patterns := h.Patterns.All(replica)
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
	return dilutePlain(ctx, dst, philox.New(h.Patterns.Seed, philox.Dilution, dst.N, replica), h.dropBelow)
}

// Filler implements Source. An entry is P less twice the patterns in which its neurons disagree.
func (h *Hebb) Filler(host Host) Filler {
	tier := host.Tier
	n := h.Patterns.N
	agreed := slices.Repeat([]int16{int16(h.Patterns.Count)}, n)
	fill := func(ctx context.Context, dst *matrix.Matrix, replica int64) error {
		var tables [][]uint8
		for some := range slices.Chunk(h.Patterns.All(replica), 8*simd.MaxGroups) {
			tables = append(tables, byNeuron(n, some))
		}
		return eachColumn(ctx, host, n, n*len(tables), func() func(int) {
			return func(j int) {
				column := dst.Narrow[j*dst.Stride:][:matrix.Padded(n)]
				copy(column, agreed)
				for _, table := range tables {
					tier.Disagree(column, table, j)
				}
				column[j] = 0
				clear(column[n:])
			}
		})
	}
	return diluted(fill, host, n, h.Patterns.Seed, h.dropBelow)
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
