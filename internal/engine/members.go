package engine

import (
	"context"

	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/store/runset"
)

// Piecemeal reports that the task has a stack, whose members need a task each. Otherwise they are made one
// after another, as drawn networks are.
func (t *Task) Piecemeal() bool {
	return t.Model.Stack != nil && (!t.Family.Traits().SelfContained || t.Protocol.Sums&family.FieldSums != 0)
}

// Member returns the task of one replica's runs, which keep their numbers. It is t itself unless t has a stack.
func (t *Task) Member(replica int64) (*Task, error) {
	if t.Model.Stack == nil {
		return t, nil
	}
	e, err := t.ensemble.Member(replica)
	if err != nil {
		return nil, err
	}
	own := *t
	own.Replicas, own.ensemble, own.Model, own.Family, own.Protocol.Model = 1, e, e.Model, e.Family, e.Model
	if s := t.Protocol.Schedule; s != nil && s.Gauge != nil {
		own.Protocol.Schedule = new(*s)
		own.Protocol.Schedule.Gauge = e.Model.NewGauge()
	}
	return &own, nil
}

// MemberFollower returns a follower of a stack's runs that has another made for each member.
func (t *Task) MemberFollower(newFollower func(member *Task) family.Follower) family.Follower {
	return &memberFollower{task: t, newFollower: newFollower, replica: -1}
}

type memberFollower struct {
	task        *Task
	newFollower func(*Task) family.Follower

	replica  int64
	follower family.Follower // of that replica
}

func (f *memberFollower) Together() int64 {
	if f.follower == nil {
		return 1
	}
	return f.follower.Together()
}

func (f *memberFollower) Follow(first, count int64) error {
	for end := first + count; first < end; {
		if replica := first / f.task.Starts; replica != f.replica {
			f.replica, f.follower = -1, nil // so that its network can be freed
			member, err := f.task.Member(replica)
			if err != nil {
				return err
			}
			f.replica, f.follower = replica, f.newFollower(member)
		}
		next := min(end, (f.replica+1)*f.task.Starts)
		if err := f.follower.Follow(first, next-first); err != nil {
			return err
		}
		first = next
	}
	return nil
}

// ByMember empties the queue of a stack's task. It calls relax as Engine.Relax is called, with the task of
// each member in turn and a queue of that member's runs.
func (q *Queue) ByMember(ctx context.Context, relax func(context.Context, *Task, *Queue) error) error {
	starts := q.task.Starts
	for span := q.Take(starts); span.Count > 0; span = q.Take(starts) {
		member, err := q.task.Member(span.First / starts)
		if err != nil {
			return err
		}
		var wanted runset.Set
		wanted.Add(span.First, span.Count)
		work, stop := context.WithCancel(ctx)
		own := newQueue(work, stop, member, &wanted, ensemble.Options{Work: q.options.Work})
		own.finished, own.checkpoints = q.Put, q.checkpoints
		err = relax(work, member, own)
		if stop(); err != nil {
			return err
		}
	}
	return nil
}
