package ending

import (
	"github.com/gpusim/gpusim/internal/engine/checkpoint"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/numeric/state"
)

// The types here are the parts of checkpoints that the host's endings share with a GPU's. Set the
// Protocol and give At its length before loading one.

// LapProgress is a run whose cycle is known, part of the way round it.
type LapProgress struct {
	Protocol          *family.Protocol
	Transient, Period int64
	At                state.Bits // the first state that is not in the sums
	Sums              *model.Lap
}

// Name implements checkpoint.Part.
func (*LapProgress) Name() string { return "lap" }

// Code implements checkpoint.Part.
func (l *LapProgress) Code(c *checkpoint.Codec) {
	p := l.Protocol
	c.Count(&l.Transient, &l.Period)
	if c.State(l.At); c.Reading() {
		l.Sums = p.Model.NewLap(l.Transient, true)
	}
	l.Sums.Code(c, p.Sums&family.FieldSums != 0)
	c.Require(p.Sums != 0 && l.Sums.States < l.Period && l.Transient+l.Period <= p.MaxSteps)
}

// WindowProgress is a run on its way through the protocol's window.
type WindowProgress struct {
	Protocol *family.Protocol
	// CensoredAt is the limit on steps under which the run is censored, or 0 while that is not known.
	CensoredAt int64
	Step       int64
	At         state.Bits // the state at that step, and the first that is not in the sums
	Sums       *model.Lap
}

// Name implements checkpoint.Part.
func (*WindowProgress) Name() string { return "window" }

// Code implements checkpoint.Part. A limit on steps that moves the window makes the part useless.
func (w *WindowProgress) Code(c *checkpoint.Codec) {
	p := w.Protocol
	c.Same(p.WindowFirst)
	c.Same(p.WindowEnd)
	c.Count(&w.CensoredAt, &w.Step)
	if c.State(w.At); c.Reading() {
		w.Sums = p.Model.NewLap(p.WindowFirst, false)
	}
	w.Sums.Code(c, false)
	c.Require(w.Step <= p.WindowEnd && w.Sums.States == max(0, w.Step-p.WindowFirst))
}

// Censored reports that the search need not go on.
func (w *WindowProgress) Censored() bool { return w.CensoredAt >= w.Protocol.MaxSteps }

// StandstillProgress is a run that has been at no fixed point before some step.
type StandstillProgress struct {
	Step int64
	At   state.Bits
}

// Name implements checkpoint.Part.
func (*StandstillProgress) Name() string { return "standstill" }

// Code implements checkpoint.Part.
func (s *StandstillProgress) Code(c *checkpoint.Codec) {
	c.Count(&s.Step)
	c.State(s.At)
}

// CourseProgress is a run of a fixed number of steps that has reached a step, and has not been measured
// there. Set the Protocol before loading one.
type CourseProgress struct {
	Protocol *family.Protocol
	Step     int64
	// Previous is the state before At, or the start at step 0. Twin counts only if the schedule has one.
	At, Previous, Twin state.Bits
	// Waited and Values may go on past the step when they are saved.
	Waited []state.Bits
	Values []float64
}

// Name implements checkpoint.Part.
func (*CourseProgress) Name() string { return "course" }

// Code implements checkpoint.Part.
func (p *CourseProgress) Code(c *checkpoint.Codec) {
	if n := p.Protocol.Model.N; c.Reading() {
		p.At, p.Previous, p.Twin = state.New(n), state.New(n), state.New(n)
	}
	p.Protocol.CodeCourse(c, &p.Step, &p.Waited, &p.Values)
	if c.State(p.At, p.Previous); p.Protocol.Schedule.Twin != nil {
		c.State(p.Twin)
	}
}
