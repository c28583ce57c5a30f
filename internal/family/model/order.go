package model

import (
	"cmp"
	"slices"

	"github.com/gpusim/gpusim/internal/numeric/philox"
)

// Step names one step of one run. Step 0 leads away from the start.
type Step struct{ Replica, Start, Number int64 }

// Ranks defines Random updates. In this step neuron i has the rank Ranks(step).Uint32(0, i), and
// the neurons are updated once each, by rising rank and then by rising number.
func (m *Model) Ranks(step Step) philox.Stream { return m.stepStream(philox.Order, step) }

// stepStream returns a stream that belongs to one step of one run.
func (m *Model) stepStream(purpose philox.Purpose, step Step) philox.Stream {
	b := philox.New(m.Seed, purpose, m.N, step.Replica).Block(uint32(step.Start), uint32(step.Number))
	return philox.Stream{Key: [2]uint32{b[0], b[1]}, Tag: [2]uint32{b[2], b[3] + uint32(step.Number>>32)}}
}

// UpdateOrder returns the neurons in the order in which a step updates them, as the definition reads.
func (m *Model) UpdateOrder(step Step) []int {
	order := make([]int, m.N)
	for i := range order {
		order[i] = i
	}
	if m.Update == Random {
		draws, ranks := m.Ranks(step), make([]uint32, m.N)
		for i := range ranks {
			ranks[i] = draws.Uint32(0, i)
		}
		slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(ranks[i], ranks[j]) })
	}
	return order
}
