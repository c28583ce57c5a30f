package model

import (
	"github.com/gpusim/gpusim/internal/numeric/state"
)

// A Clamp holds some neurons firing or at rest. No stepper knows of it: each such neuron starts with its
// value, and has a threshold that no field or noise can cross. A nil Clamp holds none.
type Clamp struct {
	// Held marks the neurons, and Firing those of them that fire.
	Held, Firing state.Bits
	// Free lists the others, by rising number.
	Free []int
}

// clampFloor is beyond every field, and as far as a user's threshold can lie.
const clampFloor = 1 << 61

// Hold clamps some neurons of a model that has its thresholds, and no noise yet. Each threshold keeps
// its Value, and so its part in the energy.
func (m *Model) Hold(firing map[int]bool) {
	c := &Clamp{Held: state.New(m.N), Firing: state.New(m.N)}
	thresholds := make([]Threshold, m.N)
	for i := range thresholds {
		thresholds[i] = m.Threshold(i)
		fires, held := firing[i]
		if !held {
			c.Free = append(c.Free, i)
			continue
		}
		c.Held.Set(i, true)
		c.Firing.Set(i, fires)
		if thresholds[i] = (Threshold{Value: thresholds[i].Value, Floor: clampFloor}); fires {
			thresholds[i].Floor = -clampFloor
		}
	}
	m.Clamp, m.Thresholds = c, thresholds
}

// Holds reports whether neuron i is clamped.
func (c *Clamp) Holds(i int) bool { return c != nil && c.Held.Get(i) }

// Apply gives the clamped neurons of a state their values.
func (c *Clamp) Apply(s state.Bits) {
	if c == nil {
		return
	}
	for word, held := range c.Held {
		s[word] = s[word]&^held | c.Firing[word]
	}
}

// FreeNeurons returns the number of neurons that are not clamped.
func (m *Model) FreeNeurons() int {
	if m.Clamp == nil {
		return m.N
	}
	return len(m.Clamp.Free)
}
