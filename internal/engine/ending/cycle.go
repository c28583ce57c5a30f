package ending

import (
	"cmp"
	"context"

	"github.com/gpusim/gpusim/internal/engine/cycle"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/system/machine"
)

// Cycle ends a run when a state comes back. It serves dynamics in which each state has one successor.
type Cycle struct{}

// Random implements family.Ending.
func (Cycle) Random() bool { return false }

// NewFollower implements family.Ending. It chooses whether runs go alone, in pairs or in lockstep.
func (Cycle) NewFollower(ctx context.Context, w family.Worker) family.Follower {
	c := newCycleSearch(ctx, w)
	if method, ok := w.Method.(family.Lockstep); ok && (w.Starts >= lockstepStarts || w.Model.Shared) {
		return &lockstep{cycleSearch: c, lanes: method, targets: newTargets(&c.run)}
	}
	if _, ok := c.stepper.(family.Paired); ok && w.Hints == nil && (w.Starts == 1 || w.Starts >= PairedStarts) {
		return newPair(c, newCycleSearch(ctx, w))
	}
	return oneByOne{&c.run, c.follow}
}

// cycleSearch finds the cycle of one run at a time, and sums over it.
type cycleSearch struct {
	run
	stepper family.Stepper
	host    *cycle.Host
	window  *window       // sums over the protocol's window; nil if that is empty
	fields  family.Cursor // for the field sums; nil if there are none
}

func newCycleSearch(ctx context.Context, w family.Worker) *cycleSearch {
	c := &cycleSearch{run: newRun(ctx, w)}
	if c.stepper = c.method().NewStepper(ctx, w.Protocol); w.WindowFirst < w.WindowEnd {
		c.window = newWindow(w.Protocol, c.stepper)
		c.stepper = c.window
	}
	c.users = append(c.users, c.stepper)
	c.host = cycle.NewHost(ctx, c.stepper, c.stepper.Space(), w.MaxSteps, c.stepper.Pace())
	c.host.Meter = machine.NewMeter(w.Stepped, w.Model.N)
	if w.Sums&family.FieldSums != 0 {
		c.fields = c.newCursor()
	}
	return c
}

func (c *cycleSearch) newTrail() *cycle.Trail {
	return cycle.NewHostTrail(c.stepper.Space(), c.MaxSteps)
}

// follow takes one run on the loaded network to its end.
func (c *cycleSearch) follow(replica, start int64) (family.Outcome, error) {
	from := c.host.Begin()
	if c.Start(from, replica, start); c.window != nil {
		c.window.begin(from)
	}
	result, err := c.host.Run()
	if err != nil {
		return family.Outcome{}, err
	}
	return c.outcome(replica, start, result)
}

// outcome completes a run on the loaded network, with a lap of its cycle if anything is summed.
func (c *cycleSearch) outcome(replica, start int64, result cycle.Result) (o family.Outcome, err error) {
	o = family.Outcome{Transient: result.Transient, Period: result.Period, Censored: result.Censored}
	switch {
	case result.Censored && c.window != nil:
		o.Means, err = c.window.finish(c.host)
	case !result.Censored && c.Sums != 0:
		o.Means, err = c.lap(replica, start, result)
	}
	return o, err
}

func (c *cycleSearch) lap(replica, start int64, result cycle.Result) (lap *model.Lap, err error) {
	if lap = c.Model.NewLap(result.Transient, true); c.Sums&family.StartSums != 0 {
		c.Start(c.start, replica, start)
	}
	visit := func(s, next state.Bits) {
		if lap.Add(s, next, c.start); c.fields != nil {
			c.fields.Move(s)
			c.fields.AddFields(lap)
		}
	}
	if result.Period == 1 {
		visit(result.Entry, result.Entry)
	} else {
		err = c.host.Each(result.Entry, result.Period, visit)
	}
	return lap, cmp.Or(err, c.ctx.Err())
}
