package engine

import (
	"context"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/store/runset"
	"github.com/gpusim/gpusim/network"
)

func TestSubsetsAndTalliesGiveTheWhole(t *testing.T) {
	job := ensemble.Job{Spec: network.Spec{N: 10}, Replicas: 20, Starts: 5, MaxSteps: 12, Observe: ensemble.Energy}
	collect := func(options ensemble.Options) (records []ensemble.Record, summary ensemble.Summary) {
		options.Records = func(batch []ensemble.Record) error { records = append(records, batch...); return nil }
		summary, err := BackendOf(Reference{}).Relax(t.Context(), job, options)
		if err != nil || summary.Partial {
			t.Fatal(err, summary.Partial)
		}
		return records, summary
	}
	all, whole := collect(ensemble.Options{})
	var parts [3]runset.Set // the last stays empty
	var want [3][]ensemble.Record
	random := rand.New(rand.NewPCG(1, 1))
	for run, r := range all {
		k := random.IntN(2)
		parts[k].Add(int64(run), 1)
		want[k] = append(want[k], r)
	}
	tally, err := NewTally(job)
	if err != nil {
		t.Fatal(err)
	}
	for k := range parts {
		got, _ := collect(ensemble.Options{Only: parts[k].Spans(), AnyOrder: k == 1})
		if !reflect.DeepEqual(got, want[k]) {
			t.Errorf("part %d: got %v, want %v", k, got, want[k])
		}
		random.Shuffle(len(got), reflect.Swapper(got))
		tally.Add(got)
	}
	if got := tally.Summary(); fmt.Sprint(got) != fmt.Sprint(whole) {
		t.Errorf("got %v, want %v", got, whole)
	}
}

// straggler finishes run 0 only once it is released.
type straggler struct {
	Reference
	release <-chan struct{}
}

func (s straggler) Relax(_ context.Context, _ *Task, queue *Queue) error {
	slow := queue.Take(1)
	for span := queue.Take(1000); span.Count > 0; span = queue.Take(1000) {
		records := make([]ensemble.Record, span.Count)
		for k := range records {
			records[k] = ensemble.Record{Replica: span.First + int64(k), Period: 1}
		}
		queue.Put(records)
	}
	<-s.release
	queue.Put([]ensemble.Record{{Replica: slow.First, Period: 1}})
	return nil
}

func TestASlowRunHoldsNothingBackInAnyOrder(t *testing.T) {
	const runs = window + 5000
	release, seen := make(chan struct{}), make([]bool, runs)
	count := 0
	_, err := BackendOf(straggler{release: release}).Relax(t.Context(), ensemble.Job{Spec: network.Spec{N: 2}, Replicas: runs}, ensemble.Options{
		AnyOrder: true,
		Records: func(records []ensemble.Record) error {
			for _, r := range records {
				seen[r.Replica] = true
			}
			if count += len(records); count == runs-1 {
				close(release)
			}
			return nil
		},
	})
	if err != nil || count != runs || slices.Contains(seen, false) {
		t.Errorf("%d of %d records, %v", count, runs, err)
	}
}
