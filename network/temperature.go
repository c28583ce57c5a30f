package network

import (
	"math"

	"github.com/gpusim/gpusim/internal/engine/ending"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/system/fault"
)

// resolveTemperature gives a two-state ensemble its noise, and its ending after a fixed number of steps.
func (s Spec) resolveTemperature(e *family.Ensemble) error {
	e.FixedSteps = ending.FixedSteps{Drawn: e.Ending.Random() || s.Temperature > 0}
	switch {
	case s.Temperature == 0:
		return nil
	case !(s.Temperature > 0) || math.IsInf(s.Temperature, 1):
		return fault.Input("{Temperature} is %v: it must be finite, and 0 or more", s.Temperature)
	case s.Neuron.IsAnalog():
		return fault.Input("{Temperature} has no meaning for %s neurons, whose {Analog.Gain} plays the part of 1/T: leave it out", s.Neuron)
	case e.Family.Traits().NoEnergy:
		return fault.Input("{Temperature} has no meaning for %s: leave it out", e.Family.Traits().Noun)
	case s.Update != Parallel && s.Update != Sequential && s.Update != Random:
		return fault.Input("{Temperature} has no meaning with {Update} %s, which only descends: use parallel, sequential or random", s.Update)
	}
	e.Model.Noise = e.Model.NewNoise(s.Temperature)
	return nil
}
