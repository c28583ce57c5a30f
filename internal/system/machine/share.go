package machine

import (
	"context"
	"sync"
	"sync/atomic"
)

// Share runs count tasks of about cost operations each, on as many of some threads as they are
// worth, until ctx is cancelled. Each thread gets its own function from worker.
func Share(ctx context.Context, threads, count, cost int, worker func() func(task int)) error {
	const worthAThread = 1 << 18
	var next atomic.Int64
	work := func() {
		do := worker()
		for task := int(next.Add(1) - 1); task < count && ctx.Err() == nil; task = int(next.Add(1) - 1) {
			do(task)
		}
	}
	var others sync.WaitGroup
	for range min(threads, count, count*cost/worthAThread) - 1 {
		others.Go(work)
	}
	work()
	others.Wait()
	return ctx.Err()
}
