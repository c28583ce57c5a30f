package recall

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gorgonia.org/tensor"

	"github.com/gpusim/gpusim/cpu"
	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/couplings/pattern"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/network"
)

func processor(t testing.TB, threads int) ensemble.Backend {
	t.Helper()
	backend, err := cpu.New(cpu.Options{Threads: threads})
	if err != nil {
		t.Fatal(err)
	}
	return backend
}

func run(t *testing.T, backend ensemble.Backend, job Job) (records []Record, summary Summary) {
	t.Helper()
	summary, err := Run(t.Context(), backend, job, Options{Records: func(r []Record) error {
		records = append(records, r...)
		return nil
	}})
	if err != nil || summary.Partial || int64(len(records)) != job.Runs() {
		t.Fatalf("%+v: %d records, error %v", job, len(records), err)
	}
	return records, summary
}

// same compares by text, in which NaN equals NaN.
func same(a, b any) bool { return fmt.Sprint(a) == fmt.Sprint(b) }

// traced works a record's overlaps out from the network's trajectory.
func traced(t *testing.T, job Job, r Record) (m0, m1, final, flips float64) {
	t.Helper()
	p, _ := newPlan(job)
	net, err := network.New(t.Context(), job.Spec, r.Replica)
	if err != nil {
		t.Fatal(err)
	}
	n, cue := net.Len(), state.New(net.Len())
	target := network.StateOf(n, p.model.Patterns.Mixture(r.Replica, job.Target))
	if r.Pattern != Mixture {
		target = net.Patterns()[r.Pattern]
	}
	p.model.Patterns.Cue(p.host.Tier, cue, target.Words(), pattern.FlipsAt(n, r.M0), r.Replica, uint32(r.Start))
	for point, err := range net.InOrderOf(uint32(r.Start)).Trace(t.Context(), network.StateOf(n, cue)) {
		if err != nil {
			t.Fatal(err)
		}
		m := point.State.Overlap(target)
		switch point.Step {
		case 0:
			m0 = m
		case 1:
			m1 = m
		}
		if point.Step > r.Transient && !r.Censored {
			final, flips = final+m/float64(r.Period), flips+point.Flips/float64(r.Period)
		}
		if point.Step >= max(1, r.Transient+r.Period) {
			break
		}
	}
	return m0, m1, final, flips
}

func ownNetwork(t *testing.T) network.Spec {
	t.Helper()
	net, err := network.New(t.Context(), network.Spec{N: 40, Patterns: 4}, 0)
	if err != nil {
		t.Fatal(err)
	}
	j, _ := net.Matrix()
	for k := range j.Float64s() {
		j.Float64s()[k] += math.Sin(float64(k)) / 20 // so that it needs wide integers
	}
	var stored []float64
	for _, xi := range net.Patterns() {
		stored = append(stored, net.Values(xi).Float64s()...)
	}
	return network.Spec{Matrix: j, Stored: tensor.New(tensor.WithShape(4, 40), tensor.WithBacking(stored))}
}

func TestRecordsMatchTheReferenceAndTheTrajectories(t *testing.T) {
	own := ownNetwork(t)
	var cycles, censored int
	for _, update := range []network.Update{network.Parallel, network.Sequential, network.Random} {
		for _, job := range []Job{
			{Spec: network.Spec{N: 50, Patterns: 8, Dilution: 0.5}, Replicas: 3, Starts: 3},
			{Spec: network.Spec{N: 33, Kappa: []float64{1.2}, Bias: 0.2}, Replicas: 2, Starts: 2, Target: []int{1}},
			{Spec: network.Spec{N: 65, Patterns: 4, Neuron: network.Binary}, Replicas: 2, Starts: 2, Target: []int{0, 3}},
			{Spec: network.Spec{N: 450, Patterns: 2}, Replicas: 1, Starts: 3}, // large enough to go in lockstep
			{Spec: own, Replicas: 2, Starts: 5, MaxSteps: 3},
			{Spec: own, Replicas: 3, Target: []int{1, 2}},
		} {
			job.Spec.Update, job.Overlaps, job.MaxSteps = update, []float64{1, 0.2, 0.7}, cmp.Or(job.MaxSteps, 12)
			want, wantSummary := run(t, cpu.Reference(), job)
			got, summary := run(t, processor(t, 3), job)
			if !same(got, want) || !same(summary, wantSummary) {
				t.Fatalf("%+v:\n got %+v\nwant %+v", job, got, want)
			}
			for _, r := range got {
				m0, m1, final, flips := traced(t, job, r)
				if m0 != r.M0 || m1 != r.M1 || math.Abs(final-r.Final)+math.Abs(flips-r.Flips) > 1e-12 || r.Recalled != (r.Final >= 0.95) {
					t.Fatalf("%+v: got %+v, but the trajectory has %v, %v, %v and %v", job, r, m0, m1, final, flips)
				}
				cycles, censored = cycles+int(one(r.Period > 1)), censored+int(one(r.Censored))
			}
		}
	}
	if cycles == 0 || censored == 0 {
		t.Errorf("the runs had %d cycles and %d were censored, want some of each", cycles, censored)
	}
}

