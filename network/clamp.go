package network

import (
	"maps"
	"slices"

	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/system/fault"
)

// resolveClamp holds the clamped neurons of an ensemble that has its thresholds and starts, and no noise yet.
func (s Spec) resolveClamp(e *family.Ensemble) error {
	if len(s.Clamp) == 0 {
		return nil
	}
	for _, i := range slices.Sorted(maps.Keys(s.Clamp)) {
		if i < 0 || i >= s.N {
			return fault.Input("{Clamp} names neuron %d: the neurons are numbered from 0 to %d", i, s.N-1)
		}
	}
	switch {
	case s.Neuron.IsAnalog():
		return fault.Input("{Clamp} has no meaning for %s neurons, which neither fire nor rest: drive them with {Analog.Inputs}", s.Neuron)
	case len(s.Clamp) == s.N:
		return fault.Input("{Clamp} holds all %d neurons, so nothing can change: leave one free", s.N)
	}
	if e.Model.Hold(s.Clamp); e.Starter == nil { // a device's own starts would not be clamped
		e.Starter = e.Model.Start
	}
	return nil
}

// resolveStartStates gives an ensemble the user's starts.
func (s Spec) resolveStartStates(e *family.Ensemble) error {
	if len(s.StartStates) == 0 {
		return nil
	}
	if s.InitialActivity != nil && !s.inhibited() {
		return fault.Input("{InitialActivity} has no meaning with {StartStates}: leave it out")
	}
	for k, start := range s.StartStates {
		if start.Len() != s.N {
			return fault.Input("start %d of {StartStates}, counting from 0, has %d neurons, but the network has %d: give a value for each", k, start.Len(), s.N)
		}
	}
	e.GivenStarts = int64(len(s.StartStates))
	e.Starter = func(dst state.Bits, _, start int64) { s.StartStates[start%e.GivenStarts].copyTo(dst) }
	return nil
}
