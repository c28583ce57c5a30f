package engine

import (
	"context"

	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/engine/checkpoint"
)

// WithCheckpoints returns a back end for one job, which resumes its runs from a set and saves them
// there. If the set is nil, or the back end has no Engine, it returns the back end as it is.
func WithCheckpoints(backend ensemble.Backend, set *checkpoint.Set) ensemble.Backend {
	e := Of(backend)
	if _, isForeign := e.(foreign); isForeign || set == nil {
		return backend
	}
	return BackendOf(saving{e, set})
}

// saving gives its set to the queue and not to the task, so that Task.Redo begins at the start.
type saving struct {
	Engine
	set *checkpoint.Set
}

func (s saving) Relax(ctx context.Context, task *Task, queue *Queue) error {
	queue.checkpoints = s.set
	return s.Engine.Relax(ctx, task, queue)
}

// CheckpointsOf returns the set that WithCheckpoints gave an engine, or nil.
func CheckpointsOf(e Engine) *checkpoint.Set {
	s, _ := e.(saving)
	return s.set
}

// Checkpoints returns the checkpoints of the queue's runs, or nil if none are kept.
func (q *Queue) Checkpoints() *checkpoint.Set {
	if q == nil {
		return nil
	}
	return q.checkpoints
}
