package analog

import (
	"context"

	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/system/machine"
)

// Attraction is the family.Ending of analog neurons: a run is over when a Finder has shown that a
// cycle attracts it.
type Attraction struct{}

// Random implements family.Ending.
func (Attraction) Random() bool { return false }

// NewFollower implements family.Ending.
func (Attraction) NewFollower(ctx context.Context, w family.Worker) family.Follower {
	f := &follower{Completer: NewCompleter(ctx, w), start: state.New(w.Model.N)}
	f.finder = NewFinder(ctx, f.f, w.MaxSteps)
	f.finder.meter = machine.NewMeter(w.Stepped, w.Model.N)
	return f
}

type follower struct {
	*Completer
	finder *Finder
	start  state.Bits
}

func (*follower) Together() int64 { return 1 }

func (f *follower) Follow(first, count int64) error {
	for run := first; run < first+count; run++ {
		replica, start := run/f.Starts, run%f.Starts
		if err := f.load(replica); err != nil {
			return err
		}
		f.Start(f.start, replica, start)
		result, err := f.finder.Run(f.start)
		if err != nil {
			return err
		}
		outcome, err := f.Outcome(replica, f.start, result)
		if err != nil {
			return err
		}
		f.Keep(replica, start, outcome)
	}
	return nil
}

// A Completer turns results into outcomes, wherever they were found. It serves one goroutine.
type Completer struct {
	family.Worker
	ctx    context.Context
	f      *Map
	loader family.Loader
}

// NewCompleter returns a completer that uses the worker's method and loader.
func NewCompleter(ctx context.Context, w family.Worker) *Completer {
	return &Completer{Worker: w, ctx: ctx, f: w.Method.(method).newMap(), loader: w.NewLoader()}
}

func (c *Completer) load(replica int64) error {
	n, changed, err := c.loader(replica)
	if !changed || err != nil {
		return err
	}
	return c.f.LoadNetwork(c.ctx, n)
}

// Outcome takes a lap of the run's cycle, if anything is summed. It makes the network only if the lap needs it.
func (c *Completer) Outcome(replica int64, start state.Bits, result Result) (o family.Outcome, err error) {
	o = family.Outcome{Transient: result.Transient, Period: result.Period, Censored: result.Unresolved}
	if c.Sums == 0 || o.Censored {
		return o, nil
	}
	fields := c.Sums&family.FieldSums != 0
	if fields || result.Period > 1 {
		if err := c.load(replica); err != nil {
			return o, err
		}
	}
	o.Means, err = c.f.Lap(c.ctx, result, start, fields)
	return o, err
}
