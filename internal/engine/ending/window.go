package ending

import (
	"context"

	"github.com/gpusim/gpusim/internal/engine/checkpoint"
	"github.com/gpusim/gpusim/internal/engine/cycle"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/numeric/state"
)

// window sums a run's states over the protocol's window while the search for its cycle makes them, so
// that a censored run needs no replay. The search may go back and forth: wherever it steps on from
// the latest state that has been counted, what follows is the run.
type window struct {
	family.Stepper
	WindowProgress
	ctx   context.Context
	start state.Bits
}

func newWindow(ctx context.Context, p *family.Protocol, stepper family.Stepper) *window {
	n := p.Model.N
	return &window{Stepper: stepper, WindowProgress: WindowProgress{Protocol: p, At: state.New(n)}, ctx: ctx, start: state.New(n)}
}

func (w *window) begin(start state.Bits) {
	copy(w.start, start)
	copy(w.At, start)
	w.CensoredAt, w.Step, w.Sums = 0, 0, w.Protocol.Model.NewLap(w.Protocol.WindowFirst, false)
}

// resume is begin, but with the sums of a run's checkpoint if it has any.
func (w *window) resume(start state.Bits, saver *checkpoint.Saver, run int64) {
	if copy(w.start, start); !saver.Load(run, w) {
		w.begin(start)
	}
}

func (w *window) Steps(states []uint64) {
	p := w.Protocol
	if w.Stepper.Steps(states); w.Step == p.WindowEnd || w.ctx.Err() != nil {
		return
	}
	for words := len(w.At); len(states) > words && w.Step < p.WindowEnd; states = states[words:] {
		if next := states[words : 2*words]; w.At.Equal(states[:words]) {
			if w.Step >= p.WindowFirst {
				w.Sums.Add(w.At, next, w.start)
			}
			copy(w.At, next)
			w.Step++
		}
	}
}

// finish takes the steps of a censored run that the search did not need.
func (w *window) finish(host *cycle.Host) error {
	w.CensoredAt = w.Protocol.MaxSteps
	return host.Each(w.At.Clone(), w.Protocol.WindowEnd-w.Step, func(_, _ state.Bits) error { return nil })
}
