//go:build cuda

package gpu

// These tests shape the simulated device through its environment. `make test-gpu` runs them.

import (
	"context"
	"errors"
	"reflect"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/gpusim/gpusim/cpu"
	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/cuda"
	"github.com/gpusim/gpusim/internal/engine"
	"github.com/gpusim/gpusim/internal/engine/conformance"
	"github.com/gpusim/gpusim/network"
)

// simulated opens the back end after setting GPUSIM_SIM_ variables, given as NAME=value.
func simulated(t *testing.T, options Options, settings ...string) Backend {
	t.Helper()
	for _, setting := range settings {
		name, value, _ := strings.Cut(setting, "=")
		t.Setenv("GPUSIM_SIM_"+name, value)
	}
	if present, err := cuda.Devices(); err != nil || !present[0].Simulated() {
		t.Skip("this test needs the simulated device")
	}
	b, err := New(options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = b.Close() }) // an injected fault makes it fail
	return b
}

func TestConformance(t *testing.T) { conformance.Run(t, simulated(t, Options{})) }

func host(t *testing.T) ensemble.Backend {
	t.Helper()
	backend, err := cpu.New(cpu.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return backend
}

func relax(ctx context.Context, backend ensemble.Backend, job ensemble.Job) (all []ensemble.Record, err error) {
	_, err = backend.Relax(ctx, job, ensemble.Options{Records: func(records []ensemble.Record) error {
		all = append(all, records...)
		return nil
	}})

	return all, err
}

// wantRight checks that each of a job's records is the CPU's.
func wantRight(t *testing.T, job ensemble.Job, records []ensemble.Record) {
	t.Helper()
	want, err := relax(t.Context(), host(t), job)
	if err != nil {
		t.Fatal(err)
	}
	for _, r := range records {
		if w := want[r.Replica*job.Starts+r.Start]; !reflect.DeepEqual(r, w) {
			t.Fatalf("replica %d, start %d: %s", r.Replica, r.Start, engine.Difference(r, w))
		}
	}
}

func wantComplete(t *testing.T, b Backend, job ensemble.Job) {
	t.Helper()
	records, err := relax(t.Context(), b, job)
	if err != nil || int64(len(records)) != job.Replicas*job.Starts {
		t.Fatalf("%d records and the error %v", len(records), err)
	}
	wantRight(t, job, records)
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Fatalf("got the error %v, want one with %q", err, part)
		}
	}
}

var small = ensemble.Job{Spec: network.Spec{N: 14, Seed: 5}, Replicas: 100, Starts: 3, Observe: ensemble.Energy | ensemble.Attractor}

func TestTwoDevicesShareTheWork(t *testing.T) {
	both := Options{Devices: []int{1, 0}, Verify: host(t)}
	t.Run("and give the CPU's records", func(t *testing.T) { wantComplete(t, simulated(t, both, "DEVICES=2", "SEED=7"), small) })
	// Only the chosen device's fault can end this job, so that device has been given work.
	for _, faulty := range []string{"0", "1"} {
		t.Run("until one fails", func(t *testing.T) {
			endless := small
			endless.Replicas = 1 << 30
			_, err := relax(t.Context(), simulated(t, both, "DEVICES=2", "FAIL_LAUNCH=4", "FAIL_DEVICE="+faulty), endless)
			wantError(t, err, "device "+faulty)
		})
	}
}

func TestScarceMemory(t *testing.T) {
	stored := small
	stored.Spec.Patterns = 3
	for name, setting := range map[string]string{"sized from free memory": "MEMORY=100000", "halved when allocation fails": "ALLOCATABLE=60000", "one slot": "ALLOCATABLE=15000"} {
		t.Run(name, func(t *testing.T) {
			b := simulated(t, Options{}, setting)
			wantComplete(t, b, small)
			wantComplete(t, b, stored)
		})
	}
	t.Run("none", func(t *testing.T) {
		_, err := relax(t.Context(), simulated(t, Options{}, "ALLOCATABLE=4000"), small)
		wantError(t, err, "CUDA_ERROR_OUT_OF_MEMORY", "the CPU back end")
	})
	t.Run("refused at once", func(t *testing.T) {
		err := simulated(t, Options{}).Check(ensemble.Job{Spec: network.Spec{N: 20_000, Patterns: 3, Dilution: 0.1}, Replicas: 1})
		if wantError(t, err, "lower N"); !errors.Is(err, network.ErrInput) {
			t.Error("the refusal is not an input error")
		}
	})
}

func TestManyHostThreadsReadOneBatch(t *testing.T) {
	job := ensemble.Job{Spec: network.Spec{N: 6}, Replicas: 9, Starts: 150}
	wantComplete(t, simulated(t, Options{Threads: 3}, "MULTIPROCESSORS=10"), job)
}

func TestAFaultKeepsTheFinishedRecords(t *testing.T) {
	records, err := relax(t.Context(), simulated(t, Options{}, "FAIL_LAUNCH=12"), small)
	wantError(t, err, "device 0", "CUDA_ERROR_LAUNCH_TIMEOUT")
	if len(records) == 0 || len(records) == 300 {
		t.Fatalf("%d records were kept", len(records))
	}
	wantRight(t, small, records)
}

func TestACompilerFailureGivesItsLog(t *testing.T) {
	_, err := relax(t.Context(), simulated(t, Options{}, "FAIL_JIT=1"), small)
	wantError(t, err, "CUDA_ERROR_INVALID_PTX", "injected compiler failure")
}

func TestAKernelThatWritesNothingFails(t *testing.T) {
	_, err := relax(t.Context(), simulated(t, Options{}, "SKIP=warp_parallel_32"), small)
	wantError(t, err, "impossible answer")
}

func TestVerifyCatchesAWrongAnswer(t *testing.T) {
	job := small
	job.Spec.Dilution = 0.5
	_, err := relax(t.Context(), simulated(t, Options{Verify: host(t)}, "SKIP=dilute"), job)
	wantError(t, err, "VERIFICATION FAILED", "gpusim crosscheck")
}

func TestCancellingDropsTheLongRuns(t *testing.T) {
	b, before := simulated(t, Options{Verify: host(t)}), runtime.NumGoroutine()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	// By the time that a run this long has ended, others are being pursued.
	job := ensemble.Job{Spec: network.Spec{N: 44, Seed: 1}, Replicas: 12, Starts: 1, MaxSteps: 1e9}
	summary, err := b.Relax(ctx, job, ensemble.Options{Progress: func(int64) { cancel() }})
	if !errors.Is(err, context.Canceled) || !summary.Partial || summary.Runs == 0 {
		t.Fatalf("%d runs and the error %v", summary.Runs, err)
	}
	for tries := 0; runtime.NumGoroutine() > before; tries++ {
		if time.Sleep(10 * time.Millisecond); tries == 1000 {
			t.Fatalf("%d goroutines are left", runtime.NumGoroutine()-before)
		}
	}
	wantComplete(t, b, small)
}
