package network

import (
	"context"
	"iter"

	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/family/step"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/system/fault"
)

// Point is one state of a trajectory.
type Point struct {
	Step  int64
	State State
	// Activity is the share of neurons that fire.
	Activity float64
	// Flips is the share of neurons that changed in the last step, and 0 at step 0.
	Flips float64
	// Overlap is (1/N) Σ_i σ_i(0) σ_i(t), with σ = ±1 for firing and resting.
	Overlap float64
	// Energy is (−½ Σ_ij J_ij s_i s_j + Σ_i θ_i s_i)/N, and NaN under global inhibition.
	Energy float64
	// Analog is nil unless the neurons are analog.
	Analog *AnalogPoint
}

// InOrderOf returns the same network, whose Trace takes Random updates in the order of an ensemble's
// run with this start number. Otherwise they come in the order of start 0.
func (n *Network) InOrderOf(start uint32) *Network {
	ordered := *n
	ordered.order = int64(start)
	return &ordered
}

// Trace yields the trajectory from a state, step 0 first, until the caller stops or an error ends it.
func (n *Network) Trace(ctx context.Context, from State) iter.Seq2[Point, error] {
	if n.model.Analog != nil {
		return n.TraceMap(ctx, n.OutputsAt(from))
	}
	return func(yield func(Point, error) bool) {
		m := n.model
		if from.Len() != m.N {
			yield(Point{}, fault.Input("{the start} has %d digits for %d neurons: give one for each", from.Len(), m.N))
			return
		}
		if m.Inhibition != nil {
			n.traceInhibited(ctx, from.Words(), yield)
			return
		}
		cursor := step.NewCursor(ctx, m, n.tier)
		cursor.Load(n.gates)
		start := state.Bits(from.Words())
		s, previous := start.Clone(), start.Clone()
		for number := int64(0); ; number++ {
			if cursor.Move(s); ctx.Err() != nil {
				yield(Point{}, ctx.Err())
				return
			}
			var lap model.Lap
			lap.Add(s, previous, start)
			lap.AddEnergy(m, s, cursor.Field)
			p := Point{Step: number, State: StateOf(m.N, s), Energy: lap.Energy(m)}
			p.Flips, p.Activity, p.Overlap = lap.Means(m)
			if !yield(p, nil) {
				return
			}
			copy(previous, s)
			copy(s, cursor.Next(model.Step{Replica: n.replica, Start: n.order, Number: number}))
		}
	}
}
