package cpu

import (
	"context"
	"time"

	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/engine"
	"github.com/gpusim/gpusim/internal/family"
)

// worker relaxes runs on one thread.
type worker struct {
	task     *engine.Task
	queue    *engine.Queue
	follower family.Follower
	// abreast says that a few runs take as long as many, so the last ones are not worth dividing.
	abreast bool

	records []ensemble.Record // not yet put back
	next    int64             // the number of the run after the last of them
	work    float64           // the coupling updates that they stand for
}

// newWorker returns a worker that takes its networks from shared, or makes its own if that is nil.
func newWorker(ctx context.Context, task *engine.Task, queue *engine.Queue, host family.Host, method family.Method, shared *networks) *worker {
	w := &worker{task: task, queue: queue}
	_, w.abreast = method.(family.Abreast)
	newFollower := func(task *engine.Task, method family.Method) family.Follower {
		share := task.Worker(ctx, method, queue)
		if share.Keep = w.keep; shared != nil {
			share.NewLoader = func() family.Loader { return shared.loader(ctx) }
		}
		return task.Ending.NewFollower(ctx, share)
	}
	if task.Piecemeal() {
		w.follower = task.MemberFollower(func(member *engine.Task) family.Follower { return newFollower(member, member.Family.Tuned(host)) })
	} else {
		w.follower = newFollower(task, method)
	}
	return w
}

// A worker takes spans of about spanTime, which is long enough to hide the queue's lock, and short
// enough that no thread is left with much to do while the others idle.
const (
	spanTime = 2 * time.Millisecond
	maxSpan  = 4096
)

// undivided returns the runs of which each worker may take an equal share.
func (w *worker) undivided() int64 {
	if w.abreast {
		return w.task.Runs()
	}
	return w.queue.Left()
}

// drain relaxes runs until the queue is empty.
func (w *worker) drain(workers int64) error {
	for size := int64(1); ; {
		limit := size
		if together := w.follower.Together(); together > size {
			limit = max(size, min(together, (w.undivided()+workers-1)/workers))
		}
		span := w.queue.Take(limit)
		if span.Count == 0 {
			return nil
		}
		began := time.Now()
		err := w.follower.Follow(span.First, span.Count)
		if w.flush(); err != nil {
			return err
		}
		switch took := time.Since(began); {
		case took < spanTime:
			size = min(2*size, maxSpan)
		case took > 4*spanTime:
			size = max(size/2, 1)
		}
	}
}

// flushWork is some milliseconds of coupling updates. A span can prove far longer than the ones
// before it, and a run directory can save only what has been put back.
const flushWork = 1 << 26

func (w *worker) keep(replica, start int64, o family.Outcome) {
	run := replica*w.task.Starts + start
	if run != w.next {
		w.flush()
	}
	w.records, w.next = append(w.records, ensemble.Record{}), run+1
	w.task.SetRecord(&w.records[len(w.records)-1], replica, start, &o)
	steps, n := o.Transient+o.Period, float64(w.task.Model.N)
	if o.Censored {
		steps = w.task.MaxSteps
	}
	if w.work += float64(steps) * n * n; w.work > flushWork {
		w.flush()
	}
}

func (w *worker) flush() {
	w.queue.Put(w.records)
	w.records, w.work = w.records[:0], 0
}
