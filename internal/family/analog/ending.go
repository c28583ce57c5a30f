package analog

import (
	"context"

	"github.com/gpusim/gpusim/internal/engine/checkpoint"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/numeric/state"
)

// Attraction is the family.Ending of analog neurons: a run is over when a Finder has shown that a
// cycle attracts it.
type Attraction struct{}

// Random implements family.Ending.
func (Attraction) Random() bool { return false }

// NewFollower implements family.Ending.
func (Attraction) NewFollower(ctx context.Context, w family.Worker) family.Follower {
	return newFollower(ctx, w)
}

// A Completer turns results into outcomes, wherever they were found. It serves one goroutine.
type Completer struct {
	family.Worker
	ctx    context.Context
	f      *Map
	loader family.Loader
	saver  checkpoint.Saver
}

// NewCompleter returns a completer that uses the worker's method and loader.
func NewCompleter(ctx context.Context, w family.Worker) *Completer {
	return &Completer{Worker: w, ctx: ctx, f: w.Method.(method).newMap(), loader: w.NewLoader(), saver: w.NewSaver()}
}

func (c *Completer) load(replica int64) error {
	n, changed, err := c.loader(replica)
	if !changed || err != nil {
		return err
	}
	return c.f.LoadNetwork(c.ctx, n)
}

// Outcome takes a lap of the run's cycle, if anything is summed. It makes the network only if the lap needs it.
func (c *Completer) Outcome(run int64, start state.Bits, result Result) (family.Outcome, error) {
	if c.Sums == 0 || result.Unresolved {
		return family.Outcome{Transient: result.Transient, Period: result.Period, Censored: result.Unresolved}, nil
	}
	return c.finish(run, start, c.f.newLapProgress(result))
}

// Resume is Outcome for a run whose checkpoint is in its lap. For any other, found is false.
func (c *Completer) Resume(run int64, start state.Bits) (o family.Outcome, found bool, err error) {
	if c.Sums == 0 || !c.saver.Resumes(run, 1) {
		return o, false, nil
	}
	l := c.f.newLapProgress(Result{})
	if l.maxSteps = c.MaxSteps; !c.saver.Load(run, l) {
		return o, false, nil
	}
	o, err = c.finish(run, start, l)
	return o, true, err
}

func (c *Completer) finish(run int64, start state.Bits, l *lapProgress) (o family.Outcome, err error) {
	fields := c.Sums&family.FieldSums != 0
	if fields || l.Period > 1 {
		if err := c.load(run / c.Starts); err != nil {
			return o, err
		}
	}
	o = family.Outcome{Transient: l.Transient, Period: l.Period}
	o.Means, err = c.f.finishLap(l, start, fields, func() error {
		err := c.ctx.Err()
		if err != nil || c.saver.Due() {
			c.saver.Save(run, l)
		}
		return err
	})
	return o, err
}
