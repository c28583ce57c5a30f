package engine

import (
	"context"

	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/system/machine"
)

// Reference is the engine against which the others are checked. It runs each family's reference
// method, on one thread.
type Reference struct{}

func (Reference) Name() string { return "reference" }

func (Reference) Resources() Resources { return Resources{Threads: 1} }

func (Reference) Check(task *Task) error {
	need, _ := task.Family.Reference().Bytes()
	return machine.Fits("a network of", task.Model.N, need, machine.Memory())
}

func (r Reference) Relax(ctx context.Context, task *Task, queue *Queue) error {
	if task.Model.Stack != nil {
		return queue.ByMember(ctx, r.Relax)
	}
	w := task.Worker(ctx, task.Family.Reference(), queue)
	w.Keep = func(replica, start int64, o family.Outcome) {
		queue.Put([]ensemble.Record{task.Record(replica, start, o)})
	}
	follower := task.Ending.NewFollower(ctx, w)
	for span := queue.Take(1); span.Count > 0; span = queue.Take(1) {
		if err := follower.Follow(span.First, span.Count); err != nil {
			return err
		}
	}
	return nil
}
