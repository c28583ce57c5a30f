package ending

import (
	"github.com/gpusim/gpusim/internal/engine/cycle"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/numeric/state"
)

// window sums a run's states over the protocol's window while the search for its cycle makes them, so
// that a censored run needs no replay. The search may go back and forth: wherever it steps on from
// the latest state that has been counted, what follows is the run.
type window struct {
	family.Stepper
	*family.Protocol

	start, latest state.Bits
	steps         int64 // from start to latest
	lap           *model.Lap
}

func newWindow(p *family.Protocol, stepper family.Stepper) *window {
	return &window{Stepper: stepper, Protocol: p, start: state.New(p.Model.N), latest: state.New(p.Model.N)}
}

func (w *window) begin(start state.Bits) {
	copy(w.start, start)
	copy(w.latest, start)
	w.steps, w.lap = 0, w.Model.NewLap(w.WindowFirst, false)
}

func (w *window) Steps(states []uint64) {
	w.Stepper.Steps(states)
	for words := len(w.latest); len(states) > words && w.steps < w.WindowEnd; states = states[words:] {
		if next := states[words : 2*words]; w.latest.Equal(states[:words]) {
			if w.steps >= w.WindowFirst {
				w.lap.Add(w.latest, next, w.start)
			}
			copy(w.latest, next)
			w.steps++
		}
	}
}

// finish takes the steps that the search did not need, and returns the sums.
func (w *window) finish(host *cycle.Host) (*model.Lap, error) {
	return w.lap, host.Each(w.latest, w.WindowEnd-w.steps, func(_, _ state.Bits) {})
}
