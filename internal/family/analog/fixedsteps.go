package analog

import (
	"context"
	"slices"

	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/system/machine"
)

// FixedSteps is the family.Ending of analog neurons after the protocol's MaxSteps. Each overlap is that
// of the outputs with the signs of another state, and damage is the mean of |x_i − y_i|/2.
type FixedSteps struct{}

// Random implements family.Ending.
func (FixedSteps) Random() bool { return false }

// NewFollower implements family.Ending.
func (FixedSteps) NewFollower(ctx context.Context, w family.Worker) family.Follower {
	f := &fixedSteps{Completer: NewCompleter(ctx, w), meter: machine.NewMeter(w.Stepped, w.Model.N)}
	f.reader, f.orbit, f.twin = newReader(w.Protocol, f.f), f.newOrbit(), f.newOrbit()
	return f
}

type fixedSteps struct {
	*Completer
	reader      *Reader
	meter       machine.Meter
	orbit, twin *orbit
}

// An orbit is a state between its neighbours in time.
type orbit struct {
	f                 *Map
	before, now, next []float64
	// closed says that next equals before in every bit, so that the two states alternate for ever.
	closed bool
}

func (f *fixedSteps) newOrbit() *orbit {
	return &orbit{f: f.f, before: f.f.NewState(), now: f.f.NewState(), next: f.f.NewState()}
}

func (o *orbit) begin(s state.Bits) {
	o.f.Start(o.now, s)
	copy(o.before, o.now)
	o.lookAhead()
}

func (o *orbit) lookAhead() {
	o.f.Step(o.next, o.now)
	o.closed = false
}

func (o *orbit) advance() {
	if o.before, o.now, o.next = o.now, o.next, o.before; o.closed {
		copy(o.next, o.before)
		return
	}
	o.f.Step(o.next, o.now)
	o.closed = slices.Equal(o.next, o.before)
}

func (*fixedSteps) Together() int64 { return 1 }

func (f *fixedSteps) Follow(first, count int64) error {
	for run := first; run < first+count; run++ {
		replica, start := run/f.Starts, run%f.Starts
		if err := f.load(replica); err != nil {
			return err
		}
		course, err := f.follow(replica, start)
		if err != nil {
			return err
		}
		f.Keep(replica, start, family.Outcome{Censored: true, Course: course})
	}
	return nil
}

func (f *fixedSteps) frame() Frame {
	return Frame{Before: f.orbit.before, Now: f.orbit.now, Next: f.orbit.next, Twin: f.twin.now}
}

// begin takes up a run, and returns the step of its checkpoint, or 0.
func (f *fixedSteps) begin(replica, start int64) (step int64) {
	first, twin := f.reader.Begin(replica, start)
	if run := f.Number(replica, start); f.saver.Resumes(run, 1) {
		if p := (CourseProgress{Reader: f.reader, Frame: f.frame()}); f.saver.Load(run, &p) {
			f.orbit.lookAhead()
			f.twin.lookAhead()
			return p.Step
		}
		first, twin = f.reader.Begin(replica, start)
	}
	if f.orbit.begin(first); twin != nil {
		f.twin.begin(twin)
	}
	return 0
}

func (f *fixedSteps) follow(replica, start int64) (*family.Course, error) {
	step, twinned := f.begin(replica, start), f.Schedule.Twin != nil
	for f.meter.Reset(); ; step++ {
		if f.orbit.closed && (!twinned || f.twin.closed) {
			step += (f.reader.Wanted() - step) &^ 1
		}
		err := f.ctx.Err()
		if err != nil || f.saver.Due() {
			f.saver.Save(f.Number(replica, start), &CourseProgress{f.reader, step, f.frame()})
		}
		if err != nil {
			return nil, err
		}
		if f.reader.Visit(step, f.frame()); step == f.MaxSteps {
			return f.reader.Course, nil
		}
		if f.orbit.advance(); twinned {
			f.twin.advance()
		}
		f.meter.Add(1)
	}
}
