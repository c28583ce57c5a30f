package engine

import (
	"context"
	"maps"
	"slices"
	"sync"

	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/engine/checkpoint"
	"github.com/gpusim/gpusim/internal/store/runset"
)

// Span is the Count consecutive runs from number First on.
type Span struct{ First, Count int64 }

// window is how far runs may be handed out beyond the oldest unfinished one, when records are
// wanted in order. It bounds the memory of the records that wait for a slow run.
const window = 1 << 22

// leastWindow keeps all threads at work, however large the records are.
const leastWindow = 1 << 10

// backlog is how many records may wait for a writer that is slower than the back end.
const backlog = 1 << 16

// Queue hands a task's runs to an Engine and takes their records. It is safe for concurrent use.
type Queue struct {
	ctx     context.Context
	stop    context.CancelFunc
	task    *Task
	options ensemble.Options
	tallies *tallies
	runs    int64 // those that are wanted
	// weight is the number of plain records for which one counts in the limits on those that wait.
	weight   int64
	finished func([]ensemble.Record)

	checkpoints *checkpoint.Set // or nil

	mu    sync.Mutex
	moved sync.Cond // signalled when records have been written or ctx is cancelled
	// Of the wanted runs, these count those that were handed out, put back and given to
	// Options.Records. The cursors are at the next to be handed out and to be written in order.
	handed, filed, written int64
	next, due              cursor
	waiting                map[int64][]ensemble.Record
	spare                  [][]ensemble.Record
	gathered               []ensemble.Record // for the caller that is writing
	writing                bool
	batches                *batches // nil unless records are wanted in any order
	err                    error    // from Options.Records
}

// A cursor is at a wanted run. The runs from there to end are wanted too.
type cursor struct {
	wanted   *runset.Cursor
	run, end int64
}

func (c *cursor) advance(runs int64) { c.run, c.end = c.wanted.Next(c.run + runs) }

// newQueue returns a queue of the wanted runs, which must be closed.
func newQueue(ctx context.Context, stop context.CancelFunc, task *Task, wanted *runset.Set, options ensemble.Options) *Queue {
	q := &Queue{
		ctx: ctx, stop: stop, task: task, options: options, tallies: newTallies(task), runs: wanted.Len(), weight: task.recordWeight(),
		next: cursor{wanted: wanted.Cursor()}, due: cursor{wanted: wanted.Cursor()}, waiting: map[int64][]ensemble.Record{},
	}
	q.next.advance(0)
	q.due.advance(0)
	q.moved.L = &q.mu
	context.AfterFunc(ctx, func() {
		q.mu.Lock()
		defer q.mu.Unlock()
		q.moved.Broadcast()
	})
	if options.Records != nil && options.AnyOrder {
		q.startBatches()
	}
	return q
}

// Take returns the next runs, at most limit of them. A span of more than one network's starts ends
// where a network does. The span is empty when no runs are left or the job is cancelled.
//
// Take may wait for earlier runs to be put back, so a caller that holds unfinished runs must use TryTake.
func (q *Queue) Take(limit int64) Span {
	q.mu.Lock()
	defer q.mu.Unlock()
	for q.ahead() && q.ctx.Err() == nil {
		q.moved.Wait()
	}
	return q.take(limit)
}

// TryTake is like Take, but returns an empty span where Take would wait.
func (q *Queue) TryTake(limit int64) Span {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.ahead() {
		return Span{}
	}
	return q.take(limit)
}

// Stop cancels the job, and so ends every wait in Take. A back end calls it when one of its
// workers has failed, before it returns that failure.
func (q *Queue) Stop() { q.stop() }

// Left returns the number of runs not yet handed out.
func (q *Queue) Left() int64 {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.runs - q.handed
}

func (q *Queue) ahead() bool {
	switch {
	case q.options.Records == nil || q.handed == q.runs:
		return false
	case q.batches != nil:
		return q.behind()
	}
	return q.handed-q.written >= max(window/q.weight, leastWindow) || q.writing && (q.filed-q.written)*q.weight >= backlog
}

func (q *Queue) take(limit int64) Span {
	if q.ctx.Err() != nil || q.handed == q.runs {
		return Span{}
	}
	first := q.next.run
	end := first + min(limit, q.next.end-first)
	if whole := end - end%q.task.Starts; whole > first {
		end = whole
	}
	span := Span{first, end - first}
	q.handed += span.Count
	q.next.advance(span.Count)
	return span
}

// Put takes the records of consecutive runs. It does not keep the slice.
func (q *Queue) Put(records []ensemble.Record) {
	if len(records) == 0 {
		return
	}
	if q.tallies.add(records); q.finished != nil {
		q.finished(records)
	}
	if q.options.Records != nil {
		q.order(records)
	}
	if q.options.Progress != nil {
		q.options.Progress(int64(len(records)))
	}
}

// order files the records, and writes all that are now in order unless another caller is doing so.
func (q *Queue) order(records []ensemble.Record) {
	q.mu.Lock()
	var held []ensemble.Record
	if last := len(q.spare) - 1; last >= 0 {
		held, q.spare = q.spare[last], q.spare[:last]
	}
	q.mu.Unlock()
	held = append(held, records...)

	q.mu.Lock()
	defer q.mu.Unlock()
	q.waiting[held[0].Replica*q.task.Starts+held[0].Start] = held
	if q.filed += int64(len(held)); q.batches != nil {
		q.hasten()
		return
	}
	if q.writing {
		return
	}
	q.writing = true
	for ready := q.gather(); len(ready) > 0; ready = q.gather() {
		q.mu.Unlock()
		q.write(ready)
		q.mu.Lock()
		q.written += int64(len(ready))
		q.due.advance(int64(len(ready)))
		q.moved.Broadcast()
	}
	q.writing = false
}

// gather joins the waiting records that are due. A writer that falls behind so gets larger batches,
// which it can share among threads.
func (q *Queue) gather() []ensemble.Record {
	const enough = 1 << 14
	q.gathered = q.gathered[:0]
	for run := q.due.run; q.waiting[run] != nil && len(q.gathered) < enough; run = q.due.run + int64(len(q.gathered)) {
		q.gathered, q.spare = append(q.gathered, q.waiting[run]...), append(q.spare, q.waiting[run][:0])
		delete(q.waiting, run)
	}
	return q.gathered
}

func (q *Queue) write(records []ensemble.Record) {
	if q.err == nil {
		if q.err = q.options.Records(records); q.err != nil {
			q.stop()
		}
	}
}

// close writes the records that were left waiting for an unfinished run, and returns the summary.
func (q *Queue) close() (ensemble.Summary, error) {
	if q.batches != nil {
		q.batches.stop()
	}
	q.writeAll(q.waiting)
	summary := q.tallies.summary()
	summary.Partial = summary.Runs < q.runs
	return summary, q.err
}

func (q *Queue) writeAll(waiting map[int64][]ensemble.Record) {
	for _, first := range slices.Sorted(maps.Keys(waiting)) {
		q.write(waiting[first])
	}
}
