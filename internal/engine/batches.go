package engine

import (
	"sync"
	"time"

	"github.com/gpusim/gpusim/ensemble"
)

// Records that are wanted in any order are written in batches by a goroutine of their own. A batch
// is sorted, so that the starts of a network stay together.
const (
	firstPause  = 2 * time.Millisecond // between batches; it doubles
	latestPause = time.Second
	batchRuns   = 1 << 14 // as many as are written without a pause
)

type batches struct {
	full  chan struct{}
	stop  func()
	since time.Time // when the batch being written was begun, or zero; under Queue.mu
}

func (q *Queue) startBatches() {
	var writer sync.WaitGroup
	quit := make(chan struct{})
	q.batches = &batches{full: make(chan struct{}, 1), stop: func() { close(quit); writer.Wait() }}
	writer.Go(func() {
		for pause := firstPause; ; pause = min(2*pause, latestPause) {
			select {
			case <-quit:
				return
			case <-q.batches.full:
			case <-time.After(pause):
			}
			q.writeBatch()
		}
	})
}

func (q *Queue) writeBatch() {
	q.mu.Lock()
	batch, filed := q.waiting, q.filed
	q.waiting, q.batches.since = map[int64][]ensemble.Record{}, time.Now()
	q.mu.Unlock()
	q.writeAll(batch)

	q.mu.Lock()
	defer q.mu.Unlock()
	q.written, q.batches.since, q.spare = filed, time.Time{}, q.spare[:0]
	for _, records := range batch {
		q.spare = append(q.spare, records[:0])
	}
	q.moved.Broadcast()
}

// hasten ends the pause if a whole batch is waiting.
func (q *Queue) hasten() {
	if (q.filed-q.written)*q.weight >= batchRuns {
		select {
		case q.batches.full <- struct{}{}:
		default:
		}
	}
}

// behind reports that the writer needs time to catch up, lest many finished runs be unsaved.
func (q *Queue) behind() bool {
	return (q.filed-q.written)*q.weight >= 8*batchRuns || !q.batches.since.IsZero() && time.Since(q.batches.since) > latestPause
}
