package analog

import (
	"context"
	"math"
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
	f := &fixedSteps{Completer: NewCompleter(ctx, w), recorder: w.NewRecorder(), meter: machine.NewMeter(w.Stepped, w.Model.N)}
	f.orbit, f.twin = f.newOrbit(), f.newOrbit()
	return f
}

type fixedSteps struct {
	*Completer
	recorder    *family.Recorder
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
	schedule, n, course := f.Schedule, f.Model.N, f.recorder.NewCourse()
	first := state.New(n)
	f.Start(first, replica, start)
	f.orbit.begin(first)
	if schedule.Twin != nil {
		twin := first.Clone()
		schedule.Twin(twin, replica, start)
		f.twin.begin(twin)
	}
	var target state.Bits
	if schedule.Target != nil {
		target = schedule.Target(replica, start)
	}
	var waited []state.Bits
	f.meter.Reset()
	for step, reported := int64(0), schedule.Reported; f.ctx.Err() == nil; step++ {
		if len(waited) < len(schedule.Waiting) && schedule.Waiting[len(waited)] == step {
			waited = append(waited, Signs(f.orbit.now[:n], 0))
		}
		if len(reported) > 0 && reported[0] == step {
			f.read(first, target, waited)
			f.recorder.AddReading(course)
			reported = reported[1:]
		}
		if step == f.MaxSteps {
			break
		}
		if f.orbit.advance(); schedule.Twin != nil {
			f.twin.advance()
		}
		f.meter.Add(1)
	}
	if schedule.KeepLast {
		course.Last, course.Outputs = Signs(f.orbit.now[:n], f.f.Tolerance()), slices.Clone(f.orbit.now[:n])
	}
	return course, f.ctx.Err()
}

// read sets the recorder's reading.
func (f *fixedSteps) read(first, target state.Bits, waited []state.Bits) {
	r, n := &f.recorder.Reading, f.Model.N
	x := f.orbit.now[:n]
	r.Flips, r.Activity, r.Overlap = Flips(x, f.orbit.before), Activity(x), Overlap(x, first)
	if f.Schedule.Twin != nil {
		r.Damage = Flips(x, f.twin.now)
	}
	if target != nil {
		r.PatternOverlap = Overlap(x, target)
	}
	for k := range r.Correlations {
		if r.Correlations[k] = math.NaN(); k < len(waited) {
			r.Correlations[k] = Overlap(x, waited[k])
		}
	}
	if f.Sums&family.FieldSums != 0 {
		site := f.f.Site(f.orbit.now)
		r.Energy, r.Lyapunov = site.L()/float64(n), f.f.Site(f.orbit.next).E(site)/float64(n)
	}
}
