package family

import "github.com/gpusim/gpusim/internal/engine/cycle"

// One step of a small network is too little to fill a processor. These are the ways in which a method
// may let a thread take several runs at once.

// Teamed is a Stepper whose steps overlap with those of others of its method, if they are taken in turn.
type Teamed interface {
	Stepper
	// TeamSize returns the number of steppers that do best together.
	TeamSize() int
	// StepTeam does Steps on each of some steppers, for equally many states. It need not be one of them.
	StepTeam(team []Stepper, states [][]uint64)
}

// Fleeted is a TwoState that can make and step a network in each lane of a vector.
type Fleeted interface {
	TwoState
	// NewFleet returns nil if the protocol's runs cannot go in a fleet, or would gain nothing.
	NewFleet(p *Protocol) cycle.FleetStepper
}
