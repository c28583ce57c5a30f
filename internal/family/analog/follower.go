package analog

import (
	"context"
	"slices"

	"github.com/gpusim/gpusim/internal/engine/checkpoint"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/system/machine"
)

// maxOrbits is the number of starts of one network that step together.
const maxOrbits = 8

// follower steps some orbits of one network together, so that each coupling is read once for all of
// them. An orbit's place goes to the next start as soon as its run has ended.
type follower struct {
	*Completer
	busy, idle []*search
	meter      machine.Meter
	saver      checkpoint.Saver
	from, to   [][]float64 // the states of one step
}

// search is the finder of one run.
type search struct {
	*Finder
	run   int64
	start state.Bits
}

func newFollower(ctx context.Context, w family.Worker) *follower {
	return &follower{Completer: NewCompleter(ctx, w), meter: machine.NewMeter(w.Stepped, w.Model.N), saver: w.NewSaver()}
}

func (f *follower) Together() int64 {
	if f.Model.Shared {
		return 4 * maxOrbits
	}
	return min(4*maxOrbits, f.Starts)
}

// Follow goes network by network.
func (f *follower) Follow(first, count int64) error {
	for end := first + count; first < end; {
		replica, next := first/f.Starts, end
		if !f.Model.Shared {
			next = min(end, (replica+1)*f.Starts)
		}
		if err := f.load(replica); err != nil {
			return err
		}
		if err := f.followLoaded(first, next); err != nil {
			f.save()
			return err
		}
		first = next
	}
	return nil
}

// followLoaded follows the runs from next up to end, on the loaded network.
func (f *follower) followLoaded(next, end int64) error {
	f.meter.Reset()
	for steps := 1; next < end || len(f.busy) > 0; steps++ {
		for ; next < end && len(f.busy) < maxOrbits; next++ {
			if err := f.begin(next); err != nil {
				return err
			}
		}
		if err := f.finishEnded(); err != nil {
			return err
		}
		if f.advance(); steps%f.f.pollEvery() > 0 {
			continue
		}
		if err := f.ctx.Err(); err != nil {
			return err
		}
		if f.saver.Due() {
			f.save()
		}
	}
	return nil
}

// begin takes up a run from its start or its checkpoint. One that has only its lap left ends at once.
func (f *follower) begin(run int64) error {
	if len(f.idle) == 0 {
		f.idle = append(f.idle, &search{Finder: NewFinder(f.ctx, f.f, f.MaxSteps), start: state.New(f.Model.N)})
	}
	o := f.idle[len(f.idle)-1]
	f.Start(o.start, run/f.Starts, run%f.Starts)
	if outcome, found, err := f.Resume(run, o.start); found {
		return f.keep(run, outcome, err)
	}
	o.run = run
	o.begin(o.start, f.saver.Load(run, o.Finder))
	f.busy, f.idle = append(f.busy, o), f.idle[:len(f.idle)-1]
	return nil
}

func (f *follower) keep(run int64, outcome family.Outcome, err error) error {
	if err == nil {
		f.Keep(run/f.Starts, run%f.Starts, outcome)
	}
	return err
}

// finishEnded keeps the outcomes of the orbits that need no further step.
func (f *follower) finishEnded() (err error) {
	f.busy = slices.DeleteFunc(f.busy, func(o *search) bool {
		if err != nil || o.prepare() {
			return false
		}
		outcome, failure := f.Outcome(o.run, o.start, o.result())
		err, f.idle = f.keep(o.run, outcome, failure), append(f.idle, o)
		return true
	})
	return err
}

// advance takes one step of each orbit.
func (f *follower) advance() {
	f.from, f.to = f.from[:0], f.to[:0]
	for _, o := range f.busy {
		f.to, f.from = o.request(f.to, f.from)
	}
	f.f.StepAll(f.to, f.from)
	for _, o := range f.busy {
		o.accept()
	}
	f.meter.Add(len(f.busy))
}

func (f *follower) save() {
	for _, o := range f.busy {
		if !o.Over() {
			f.saver.Save(o.run, o.Finder)
		}
	}
}
