package gpu

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/engine"
	"github.com/gpusim/gpusim/internal/system/fault"
)

// verifier re-computes a sample of runs on another back end, one at a time, while the devices work.
type verifier struct {
	samples chan sample // nil when nothing is verified
	began   time.Time
	cancel  context.CancelFunc
	first   chan struct{} // closed once a sample has been checked, or none will be
	done    chan struct{}
	err     error
}

type sample struct {
	ensemble.Record
	device int
}

// startVerifier calls stop if it finds a difference.
func startVerifier(ctx context.Context, other engine.Engine, task *engine.Task, stop func()) *verifier {
	if other == nil {
		return new(verifier)
	}
	ctx, cancel := context.WithCancel(ctx)
	v := &verifier{samples: make(chan sample, 64), began: time.Now(), cancel: cancel, first: make(chan struct{}), done: make(chan struct{})}
	go func() {
		checked := sync.OnceFunc(func() { close(v.first) })
		defer close(v.done)
		defer checked()
		for s := range v.samples {
			if err := s.check(ctx, other, task); errors.Is(err, fault.ErrUntrusted) || err != nil && ctx.Err() == nil {
				v.err = err
				stop()
				return
			}
			checked()
		}
	}()
	return v
}

func (s sample) check(ctx context.Context, other engine.Engine, task *engine.Task) error {
	want, err := task.Redo(ctx, other, s.Replica, s.Start)
	if err != nil {
		return fault.Errorf("{Verify} could not re-compute replica %d: %w", s.Replica, err)
	}
	if difference := engine.Difference(s.Record, want); difference != "" {
		return fmt.Errorf("VERIFICATION FAILED: device %d and %s differ on replica %d, start %d: %s\nTest the device with gpusim crosscheck, and %w",
			s.device, other.Name(), s.Replica, s.Start, difference, fault.ErrUntrusted)
	}
	return nil
}

// sampler returns a function that sees a device's records, and samples the 1st, 4th, 16th and so on.
func (v *verifier) sampler(device int) func([]ensemble.Record) {
	var mu sync.Mutex
	seen, next := int64(0), int64(1)
	return func(records []ensemble.Record) {
		mu.Lock()
		defer mu.Unlock()
		for ; next <= seen+int64(len(records)); next *= 4 {
			select {
			case v.samples <- sample{records[next-seen-1], device}:
			default:
			}
		}
		seen += int64(len(records))
	}
}

// finish always waits for the first sample. The others get a twentieth of the job's time, or 0.2 s.
func (v *verifier) finish() error {
	if v.samples == nil {
		return nil
	}
	close(v.samples)
	grace := time.After(max(time.Since(v.began)/20, 200*time.Millisecond))
	<-v.first
	select {
	case <-v.done:
	case <-grace:
	}
	v.cancel()
	<-v.done
	return v.err
}
