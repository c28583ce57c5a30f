package machine

import (
	"sync/atomic"
	"testing"
)

func TestAThreadThatBecomesIdleJoinsWorkUnderWay(t *testing.T) {
	pool, joined := NewPool(0), make(chan struct{})
	var workers, done atomic.Int64
	err := pool.Share(t.Context(), 10, WorthAThread, func() func(int) {
		if workers.Add(1) == 2 {
			close(joined)
		}
		return func(task int) {
			if done.Add(1); task == 0 {
				pool.Add(1)
			} else {
				<-joined
			}
		}
	})
	if err != nil || workers.Load() != 2 || done.Load() != 10 || pool.Idle() != 1 {
		t.Errorf("%d workers did %d tasks, and left %d idle (%v)", workers.Load(), done.Load(), pool.Idle(), err)
	}
}
