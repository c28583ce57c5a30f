// Package ending takes the runs of two-state networks to their ends on the host: a cycle where each
// state has one successor, and a standstill where it has not. It works through the interfaces of the
// package family, so each ending serves every family, tuned or reference.
package ending

import (
	"context"

	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/numeric/state"
)

// run holds what every ending needs to follow one run at a time.
type run struct {
	family.Worker
	ctx    context.Context
	loader family.Loader
	// users are told of each new network.
	users   []interface{ Load(family.Network) }
	network family.Network
	start   state.Bits
}

func newRun(ctx context.Context, w family.Worker) run {
	return run{Worker: w, ctx: ctx, loader: w.NewLoader(), start: state.New(w.Model.N)}
}

func (r *run) method() family.TwoState { return r.Method.(family.TwoState) }

func (r *run) newCursor() family.Cursor {
	c := r.method().NewCursor(r.ctx)
	r.users = append(r.users, c)
	return c
}

// load makes a replica's network the one that is stepped.
func (r *run) load(replica int64) error {
	n, changed, err := r.loader(replica)
	if changed && err == nil {
		r.network = n
		for _, user := range r.users {
			user.Load(n)
		}
	}
	return err
}

// oneByOne is a Follower of one run at a time.
type oneByOne struct {
	*run
	follow func(replica, start int64) (family.Outcome, error)
}

func (oneByOne) Together() int64 { return 1 }

func (o oneByOne) Follow(first, count int64) error {
	replica, start := first/o.Starts, first%o.Starts
	for range count {
		if err := o.load(replica); err != nil {
			return err
		}
		outcome, err := o.follow(replica, start)
		if err != nil {
			return err
		}
		o.Keep(replica, start, outcome)
		if start++; start == o.Starts {
			replica, start = replica+1, 0
		}
	}
	return nil
}
