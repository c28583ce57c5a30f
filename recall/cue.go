package recall

import (
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/system/fault"
	"github.com/gpusim/gpusim/network"
)

// Cue returns the target and the initial state of the run whose Record has this Replica, Start and M0.
// Network.Trace then repeats the run.
func (job Job) Cue(replica, start int64, m0 float64) (target, cue network.State, err error) {
	job.Overlaps = []float64{m0}
	p, err := newPlan(job)
	if err != nil {
		return target, cue, err
	}
	if replica < 0 || replica >= p.Replicas || start < 0 || start >= p.Starts {
		return target, cue, fault.Input("the job has no run with the replica %d and the start %d", replica, start)
	}
	n := p.model.N
	bits := state.New(n)
	p.cue(bits, replica, start)
	_, _, k := p.split(start)
	return network.StateOf(n, p.target(replica, k)), network.StateOf(n, bits), nil
}
