package machine

import (
	"context"
	"sync"
	"sync/atomic"
)

// A Pool counts threads that have nothing to do, so that the busy ones can share their work with
// them. A nil Pool has none.
type Pool struct{ idle atomic.Int64 }

// NewPool returns a pool of some idle threads.
func NewPool(idle int) *Pool {
	p := new(Pool)
	p.Add(idle)
	return p
}

// Add counts threads that have become idle, or busy if they are negative.
func (p *Pool) Add(threads int) {
	if p != nil {
		p.idle.Add(int64(threads))
	}
}

// Idle returns the number of idle threads, which may change at once.
func (p *Pool) Idle() int {
	if p == nil {
		return 0
	}
	return int(max(p.idle.Load(), 0))
}

func (p *Pool) take() bool {
	for idle := p.Idle(); idle > 0; idle = p.Idle() {
		if p.idle.CompareAndSwap(int64(idle), int64(idle-1)) {
			return true
		}
	}
	return false
}

// WorthAThread is the number of operations, of about a quarter of a nanosecond each, that repays
// the start of a thread.
const WorthAThread = 1 << 18

// Share runs count tasks of about cost operations each, until ctx is cancelled. The calling thread is
// joined by as many idle ones as the tasks are worth, including those that become idle on the way.
// Each thread gets its own function from worker.
func (p *Pool) Share(ctx context.Context, count, cost int, worker func() func(task int)) error {
	var next atomic.Int64
	var others sync.WaitGroup
	work := func(before func(left int)) {
		var do func(int)
		for task := int(next.Add(1) - 1); task < count && ctx.Err() == nil; task = int(next.Add(1) - 1) {
			if before(count - task); do == nil {
				do = worker()
			}
			do(task)
		}
	}
	threads := 1
	work(func(left int) {
		for ; threads < min(left, left*cost/WorthAThread) && p.take(); threads++ {
			others.Go(func() {
				defer p.Add(1)
				work(func(int) {})
			})
		}
	})
	others.Wait()
	return ctx.Err()
}

// Share is Pool.Share on some threads, the calling one included.
func Share(ctx context.Context, threads, count, cost int, worker func() func(task int)) error {
	return NewPool(threads-1).Share(ctx, count, cost, worker)
}
