package model

import (
	"cmp"
	"context"
	"slices"

	"github.com/gpusim/gpusim/internal/engine/cycle"
	"github.com/gpusim/gpusim/internal/numeric/philox"
	"github.com/gpusim/gpusim/internal/numeric/state"
)

// Step names one step of one run. Step 0 leads away from the start.
type Step struct{ Replica, Start, Number int64 }

// Ranks defines Random updates. In this step neuron i has the rank Ranks(step).Uint32(0, i), and
// the neurons are updated once each, by rising rank and then by rising number.
func (m *Model) Ranks(step Step) philox.Stream {
	if m.Orders > 0 {
		step.Start %= m.Orders
	}
	b := philox.New(m.Seed, philox.Order, m.N, step.Replica).Block(uint32(step.Start), uint32(step.Number))
	return philox.Stream{Key: [2]uint32{b[0], b[1]}, Tag: [2]uint32{b[2], b[3] + uint32(step.Number>>32)}}
}

// StepAt is Step for any update order, Random included.
func (r Reference) StepAt(ctx context.Context, s state.Bits, step Step) (state.Bits, error) {
	if r.Model.Update != Random {
		return r.Step(ctx, s)
	}
	draws, ranks, order := r.Model.Ranks(step), make([]uint32, r.Model.N), make([]int, r.Model.N)
	for i := range order {
		ranks[i], order[i] = draws.Uint32(0, i), i
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(ranks[i], ranks[j]) })
	next := s.Clone()
	for _, i := range order {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		next.Set(i, r.Fires(next, i))
	}
	return next, nil
}

// Settle follows a run under Random updates. A state that comes back proves no cycle, because the
// order is new in each step. But a step that changes nothing has tried every neuron on one state,
// and so proves a fixed point. A run that meets none within maxSteps is censored.
func (r Reference) Settle(ctx context.Context, s state.Bits, replica, start, maxSteps int64) (cycle.Result, error) {
	for number := range maxSteps {
		next, err := r.StepAt(ctx, s, Step{replica, start, number})
		if err != nil {
			return cycle.Result{}, err
		}
		if next.Equal(s) {
			return cycle.Result{Transient: number, Period: 1, Entry: s}, nil
		}
		s = next
	}
	return cycle.Result{Censored: true}, nil
}
