// Package threshold is the family of two-state neurons that fire when their field exceeds a threshold.
// It steps a network on the processor with the kernels that suit its size.
package threshold

import (
	"context"

	"github.com/gpusim/gpusim/internal/couplings/matrix"
	"github.com/gpusim/gpusim/internal/engine/cycle"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/simd"
)

// Family implements family.Family.
type Family struct{ model *model.Model }

// New returns the family of a model.
func New(m *model.Model) *Family { return &Family{m} }

// Model implements family.Family.
func (f *Family) Model() *model.Model { return f.model }

// AsThreshold implements family.Family.
func (f *Family) AsThreshold() family.Family { return f }

// Traits implements family.Family.
func (f *Family) Traits() family.Traits {
	return family.Traits{Noun: "a threshold network", EnergyBound: f.model.EnergyBound()}
}

// Reference implements family.Family.
func (f *Family) Reference() family.Method {
	m := f.model
	return family.Plain{Model: m, Fires: func(s state.Bits, i int, field int64) bool { return m.Fires(i, field, s.Get(i)) }}
}

// cachedBytes is the size up to which a matrix stays in a core's own cache.
const cachedBytes = 384 << 10

// Tuned implements family.Family.
func (f *Family) Tuned(host family.Host) family.Method {
	s := stored{f.model, host}
	if matrix.Bytes(s.model.N, s.model.Wide) > cachedBytes {
		return storedLarge{s}
	}
	return s
}

// stored is the method that keeps a network's matrix in memory.
type stored struct {
	model *model.Model
	host  family.Host
}

// storedLarge is stored for matrices that outgrow the cache.
type storedLarge struct{ stored }

func (s storedLarge) NewLane(ctx context.Context) family.Lane { return s.newLane(ctx) }

// Bytes allows a thread the first states of runs, landmarks and lanes.
func (s stored) Bytes() (network, thread uint64) {
	return matrix.Bytes(s.model.N, s.model.Wide), 2<<20 + 2048*uint64(s.model.N)
}

func (s stored) NewNetwork() family.Network { return newNetwork(s.model) }

// maxBriefTableN is the size up to which a table is worth making for a single run that ends soon.
const maxBriefTableN = 96

func (s stored) NewStepper(ctx context.Context, p *family.Protocol) family.Stepper {
	switch m, tier := s.model, s.host.Tier; {
	case m.Update == model.Parallel && m.N <= simd.MaxPairN && tier != simd.Portable:
		return paired{tabled{tier.NewTable(m.N), spaceOf(m)}}
	case m.Update == model.Parallel && m.N <= simd.MaxTableN && (p.SharesNetworks() || !m.Brief || m.N <= maxBriefTableN):
		return tabled{tier.NewTable(m.N), spaceOf(m)}
	case m.Update == model.Sequential && m.N <= simd.MaxCascadeN && !m.Wide:
		return cascaded{tier.NewCascade(m.N), newGaps[int32](m.N, tier), spaceOf(m)}
	}
	return s.newLane(ctx)
}

func (s stored) newLane(ctx context.Context) family.Lane {
	if s.model.Wide {
		return newLane[int64](ctx, s.model, s.host.Tier)
	}
	return newLane[int32](ctx, s.model, s.host.Tier)
}

func (s stored) NewCursor(ctx context.Context) family.Cursor {
	if s.model.Wide {
		return newCursor[int64](ctx, s.model, s.host.Tier)
	}
	return newCursor[int32](ctx, s.model, s.host.Tier)
}

// space gives a stepper its Space.
type space cycle.Space

func spaceOf(m *model.Model) space { return space{N: m.N, Mirror: m.Mirror()} }

func (s space) Space() cycle.Space { return cycle.Space(s) }
