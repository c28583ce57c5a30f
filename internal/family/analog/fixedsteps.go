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

func (f *fixedSteps) follow(replica, start int64) (*family.Course, error) {
	first, twin := f.reader.Begin(replica, start)
	if f.orbit.begin(first); twin != nil {
		f.twin.begin(twin)
	}
	f.meter.Reset()
	for step := int64(0); f.ctx.Err() == nil; step++ {
		f.reader.Visit(step, Frame{Before: f.orbit.before, Now: f.orbit.now, Next: f.orbit.next, Twin: f.twin.now})
		if step == f.MaxSteps {
			break
		}
		if f.orbit.advance(); twin != nil {
			f.twin.advance()
		}
		f.meter.Add(1)
	}
	return f.reader.Course, f.ctx.Err()
}
