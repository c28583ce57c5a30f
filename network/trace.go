package network

import (
	"context"
	"iter"

	"github.com/gpusim/gpusim/internal/family"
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
	// Lyapunov is as in ensemble.Observed, and NaN under global inhibition and in the circuit of analog neurons.
	Lyapunov float64
}

// InOrderOf returns the same network, whose Trace takes Random updates in the order of an ensemble's
// run with this start number. Otherwise they come in the order of start 0.
func (n *Network) InOrderOf(start uint32) *Network {
	ordered := *n
	ordered.start = int64(start)
	return &ordered
}

// Trace yields the trajectory from a state, step 0 first, until the caller stops or an error ends it.
// Clamped neurons have their own values from step 0 on.
func (n *Network) Trace(ctx context.Context, from State) iter.Seq2[Point, error] {
	method, ok := n.method.(family.TwoState)
	if !ok {
		return n.TraceMap(ctx, n.OutputsAt(from))
	}
	return func(yield func(Point, error) bool) {
		m := n.model
		if from.Len() != m.N {
			yield(Point{}, fault.Input("{the start} has %d digits for %d neurons: give one for each", from.Len(), m.N))
			return
		}
		cursor := family.GroupOf(ctx, method, n.protocol).NewCursor()
		cursor.Load(n.network)
		start := state.Bits(from.Words())
		m.Clamp.Apply(start)
		s, previous := start.Clone(), start.Clone()
		for number := int64(0); ; number++ {
			if cursor.Move(s); ctx.Err() != nil {
				yield(Point{}, ctx.Err())
				return
			}
			lap := m.NewLap(number, false)
			lap.Add(s, previous, start)
			cursor.AddFields(lap)
			p := Point{
				Step: number, State: StateOf(m.N, s),
				Activity: lap.Activity(), Flips: lap.Flips(), Overlap: lap.Overlap(), Energy: lap.Energy(), Lyapunov: lap.Lyapunov(),
			}
			if !yield(p, nil) {
				return
			}
			copy(previous, s)
			copy(s, cursor.Next(n.protocol.Step(n.replica, n.start, number)))
		}
	}
}
