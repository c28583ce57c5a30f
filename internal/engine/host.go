package engine

import (
	"context"

	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/engine/ending"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/simd"
	"github.com/gpusim/gpusim/internal/system/machine"
)

// Worker returns a thread's share of the task, whose loaders each have a network of their own. It
// reports its steps to the queue, if there is one, and uses its checkpoints. The caller sets Keep.
func (t *Task) Worker(ctx context.Context, method family.Method, queue *Queue) family.Worker {
	p := t.Protocol
	p.Stepped, p.Checkpoints = queue.Stepped(), queue.Checkpoints()
	return family.Worker{Protocol: &p, Method: method, NewLoader: func() family.Loader {
		var n family.Network
		var build family.Builder
		loaded := int64(-1)
		return func(replica int64) (_ family.Network, changed bool, err error) {
			if replica = p.Model.Distinct(replica); replica == loaded {
				return n, false, nil
			}
			if n == nil {
				n, build = method.NewNetwork(), method.NewBuilder(&p)
			}
			if loaded, err = replica, build(ctx, n, replica); err != nil {
				loaded = -1
			}
			return n, true, err
		}
	}}
}

// HasSuccessors reports that each state of bits has one successor, so that a Stepper can list a run's states.
func (t *Task) HasSuccessors() bool { return t.Ending == ending.Cycle{} }

// Inspect is Device.Inspect for a method of the host.
func (t *Task) Inspect(ctx context.Context, method family.Method, replica, start int64, steps int) (family.Network, []uint64, error) {
	n, err := family.Build(ctx, method, &t.Protocol, replica)
	if err != nil {
		return nil, nil, err
	}
	words := state.Words(t.Model.N)
	states := make([]uint64, (steps+1)*words)
	if t.Protocol.Start(states[:words], replica, start); steps > 0 {
		stepper := method.(family.TwoState).NewStepper(ctx, &t.Protocol)
		stepper.Load(n)
		stepper.Steps(states)
	}
	return n, states, ctx.Err()
}

// Stepped returns what is to be told of the steps of long runs, or nil if nobody asks.
func (q *Queue) Stepped() func(steps int64) {
	if q == nil || q.options.Work == nil {
		return nil
	}
	return func(steps int64) { q.options.Work(ensemble.Work{Steps: steps}) }
}

// Host returns a host on which one thread is busy. It reports its training to work, which may be nil.
func Host(tier simd.Tier, threads int, work func(ensemble.Work)) family.Host {
	host := family.Host{Tier: tier, Threads: threads, Idle: machine.NewPool(threads - 1)}
	if work != nil {
		host.Trained = func(rows int64) { work(ensemble.Work{RowsTrained: rows}) }
	}
	return host
}

// Host returns a host that reports its training to the queue's caller.
func (q *Queue) Host(tier simd.Tier, threads int) family.Host {
	if q == nil {
		return Host(tier, threads, nil)
	}
	return Host(tier, threads, q.options.Work)
}
