package cpu

import (
	"github.com/gpusim/gpusim/internal/engine"
	"github.com/gpusim/gpusim/internal/engine/cycle"
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/family/step"
	"github.com/gpusim/gpusim/internal/numeric/state"
)

// window sums a run's states over the task's Window while the search for its cycle makes them, so
// that a censored run needs no replay. The search may go back and forth: wherever it steps on from
// the latest state that has been counted, what follows is the run.
type window struct {
	step.Stepper
	first, end int64

	start, latest state.Bits
	steps         int64 // from start to latest
	lap           model.Lap
}

// newWindow returns nil if the task does not observe censored runs.
func newWindow(task *engine.Task, stepper step.Stepper) *window {
	first, end := task.Window()
	if first == end {
		return nil
	}
	return &window{Stepper: stepper, first: first, end: end, start: state.New(task.Model.N), latest: state.New(task.Model.N)}
}

func (w *window) begin(start state.Bits) {
	copy(w.start, start)
	copy(w.latest, start)
	w.steps, w.lap = 0, model.Lap{Least: w.lap.Least}
}

func (w *window) Steps(states []uint64) {
	w.Stepper.Steps(states)
	for words := len(w.latest); len(states) > words && w.steps < w.end; states = states[words:] {
		if next := states[words : 2*words]; w.latest.Equal(states[:words]) {
			if w.steps >= w.first {
				w.lap.Add(w.latest, next, w.start)
			}
			copy(w.latest, next)
			w.steps++
		}
	}
}

// finish takes the steps that the search did not need, and returns the sums.
func (w *window) finish(host *cycle.Host) (*model.Lap, error) {
	return &w.lap, host.Each(w.latest, w.end-w.steps, func(_, _ state.Bits) {})
}
