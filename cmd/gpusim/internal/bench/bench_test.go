package bench

import (
	"context"
	"math"
	"testing"

	"github.com/gpusim/gpusim/cpu"
	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/network"
)

func TestBoundIsTheSlowestLimit(t *testing.T) {
	// 2 replicas of 10 neurons draw 180 numbers and write 400 bytes. 50 steps of 3 columns make 1,500
	// multiply-adds, and read 3,000 bytes.
	r := Result{Workload: Workload{Spec: network.Spec{N: 10}}, Replicas: 2, Steps: 50, Seconds: 2}
	symmetric, onDevice := r, r
	symmetric.Spec.Eta, onDevice.DeviceSeconds = 1, 1.25
	regenerated, starts, graph := r, r, r
	regenerated.Regenerated, starts.Starts, graph.Spec.Degree = true, 5, 2
	const vast = 1e9
	for _, c := range []struct {
		Limits
		Result
		name  string
		share float64
	}{
		{Limits{1500, vast, vast, false}, r, "multiply-add", 0.5},
		{Limits{1500, vast, vast, false}, onDevice, "multiply-add", 0.8},
		{Limits{vast, 180, vast, false}, r, "generator", 0.5},
		{Limits{vast, 180, vast, false}, symmetric, "generator", 0.25},
		{Limits{vast, vast, 3400, false}, r, "memory", 0.5},
		{Limits{vast, vast, 800, true}, r, "memory", 0.5},
		{Limits{vast, 1500, 1, false}, regenerated, "generator", 0.5},
		{Limits{vast, vast, 800, false}, starts, "memory", 0.5},
		// Its 40 edges are written, and 300 are read, at 6 bytes each.
		{Limits{vast, vast, 2040, false}, graph, "memory", 0.5},
		{Limits{vast, 40, vast, false}, graph, "generator", 0.5},
	} {
		if b := c.bound(c.Result, 3); b.Name != c.name || math.Abs(b.Share-c.share) > 1e-12 {
			t.Errorf("%+v: %v of %s, want %v of %s", c.Limits, b.Share, b.Name, c.share, c.name)
		}
	}
}

// At η = 1 a cycle has period 1 or 2, and at η = −1 it has s(t) = −s(t−2), so laps add no columns.
func TestColumnsAreCountedOnlyWhileNeuronsFlip(t *testing.T) {
	for _, eta := range []float64{1, -1} {
		w := Workload{Spec: network.Spec{N: 64, Eta: eta}}
		var counts [3]int64
		for k, steps := range []int64{1, 500, 1000} {
			var err error
			if counts[k], err = w.columns(t.Context(), 0, steps); err != nil {
				t.Fatal(err)
			}
		}
		if counts[0] < 16 || counts[0] > 32 || counts[1] <= counts[0] || counts[2] != counts[1] {
			t.Errorf("η = %v: %v columns after 1, 500 and 1000 steps", eta, counts)
		}
	}
}

// counted counts the jobs that a back end is given.
type counted struct {
	ensemble.Backend
	jobs int
}

func (c *counted) Relax(ctx context.Context, job ensemble.Job, options ensemble.Options) (ensemble.Summary, error) {
	c.jobs++
	return c.Backend.Relax(ctx, job, options)
}

func TestASlowWorkloadGetsMoreRounds(t *testing.T) {
	w := Workloads()[0]
	for savedRate, rounds := range map[float64]int{1e-3: Rounds, 1e18: 3 * Rounds} {
		backend := &counted{Backend: cpu.Reference()}
		rows, err := Plan{
			Workloads: []Workload{w}, Host: Subject{Backend: cpu.Reference()}, Beside: true, Seconds: 1e-4,
			Subject: Subject{backend, func(context.Context, Workload) (Limits, error) { return Limits{1, 1, 1, false}, nil }},
			Saved:   map[string]Saved{w.Name: {Replicas: 5, StepRate: savedRate}}, Tolerance: 0.25, Progress: func() {},
		}.Run(t.Context())
		if err != nil || backend.jobs != rounds || rows[0].Regressed != (rounds > Rounds) || rows[0].Host.Steps == 0 {
			t.Errorf("against %v steps a second: %d rounds, %+v, %v", savedRate, backend.jobs, rows, err)
		}
	}
}

func FuzzSaved(f *testing.F) {
	f.Add([]byte(`[{"workload": "n16", "backend": "reference", "threads": 1, "replicas": 9, "steps_per_second": 1e6}]`))
	f.Fuzz(func(t *testing.T, text []byte) {
		saved, _ := parseSaved(text)
		for name, row := range saved {
			if err := cpu.Reference().Check(Workloads()[0].job(row.Replicas)); err != nil || !(row.StepRate > 0) {
				t.Errorf("%s was accepted as %+v: %v", name, row, err)
			}
		}
	})
}
