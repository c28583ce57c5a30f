// Package model is one cell of an ensemble in the integer form that back ends run.
//
// A neuron has the value 1 or r = Rest/Fire. Multiplied through by Fire and divided by its row's
// unit, the rule Σ_j J_ij s_j − θ_i > 0 is a comparison of integers.
package model

import (
	"github.com/gpusim/gpusim/internal/couplings/law"
	"github.com/gpusim/gpusim/internal/couplings/pattern"
	"github.com/gpusim/gpusim/internal/numeric/philox"
	"github.com/gpusim/gpusim/internal/numeric/state"
)

// Update is the order in which neurons change.
type Update int

// The update orders.
const (
	Parallel   Update = iota // all at once
	Sequential               // one after another, neuron 0 first; a step is one sweep
	Random                   // one after another, in the order that Model.Ranks gives each sweep
	Greedy                   // a step flips the unstable neuron with the greatest Distance, and the lowest of equals
	Reluctant                // the same with the least
	Any                      // a step flips the unstable neuron that Model.Draw gives
)

// Ties is what a neuron does when its field equals its threshold.
type Ties int

// The tie rules.
const (
	Keep Ties = iota
	Up
	Down
)

// Threshold is one neuron's θ.
type Threshold struct {
	Value float64 // as the user gave it
	Floor int64   // ⌊Fire·θ/unit⌋
	Whole bool    // Fire·θ/unit is a whole number, so that a field can equal it
	Part  uint32  // what it has above Floor, in units of 2^-32; set for Greedy and Reluctant updates only
}

// Model is what all families share: the couplings, the neurons' values and the order of updates.
// It is read-only once made.
type Model struct {
	N    int
	Seed uint64
	// Source makes the couplings. A device can generate a *law.Pairwise itself.
	Source law.Source
	// Self is added to every J_ii of Source, in the row's unit.
	Self int64
	// Traits are those of Couplings.
	law.Traits
	// Patterns makes the memories that the couplings store, if any.
	Patterns pattern.Source
	// Fire and Rest are a neuron's two values times their common denominator: Fire > 0, Rest < Fire.
	Fire, Rest int64
	// Thresholds is nil when every θ is zero.
	Thresholds []Threshold
	Update     Update
	Ties       Ties
	// Noise is nil at the temperature 0.
	Noise *Noise
	// Clamp is nil if all neurons are free, and Stack unless each replica has a matrix of the user's.
	Clamp *Clamp
	Stack Stack
}

// Couplings returns the source of the whole matrices, Self included.
func (m *Model) Couplings() law.Source {
	if m.Self == 0 {
		return m.Source
	}
	return law.Shifted{Source: m.Source, Factor: 1, Self: m.Self}
}

// Threshold returns neuron i's θ.
func (m *Model) Threshold(i int) Threshold {
	if m.Thresholds == nil {
		return Threshold{Whole: true}
	}
	return m.Thresholds[i]
}

// Fires reports whether neuron i fires when it is updated with Σ_j J_ij s_j = field.
func (m *Model) Fires(i int, field int64, firing bool) bool {
	if theta := m.Threshold(i); field != theta.Floor || !theta.Whole {
		return field > theta.Floor
	}
	return m.Ties == Up || m.Ties == Keep && firing
}

// Distinct returns the first replica that has the same couplings as a given one.
func (m *Model) Distinct(replica int64) int64 {
	if m.Shared {
		return 0
	}
	return replica
}

// Untied reports whether no field can ever equal its threshold.
func (m *Model) Untied() bool { return m.TieFree && m.Rest == -m.Fire && m.Thresholds == nil }

// Mirror reports whether s → −s maps every trajectory to a trajectory.
func (m *Model) Mirror() bool {
	return m.Rest == -m.Fire && m.Thresholds == nil && (m.Ties == Keep || m.TieFree)
}

// Start writes an initial state, in which each neuron fires with probability ½: the first N bits
// of row number start in the replica's Start stream.
func (m *Model) Start(dst state.Bits, replica, start int64) {
	philox.New(m.Seed, philox.Start, m.N, replica).Bits(dst, uint32(start))
	dst[len(dst)-1] &= state.LastMask(m.N)
}

// BiasedStart writes an initial state in which a neuron fires if its 32-bit draw is below a bound.
// The draw's highest bit is clear where Start fires, so a bound of 2^31 gives that state. Its other
// bits are the highest 31 of the neuron's draw in the Active stream.
func (m *Model) BiasedStart(dst state.Bits, replica, start int64, below uint64) {
	m.Start(dst, replica, start)
	stream := philox.New(m.Seed, philox.Active, m.N, replica)
	var draws [4]uint32
	for i := range m.N {
		if i%4 == 0 {
			draws = stream.Block(uint32(start), uint32(i/4))
		}
		word, bit := &dst[i/64], uint(i%64)
		draw := ^*word>>bit&1<<31 | uint64(draws[i%4]>>1)
		*word = *word&^(1<<bit) | (draw-below)>>63<<bit
	}
}
