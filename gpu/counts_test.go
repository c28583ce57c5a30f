//go:build cuda

package gpu

// These tests hold the back end to what the simulated device counts.

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/engine"
	"github.com/gpusim/gpusim/internal/engine/conformance"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/system/fault"
	"github.com/gpusim/gpusim/network"
)

// countedJob does a job with a block or a warp for each run, and returns the counts by kernel.
func countedJob(t *testing.T, job ensemble.Job, settings ...string) map[string]counts {
	t.Helper()
	return counted(t, func(setting string) Backend { return simulated(t, Options{}, append(settings, setting)...) }, func(b Backend) {
		engine.Of(b).(engine.Device).Choose(family.OneBlock, family.Stored)
		wantComplete(t, b, job)
	})
}

func sumOf(all map[string]counts, count func(counts) int64) (sum int64) {
	for _, c := range all {
		sum += count(c)
	}
	return sum
}

func instructions(c counts) int64 { return c.Instructions }

func TestADeviceSumsShortRunsItself(t *testing.T) {
	job := ensemble.Job{Spec: network.Spec{N: 16}, Replicas: 150, Starts: 1}
	want, err := host(t).Relax(t.Context(), job, ensemble.Options{})
	if err != nil {
		t.Fatal(err)
	}
	tallied := counted(t, func(setting string) Backend {
		return simulated(t, Options{Verify: host(t)}, "SPLIT=0", setting)
	}, func(b Backend) {
		if got, err := b.Relax(t.Context(), job, ensemble.Options{}); err != nil || fmt.Sprint(got) != fmt.Sprint(want) {
			t.Errorf("got %+v and the error %v, want %+v", got, err, want)
		}
	})
	if few, many := sumOf(tallied, instructions), sumOf(countedJob(t, job), instructions); 2*few > many {
		t.Errorf("%d instructions without records, and %d with them", few, many)
	}
}

func TestAMatrixIsUploadedOnce(t *testing.T) {
	const n = 320
	job := ensemble.Job{Spec: network.Spec{N: n, Patterns: 3, Kappa: []float64{1}}, Replicas: 2, Starts: 40, MaxSteps: 1}
	// The uploads count for the next kernel to run.
	if got := countedJob(t, job)["split_bytes"].Uploaded; got < 2*2*n*n || got > 5*n*n {
		t.Errorf("%d bytes were uploaded for two matrices", got)
	}
}

func TestHebbCouplingsAreMadeOnTheDevice(t *testing.T) {
	const n = 260
	job := ensemble.Job{Spec: network.Spec{N: n, Patterns: 9, Dilution: 0.1}, Replicas: 1, Starts: 1, MaxSteps: 3}
	if got := sumOf(countedJob(t, job), func(c counts) int64 { return c.Uploaded }); got > n*n/10 {
		t.Errorf("%d bytes were uploaded", got)
	}
}

func TestTensorCoresAreUsedWhereTheyAreRight(t *testing.T) {
	job := ensemble.Job{Spec: network.Spec{N: 260}, Replicas: 1, Starts: 8, MaxSteps: 1}
	for _, c := range []struct {
		setting, kernel string
		warnings        int
	}{{"CAPABILITY=75", "tensor_parallel", 0}, {"CAPABILITY=70", "starts_parallel", 0}, {"SKIP=check_product", "starts_parallel", 1}} {
		t.Run(c.setting, func(t *testing.T) {
			var warnings []string
			options := Options{Warn: func(message string) { warnings = append(warnings, message) }}
			all := counted(t, func(setting string) Backend { return simulated(t, options, c.setting, setting) }, func(b Backend) {
				wantComplete(t, b, job)
				wantComplete(t, b, job)
			})
			if all[c.kernel].Launches == 0 || len(warnings) != c.warnings {
				t.Errorf("%s had %d launches, and the warnings are %q", c.kernel, all[c.kernel].Launches, warnings)
			}
		})
	}
}

func TestTheLastLongRunsMoveToTheHost(t *testing.T) {
	job := ensemble.Job{Spec: network.Spec{N: 44, Seed: 1}, Replicas: 3, Starts: 1, MaxSteps: 1e9, Observe: ensemble.Flips | ensemble.Attractor}
	var steps int64
	all := counted(t, func(setting string) Backend { return simulated(t, Options{Threads: 2}, "SPLIT=0", setting) }, func(b Backend) {
		records, err := relax(t.Context(), b, job)
		if wantRight(t, job, records); err != nil || len(records) != 3 {
			t.Fatalf("%d records and the error %v", len(records), err)
		}
		for _, r := range records {
			steps += r.Transient + r.Period/2
		}
	})
	// A step takes over a hundred instructions.
	if got := all["warp_parallel_64"].Instructions; got == 0 || got > 100*steps {
		t.Errorf("the device executed %d instructions for %d steps", got, steps)
	}
}

func TestARunThatHasMovedIsStillSaved(t *testing.T) {
	job, want := conformance.Records(t, host(t), ensemble.Job{Spec: network.Spec{N: 44, Seed: 1}, Replicas: 3, MaxSteps: 1e9, Observe: ensemble.Flips})
	conformance.Resumed(t, conformance.Interrupted(t, job, want, false, 600, conformance.Shift{Backend: simulated(t, Options{}), Events: 12}), "search 0")
}

func TestVerifyCatchesAWrongTally(t *testing.T) {
	job := ensemble.Job{Spec: network.Spec{N: 16}, Replicas: 20}
	other := job
	other.Spec.Seed = 2
	task, err := engine.NewTask(other)
	if err != nil {
		t.Fatal(err)
	}
	liar := engine.BackendOf(swapping{engine.Of(host(t)), task})
	_, err = simulated(t, Options{Verify: liar}).Relax(t.Context(), job, ensemble.Options{})
	if !errors.Is(err, fault.ErrUntrusted) || !strings.Contains(err.Error(), "differ on replica 0") {
		t.Errorf("got the error %v", err)
	}
}

// swapping is an engine that does another task than it is given.
type swapping struct {
	engine.Engine
	task *engine.Task
}

func (s swapping) Relax(ctx context.Context, _ *engine.Task, queue *engine.Queue) error {
	return s.Engine.Relax(ctx, s.task, queue)
}
