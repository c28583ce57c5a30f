package bench

import (
	"cmp"
	"context"
	"time"

	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/cuda"
	"github.com/gpusim/gpusim/internal/engine"
	"github.com/gpusim/gpusim/internal/numeric/philox"
)

// A Subject is a back end to time.
type Subject struct {
	Backend ensemble.Backend
	// Limits measures the machine's limits for a workload.
	Limits func(ctx context.Context, w Workload) (Limits, error)
}

// A Result is the fastest round of a workload.
type Result struct {
	Workload
	Replicas int64
	// Steps is the sum over the runs of transient + period, or of their fixed steps.
	Steps   int64
	Seconds float64
	// DeviceSeconds is the time for which a GPU ran kernels, by its own events. It is 0 on a CPU.
	DeviceSeconds float64
}

// StepRate returns the steps in a second.
func (r Result) StepRate() float64 { return float64(r.Steps) / r.Seconds }

// time follows the first replicas of a workload once.
func (s Subject) time(ctx context.Context, w Workload, replicas int64) (Result, error) {
	var watch cuda.Stopwatch
	if device, ok := engine.Of(s.Backend).(engine.Device); ok {
		device.Time(&watch)
		defer device.Time(nil)
	}
	began := time.Now()
	steps, err := w.run(ctx, s.Backend, replicas)
	seconds := max(time.Since(began).Seconds(), 1e-9)
	return Result{Workload: w, Replicas: replicas, Steps: steps, Seconds: seconds, DeviceSeconds: watch.Seconds()}, err
}

// calibrate returns a first round of a workload, with enough replicas to last about the given time.
func (s Subject) calibrate(ctx context.Context, w Workload, seconds float64) (Result, error) {
	// The first run loads kernels and touches memory, so it is no guide.
	r, err := s.time(ctx, w, 1)
	for replicas := int64(2); err == nil; {
		if r, err = s.time(ctx, w, replicas); r.Seconds >= 0.6*seconds || replicas == philox.MaxReplicas {
			break
		}
		replicas = min(int64(float64(replicas)*min(seconds/r.Seconds, 16))+1, philox.MaxReplicas)
	}
	return r, err
}

// improve times one more round, and keeps the fastest: other load on a machine only ever slows it.
// The first round has the given replicas, or if that is 0, as many as take the given seconds.
func (s Subject) improve(ctx context.Context, best *Result, w Workload, replicas int64, seconds float64) (err error) {
	if replicas = cmp.Or(best.Replicas, replicas); replicas == 0 {
		*best, err = s.calibrate(ctx, w, seconds)
		return err
	}
	r, err := s.time(ctx, w, replicas)
	if best.Replicas == 0 || r.Seconds < best.Seconds {
		*best = r
	}
	return err
}
