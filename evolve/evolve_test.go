package evolve

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/gpusim/gpusim/cpu"
	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/network"
	"github.com/gpusim/gpusim/recall"
)

func backend(t testing.TB, threads int) ensemble.Backend {
	t.Helper()
	b, err := cpu.New(cpu.Options{Threads: threads})
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func summarise(t testing.TB, job Job) Summary {
	t.Helper()
	summary, err := Run(t.Context(), backend(t, 0), job, Options{})
	if err != nil {
		t.Fatal(err)
	}
	return summary
}

func record(t *testing.T, job Job, threads int) (all []Record, _ Summary) {
	t.Helper()
	summary, err := Run(t.Context(), backend(t, threads), job, Options{Records: func(records []Record) error {
		all = append(all, records...)
		return nil
	}})
	if err != nil {
		t.Fatal(err)
	}
	return all, summary
}

func TestErrorsComeFromTheScatterBetweenNetworks(t *testing.T) {
	for _, shape := range [][2]int64{{40, 1}, {7, 300}, {1, 50}} {
		job := Job{Spec: network.Spec{N: 12, Eta: 0.7}, Replicas: shape[0], Starts: shape[1], Steps: 6, Observe: ensemble.Energy | ensemble.Overlap}
		records, summary := record(t, job, 3)
		if _, alone := record(t, job, 1); fmt.Sprint(alone) != fmt.Sprint(summary) {
			t.Errorf("%v: the summary depends on the threads", shape)
		}
		size := int(job.Starts)
		if job.Replicas == 1 {
			size = 1
		}
		for k := range len(summary.Steps) * len(summary.Names) {
			var means []float64
			for group := range slices.Chunk(records, size) {
				sum := 0.0
				for _, r := range group {
					sum += r.Values[k]
				}
				means = append(means, sum/float64(size))
			}
			mean, sd := stat.MeanStdDev(means, nil)
			got := summary.Curves[summary.Names[k%2]][k/2]
			if se := sd / math.Sqrt(float64(len(means))); !(math.Abs(got.Mean-mean) < 1e-12 && math.Abs(got.SE-se) < 1e-12) {
				t.Errorf("%v, value %d: %+v, want %v ± %v", shape, k, got, mean, se)
			}
		}
	}
}

func TestCopiesOfOneRunHaveNoError(t *testing.T) {
	job := Job{Spec: network.Spec{N: 8}, Replicas: 1, Starts: 20, From: network.StateOf(8, []uint64{5}), Steps: 3, Observe: ensemble.Overlap}
	if e := summarise(t, job).Curves["overlap"][3]; !math.IsNaN(e.SE) {
		t.Errorf("without noise: %+v", e)
	}
	job.Spec.Temperature = 1
	if e := summarise(t, job).Curves["overlap"][3]; !(e.SE > 0) {
		t.Errorf("with noise: %+v", e)
	}
}

func TestUsualSteps(t *testing.T) {
	if got := (Job{}).WithDefaults().At; len(got) != 101 || got[100] != 100 {
		t.Errorf("by default: %v", got)
	}
	for _, last := range []int64{1000, 1001, 1002, 1041, 123_457, 1e14} {
		at := Job{Steps: last}.WithDefaults().At
		if at[1000] != 1000 || len(at) > 2400 || !slices.Equal(at[len(at)-2:], []int64{last - 1, last}) ||
			!slices.Equal(at, slices.Compact(slices.Sorted(slices.Values(at)))) {
			t.Errorf("up to %d: %v", last, at[1000:])
		}
	}
}

// Stepping this job to its end would take days.
func TestAClosedCycleNeedsNoMoreSteps(t *testing.T) {
	for _, spec := range []network.Spec{{Eta: 1}, {Eta: -1}, {Eta: 1, Update: network.Sequential}, {Eta: 1, Update: network.Random}} {
		spec.N = 60
		job := Job{Spec: spec, Replicas: 5, At: []int64{1001, 1002, 1e13 + 1, 1e13 + 2}, Observe: ensemble.Overlap | ensemble.Energy, Damage: new(0.1)}
		records, _ := record(t, job, 0)
		for _, r := range records {
			if !slices.Equal(r.Values[:6], r.Values[6:]) {
				t.Errorf("%+v: %v", spec, r.Values)
			}
		}
	}
}

func TestCuesAreThoseOfRecall(t *testing.T) {
	spec := network.Spec{N: 90, Patterns: 7, Seed: 3}
	records, _ := record(t, Job{Spec: spec, Replicas: 2, Starts: 9, Steps: 1, Cue: new(0.4)}, 0)
	_, err := recall.Run(t.Context(), backend(t, 0), recall.Job{Spec: spec, Replicas: 2, Starts: 9, Overlaps: []float64{0.4}}, recall.Options{
		Records: func(recalled []recall.Record) error {
			for _, r := range recalled {
				if got := records[9*r.Replica+r.Start].Values; !slices.Equal(got, []float64{r.M0, r.M1}) {
					t.Errorf("%v against %+v", got, r)
				}
			}
			return nil
		},
	})
	if err != nil {
		t.Fatal(err)
	}
}

func TestRefusals(t *testing.T) {
	for want, change := range map[string]func(*Job){
		"Steps is -1":            func(j *Job) { j.Steps = -1 },
		"At has the step 101":    func(j *Job) { j.Steps, j.At = 100, []int64{101} },
		"Waiting has the step":   func(j *Job) { j.Waiting = []int64{-1} },
		"nothing is measured":    func(j *Job) { j.Observe = 0 },
		"remanence":              func(j *Job) { j.Observe = ensemble.Remanence },
		"attractor":              func(j *Job) { j.Observe |= ensemble.Attractor },
		"Damage is NaN":          func(j *Job) { j.Damage = new(math.NaN()) },
		"flips none":             func(j *Job) { j.Damage = new(0.01) },
		"needs stored patterns":  func(j *Job) { j.Cue = new(0.5) },
		"Cue is 2":               func(j *Job) { j.Spec.Patterns, j.Cue = 1, new(2.0) },
		"both give the starts":   func(j *Job) { j.Spec.Patterns, j.Cue, j.From = 1, new(1.0), network.StateOf(10, []uint64{1}) },
		"Temperature is -1":      func(j *Job) { j.Spec.Temperature = -1 },
		"for tanh neurons":       func(j *Job) { j.Spec.Temperature, j.Spec.Neuron = 1, network.Tanh },
		"for a sparse inhibited": func(j *Job) { j.Spec.Temperature, j.Spec.FanIn, j.Spec.Inhibition = 1, 3, new(0.3) },
	} {
		job := Job{Spec: network.Spec{N: 10}, Replicas: 1, Observe: ensemble.Overlap}
		change(&job)
		if err := Check(backend(t, 0), job); !errors.Is(err, network.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func BenchmarkRun(b *testing.B) {
	const energies = ensemble.Overlap | ensemble.Energy | ensemble.Lyapunov
	for name, job := range map[string]Job{
		"small":       {Spec: network.Spec{N: 32}, Replicas: 1000, Observe: energies},
		"symmetric":   {Spec: network.Spec{N: 1024, Eta: 1}, Replicas: 20, Observe: energies},
		"asymmetric":  {Spec: network.Spec{N: 1024}, Replicas: 10, Observe: ensemble.Overlap},
		"noise":       {Spec: network.Spec{N: 1024, Temperature: 0.5}, Replicas: 10, Observe: ensemble.Overlap},
		"sweeps":      {Spec: network.Spec{N: 1024, Eta: 1, Temperature: 0.5, Update: network.Sequential}, Replicas: 10, Observe: ensemble.Overlap},
		"starts":      {Spec: network.Spec{N: 1024}, Replicas: 1, Starts: 512, Steps: 20, Observe: ensemble.Overlap},
		"noisyStarts": {Spec: network.Spec{N: 1024, Temperature: 0.5}, Replicas: 1, Starts: 512, Steps: 20, Observe: ensemble.Overlap},
	} {
		b.Run(name, func(b *testing.B) {
			job, one := job.WithDefaults(), backend(b, 1)
			for b.Loop() {
				if _, err := Run(b.Context(), one, job, Options{}); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.Elapsed())/float64(int64(b.N)*job.Replicas*job.Starts*job.Steps), "ns/step")
		})
	}
}
