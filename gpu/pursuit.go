package gpu

import (
	"context"
	"iter"

	"github.com/gpusim/gpusim/internal/engine/cycle"
	"github.com/gpusim/gpusim/internal/numeric/state"
)

// pursuit follows a long run with a cycle.Finder, whose walker is the device. The finder runs as a
// coroutine that pauses for each launch.
type pursuit struct {
	*run
	finder *cycle.Finder
	next   func() (struct{}, bool)
	stop   func()
	// await pauses until the device has answered the order. It is false if the run is abandoned.
	await func() bool
	found cycle.Result
	err   error
}

// tuning spaces landmarks so that the host hashes them faster than a device makes them.
func tuning(stride int) cycle.Tuning {
	return cycle.Tuning{Spacing: int64(min(max(1<<15/stride, 16), 512)), Landmarks: 256}
}

// beginPursuit goes back to the start, since the opening's states have stayed on the device.
func (r *run) beginPursuit() error {
	if b := r.batch; r.pursuit == nil {
		r.pursuit = &pursuit{run: r, finder: cycle.NewFinder(b.task.Space(), b.task.MaxSteps, tuning(b.Stride))}
	}
	p := r.pursuit
	p.next, p.stop = iter.Pull(func(yield func(struct{}) bool) {
		p.await = func() bool { return yield(struct{}{}) }
		p.found, p.err = p.finder.Find(p, r.order.initial)
	})
	return r.resumePursuit()
}

func (r *run) resumePursuit() error {
	p := r.pursuit
	if _, paused := p.next(); paused {
		return nil
	}
	if p.err == nil {
		r.close(p.found)
	}
	return p.err
}

func (r *run) stopPursuit() {
	if r.pursuit != nil {
		r.pursuit.stop()
	}
}

// Walk implements cycle.Walker.
func (p *pursuit) Walk(leg *cycle.Leg) error { return p.walk(leg, p.await) }

// walk takes a leg in as many launches as it needs.
func (r *run) walk(leg *cycle.Leg, await func() bool) error {
	o := r.command(opWalk, leg.Steps)
	copy(o.now, leg.State)
	copy(o.other, leg.State)
	o.patience = leg.Patience
	if leg.Room > 0 {
		o.limit = leg.Limit
	}
	for o.taken < leg.Steps && o.distance == 0 && (leg.Room == 0 || len(leg.MarkSteps) < leg.Room) {
		o.room = int64(min(leg.Room-len(leg.MarkSteps), launchMarks))
		if !await() {
			return context.Canceled
		}
		o = r.order
		for k := range o.marks {
			mark := r.extra()[r.batch.markWords(k):r.batch.markWords(k+1)]
			leg.MarkSteps, leg.MarkStates = append(leg.MarkSteps, int64(mark[0])), append(leg.MarkStates, mark[1:]...)
		}
	}
	leg.Taken, leg.Distance, leg.Negated = o.taken, o.distance, o.negated != 0
	copy(leg.State, o.now)
	return nil
}

// Meet implements cycle.Walker.
func (p *pursuit) Meet(a, b state.Bits) (int64, error) {
	// A finder asks for this within twice the limit on steps, and each step is of both states.
	o := p.command(opMeet, 4*p.batch.task.MaxSteps+2)
	copy(o.now, a)
	copy(o.other, b)
	for ; o.distance == 0; o = p.order {
		if o.taken == o.steps {
			return 0, p.impossible()
		}
		if !p.await() {
			return 0, context.Canceled
		}
	}
	copy(a, o.now)
	return o.taken / 2, nil
}
