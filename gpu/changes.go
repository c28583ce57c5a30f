package gpu

import (
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/numeric/state"
)

// These methods are the host's side of kernels/graph.cu, for a plan that has Changes.

// hearers is Hearers in kernels/graph.cu.
type hearers uint64

const (
	everyone hearers = iota
	later
	theRest
)

// addChanges is addDifference for some of the targets. The states travel in the room of the list of flips.
func (f *fields) addChanges(from, to state.Bits, scale int64, who hearers, step model.Step) {
	states := f.flips.host[:2*f.words]
	copy(states, from)
	copy(states[f.words:], to)
	f.stream.Upload(f.flips.device, states)
	for _, s := range f.changes {
		f.launch(s, f.constants, f.law, f.networks, f.known[0].fields, f.flips.device, uint64(scale), uint64(who),
			uint64(step.Replica), uint64(step.Start), uint64(step.Number))
	}
}

// sweepByRounds is sweep with all neurons at once. Each round updates them on fields that hold the last
// round's changes of the neurons before them. A neuron is right for good one round after those that
// precede it among its inputs, so a round that changes nothing has made the sweep. In a random graph
// that takes some tens of rounds at most, and in a chain one for each link that passes a change on.
func (f *fields) sweepByRounds(step model.Step) state.Bits {
	m, before := f.task.Model, f.known[0].state
	guess := before.Clone()
	for round := 0; round <= m.N; round++ { // no more, whatever the device answers
		next := f.parallel(step)
		if f.ctx.Err() != nil || guess.Equal(next) {
			break
		}
		f.addChanges(guess, next, m.Fire-m.Rest, later, step)
		copy(guess, next)
	}
	f.addChanges(before, guess, m.Fire-m.Rest, theRest, step)
	f.wait()
	copy(before, guess)
	return before
}
