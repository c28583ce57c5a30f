package gpu

import (
	"context"
	"iter"

	"github.com/gpusim/gpusim/internal/engine/cycle"
	"github.com/gpusim/gpusim/internal/numeric/state"
)

// longRun follows a long run with a cycle.Finder, whose walker is the device. The finder runs as a
// coroutine that pauses for each launch.
type longRun struct {
	*run
	finder *cycle.Finder
	next   func() (struct{}, bool)
	stop   func()
	// await pauses until the device has answered the command. It is false if the run is abandoned.
	await func() bool
	found cycle.Result
	err   error
}

// tuning spaces landmarks so that the host hashes them faster than a device makes them.
func tuning(stride int) cycle.Tuning {
	return cycle.Tuning{Spacing: int64(min(max(1<<15/stride, 16), 512)), Landmarks: 256}
}

// beginLongRun goes back to the start, since the opening's states have stayed on the device.
func (r *run) beginLongRun() error {
	if b := r.batch; r.long == nil {
		r.long = &longRun{run: r, finder: cycle.NewFinder(cycle.Space{N: b.task.Model.N, Mirror: b.task.Model.Mirror()}, b.task.MaxSteps, tuning(b.Stride))}
	}
	p := r.long
	p.next, p.stop = iter.Pull(func(yield func(struct{}) bool) {
		p.await = func() bool { return yield(struct{}{}) }
		p.found, p.err = p.finder.Find(p, r.command.initial)
	})
	return r.resumeLongRun()
}

func (r *run) resumeLongRun() error {
	p := r.long
	if _, paused := p.next(); paused {
		return nil
	}
	if p.err == nil {
		r.close(p.found)
	}
	return p.err
}

func (r *run) stopLongRun() {
	if r.long != nil {
		r.long.stop()
	}
}

// Walk implements cycle.Walker.
func (p *longRun) Walk(leg *cycle.Leg) error { return p.walk(leg, p.await) }

// walk takes a leg in as many launches as it needs.
func (r *run) walk(leg *cycle.Leg, await func() bool) error {
	c := r.issue(opWalk, leg.Steps)
	copy(c.now, leg.State)
	copy(c.other, leg.State)
	c.patience = leg.Patience
	if leg.Room > 0 {
		c.limit = leg.Limit
	}
	for c.taken < leg.Steps && c.distance == 0 && (leg.Room == 0 || len(leg.MarkSteps) < leg.Room) {
		c.room = int64(min(leg.Room-len(leg.MarkSteps), launchMarks))
		if !await() {
			return context.Canceled
		}
		c = r.command
		for k := range c.marks {
			mark := r.extra()[r.batch.markWords(k):r.batch.markWords(k+1)]
			leg.MarkSteps, leg.MarkStates = append(leg.MarkSteps, int64(mark[0])), append(leg.MarkStates, mark[1:]...)
		}
	}
	leg.Taken, leg.Distance, leg.Negated = c.taken, c.distance, c.negated != 0
	copy(leg.State, c.now)
	return nil
}

// Meet implements cycle.Walker.
func (p *longRun) Meet(a, b state.Bits) (int64, error) {
	// A finder asks for this within twice the limit on steps, and each step is of both states.
	c := p.issue(opMeet, 4*p.batch.task.MaxSteps+2)
	copy(c.now, a)
	copy(c.other, b)
	for ; c.distance == 0; c = p.command {
		if c.taken == c.steps {
			return 0, p.impossible()
		}
		if !p.await() {
			return 0, context.Canceled
		}
	}
	copy(a, c.now)
	return c.taken / 2, nil
}
