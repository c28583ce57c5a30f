package statespace

import (
	"fmt"
	"math"

	"github.com/gpusim/gpusim/internal/system/machine"
)

const (
	indexBytes = 0.25 // for each state
	nodeBytes  = 16   // for each state with a predecessor: its node and its place in the queue
	// attractorBytes covers a list that is held twice as it grows, and the caller's copy.
	attractorBytes = 96
	// usualImage is the share of states with a predecessor that is assumed before they
	// have been counted. Random networks large enough for memory to matter have fewer.
	usualImage = 1.0 / 8
	// maxNodes leaves the top bit of a node's number free.
	maxNodes = 1 << 31
)

// UsualBytes returns the memory to allow for a census of n neurons. It is a float
// because n may be far past what can be run.
func UsualBytes(n int, symmetric bool) float64 {
	return sweptStates(n, symmetric) * peakBytes(1, usualImage)
}

// MostBytes returns the memory that is enough for any network of n neurons.
func MostBytes(n int, symmetric bool) float64 {
	states := sweptStates(n, symmetric)
	return peakBytes(states, states) + math.Ldexp(attractorBytes, n)
}

func sweptStates(n int, symmetric bool) float64 {
	if symmetric {
		n--
	}
	return math.Ldexp(1, n)
}

// peakBytes is the larger of the two phases: a byte for each state and each node while
// predecessors are counted, and then the nodes.
func peakBytes(states, nodes float64) float64 {
	return indexBytes*states + max(states+nodes, nodeBytes*nodes)
}

// MemoryError reports a network that proved, once begun, to need more than the limit.
type MemoryError struct {
	// Cause says what there is too much of.
	Cause       string
	Need, Limit uint64
}

func (e *MemoryError) Error() string {
	return fmt.Sprintf("%s, which needs %s of memory, and the limit is %s",
		e.Cause, machine.Bytes(e.Need), machine.Bytes(e.Limit))
}
