package model

import "github.com/gpusim/gpusim/internal/numeric/state"

// Guide is what the maker of a model's starts knows about its runs, and would like to know. It
// saves work and changes no record, so a back end may ignore it for any run. Calls are concurrent.
type Guide interface {
	// Near returns the number of an anchor: a state that a run is likely to stay close to, and that
	// many runs of a network share.
	Near(start int64) int
	// Anchor returns that state of a replica.
	Anchor(replica int64, number int) state.Bits
	// FirstStep is told the state after a run's first step, before the run's record is put back.
	// It must not keep s.
	FirstStep(replica, start int64, s state.Bits)
}
