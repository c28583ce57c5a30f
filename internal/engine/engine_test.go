package engine_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/gpusim/gpusim/cpu"
	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/engine"
	"github.com/gpusim/gpusim/network"
)

func recordsOf(t *testing.T, b ensemble.Backend, job ensemble.Job) (records []ensemble.Record, summary ensemble.Summary) {
	t.Helper()
	summary, err := b.Relax(t.Context(), job, ensemble.Options{Records: func(r []ensemble.Record) error {
		records = append(records, r...)
		return nil
	}})

	if err != nil {
		t.Fatal(err)
	}
	return records, summary
}

func TestRecordsEqualANaiveWalkOfTheTrace(t *testing.T) {
	for _, spec := range []network.Spec{{N: 14}, {N: 21, Eta: 0.3, Neuron: network.Binary}, {N: 13, Couplings: network.Sign, Update: network.Sequential}} {
		job := ensemble.Job{Spec: spec, Replicas: 30, Starts: 2, MaxSteps: 20, Observe: ensemble.Attractor | ensemble.Energy | ensemble.Flips}
		records, _ := recordsOf(t, cpu.Reference(), job)
		for _, r := range records {
			net, err := network.New(t.Context(), spec, r.Replica)
			if err != nil {
				t.Fatal(err)
			}
			seen, points := map[network.State]int64{}, []network.Point{}
			for p, err := range net.Trace(t.Context(), net.Start(uint32(r.Start))) {
				if err != nil {
					t.Fatal(err)
				}
				if points = append(points, p); seen[p.State] > 0 {
					break
				}
				seen[p.State] = p.Step + 1
			}
			last := points[len(points)-1]
			lap := points[seen[last.State]:]
			if r.Censored != (last.Step > job.MaxSteps) || !r.Censored && (r.Period != int64(len(lap)) || r.Transient+r.Period != last.Step) {
				t.Fatalf("%+v: got %+v, want a period of %d closed at step %d", spec, r, len(lap), last.Step)
			}
			least, energy, flips := last.State.String(), 0.0, 0.0
			for _, p := range lap {
				least, energy, flips = min(least, p.State.String()), energy+p.Energy/float64(len(lap)), flips+p.Flips/float64(len(lap))
			}
			if o := r.Observed; !r.Censored && (o.Attractor.String() != least || math.Abs(o.Energy-energy)+math.Abs(o.Flips-flips) > 1e-12) {
				t.Fatalf("%+v: observed %+v, want %s, energy %v and flips %v", spec, o, least, energy, flips)
			}
		}
	}
}

// replay is an engine that returns known records, in batches of random sizes and in random order.
type replay struct {
	records []ensemble.Record
	rng     *rand.Rand
	lose    bool
}

func (replay) Resources() engine.Resources { return engine.Resources{Threads: 1} }
func (replay) Name() string                { return "replay" }
func (replay) Check(*engine.Task) error    { return nil }

func (r replay) Relax(_ context.Context, _ *engine.Task, queue *engine.Queue) error {
	var spans []engine.Span
	for span := queue.TryTake(2); span.Count > 0; span = queue.TryTake(1 + r.rng.Int64N(9)) {
		spans = append(spans, span)
	}
	for _, k := range r.rng.Perm(len(spans)) {
		if span := spans[k]; !r.lose || k > 0 {
			queue.Put(r.records[span.First:][:span.Count])
		}
	}
	return nil
}

func TestBatchesChangeNeitherRecordsNorSummary(t *testing.T) {
	job := ensemble.Job{Spec: network.Spec{N: 12}, Replicas: 40, Starts: 5, MaxSteps: 25, Observe: ensemble.Energy | ensemble.Overlap}
	want, wantSummary := recordsOf(t, cpu.Reference(), job)
	b := replay{records: want, rng: rand.New(rand.NewPCG(1, 2))}
	for range 5 {
		if got, summary := recordsOf(t, engine.BackendOf(b), job); !reflect.DeepEqual(got, want) || fmt.Sprint(summary) != fmt.Sprint(wantSummary) {
			t.Fatalf("got %+v, want %+v", summary, wantSummary)
		}
	}
	b.lose = true
	if summary, err := engine.BackendOf(b).Relax(t.Context(), job, ensemble.Options{}); err == nil || !summary.Partial {
		t.Errorf("lost runs gave %+v and %v", summary, err)
	}
}

func TestErrorsComeFromTheScatterBetweenNetworks(t *testing.T) {
	for _, starts := range []int64{1, 6} {
		job := ensemble.Job{Spec: network.Spec{N: 12}, Replicas: 50, Starts: starts}
		records, summary := recordsOf(t, cpu.Reference(), job)
		periods, logs := make([]float64, job.Replicas), make([]float64, job.Replicas)
		for _, r := range records {
			periods[r.Replica] += float64(r.Period) / float64(starts)
			logs[r.Replica] += math.Log1p(float64(r.Transient)) / float64(starts)
		}
		for got, means := range map[ensemble.Estimate][]float64{summary.Period.Estimate: periods, summary.Transient.Log: logs} {
			mean, sd := stat.MeanStdDev(means, nil)
			if se := stat.StdErr(sd, float64(len(means))); math.Abs(got.Mean-mean)+math.Abs(got.SE-se) > 1e-12 {
				t.Errorf("%d starts: got %v, want %v ± %v", starts, got, mean, se)
			}
		}
	}
}

func TestAFailedSinkStopsTheJob(t *testing.T) {
	full := errors.New("disk full")
	job := ensemble.Job{Spec: network.Spec{N: 4}, Replicas: 1e12}
	_, err := cpu.Reference().Relax(t.Context(), job, ensemble.Options{Records: func([]ensemble.Record) error { return full }})
	if !errors.Is(err, full) {
		t.Errorf("got %v", err)
	}
}

func TestOnlyThisModulesBackEndsHaveAnEngine(t *testing.T) {
	job := ensemble.Job{Spec: network.Spec{N: 4}, Replicas: 1}
	if err := engine.BackendOf(engine.Of(cpu.Reference())).Check(job); err != nil {
		t.Error(err)
	}
	wrapped := struct{ ensemble.Backend }{cpu.Reference()}
	if err := engine.BackendOf(engine.Of(wrapped)).Check(job); !errors.Is(err, network.ErrInput) {
		t.Errorf("a wrapped back end gave %v", err)
	}
}
