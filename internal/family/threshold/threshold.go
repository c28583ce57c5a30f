// Package threshold is the family of two-state neurons that fire when their field exceeds a threshold.
// It steps a network on the processor with the kernels that suit its size.
package threshold

import (
	"github.com/gpusim/gpusim/internal/couplings/matrix"
	"github.com/gpusim/gpusim/internal/engine/cycle"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/numeric/state"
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
	m := f.model
	return family.Traits{Noun: "a threshold network", EnergyBound: m.EnergyBound(), SelfContained: m.Noise == nil && !m.Update.Ranked()}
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
	if f.model.Update.SingleFlip() {
		return singleFlips{s, f.model}
	}
	if matrix.Bytes(s.model.N, s.model.Wide) > cachedBytes {
		return storedLarge{s}
	}
	return s
}

// space gives a stepper its Space.
type space cycle.Space

func spaceOf(m *model.Model) space { return space{N: m.N, Mirror: m.Mirror()} }

func (s space) Space() cycle.Space { return cycle.Space(s) }