func TestARecordDoesNotDependOnTheOtherRuns(t *testing.T) {
	job := Job{Spec: network.Spec{N: 500, Load: 0.1, Update: network.Random}, Replicas: 2, Starts: 60, Overlaps: []float64{0.2, 0.3}}
	all, _ := run(t, processor(t, 2), job)
	job.Replicas, job.Starts, job.Overlaps = 1, 7, []float64{0.3, 0.3001}
	if few, _ := run(t, processor(t, 1), job); !same(few, all[60:67]) {
		t.Errorf("got %+v, want %+v", few, all[60:67])
	}
}

func TestRecordsAloneGiveTheSummary(t *testing.T) {
	job := Job{Spec: network.Spec{N: 100, Load: 0.1}, Replicas: 4, Starts: 30, Overlaps: []float64{0.1, 0.4, 0.9}}
	records, want := run(t, processor(t, 2), job)
	tally, err := NewTally(job)
	if err != nil {
		t.Fatal(err)
	}
	for part := range slices.Chunk(records, 7) {
		if !tally.Summary().Partial {
			t.Fatal("the summary of some records is not partial")
		}
		tally.Add(part)
	}
	if got := tally.Summary(); !same(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestCancellationKeepsFinishedRuns(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var runs int64
	job := Job{Spec: network.Spec{N: 100, Patterns: 5}, Replicas: 1e6, Starts: 10, Overlaps: []float64{0.5}}
	summary, err := Run(ctx, processor(t, 2), job, Options{Records: func(r []Record) error {
		runs += int64(len(r))
		cancel()
		return nil
	}})
	if !errors.Is(err, context.Canceled) || !summary.Partial || summary.Levels[0].Runs != runs {
		t.Errorf("got %v and %+v after %d records", err, summary, runs)
	}
}

func TestBadJobsAreRefused(t *testing.T) {
	for flag, spoil := range map[string]func(*Job){
		"Patterns":          func(j *Job) { j.Spec.Patterns = 0 },
		"Overlaps is empty": func(j *Job) { j.Overlaps = nil },
		"Overlaps is NaN":   func(j *Job) { j.Overlaps = []float64{math.NaN()} },
		"Job.Threshold":     func(j *Job) { j.Threshold = 1.5 },
		"Starts":            func(j *Job) { j.Starts = 1 << 32 },
		"Replicas":          func(j *Job) { j.Replicas = 0 },
		"Target names":      func(j *Job) { j.Target = []int{3} },
		"twice":             func(j *Job) { j.Target = []int{1, 2, 1} },
	} {
		job := Job{Spec: network.Spec{N: 20, Patterns: 3}, Replicas: 1, Overlaps: []float64{0.5, 1}}
		spoil(&job)
		if err := Check(cpu.Reference(), job); !errors.Is(err, network.ErrInput) || !strings.Contains(err.Error(), flag) {
			t.Errorf("%s: got %v", flag, err)
		}
	}
}

func TestRegeneratedCouplingsGiveTheSameRecords(t *testing.T) {
	for _, update := range []network.Update{network.Parallel, network.Sequential, network.Random} {
		job := Job{Spec: network.Spec{N: 200, Patterns: 24, Update: update}, Replicas: 2, Starts: 5, Overlaps: []float64{0.2, 0.8}}
		got := map[network.Storage]string{}
		for _, storage := range []network.Storage{network.Stored, network.Regenerated} {
			backend, err := cpu.New(cpu.Options{Storage: storage})
			if err == nil {
				_, err = Run(t.Context(), backend, job, Options{Records: func(records []Record) error {
					for _, r := range records {
						got[storage] += fmt.Sprintln(r)
					}
					return nil
				}})
			}
			if err != nil {
				t.Fatal(err)
			}
		}
		if got[network.Stored] == "" || got[network.Stored] != got[network.Regenerated] {
			t.Errorf("%s: %v", update, got)
		}
	}
}
