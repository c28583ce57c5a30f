package study_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"gorgonia.org/tensor"

	"github.com/gpusim/gpusim/census"
	"github.com/gpusim/gpusim/cpu"
	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/network"
	"github.com/gpusim/gpusim/recall"
	"github.com/gpusim/gpusim/study"
)

var backend = must(cpu.New(cpu.Options{}))

type relaxOptions = study.Options[ensemble.Record]

// wantSame compares as text, since summaries hold NaN.
func wantSame(t *testing.T, what string, got, want any) {
	t.Helper()
	if g, w := fmt.Sprintf("%+v", got), fmt.Sprintf("%+v", want); g != w {
		t.Errorf("%s gives\n%.600s\nwant\n%.600s", what, g, w)
	}
}

// checkEveryWay compares each way to a study's result with the summaries of the jobs' own package.
func checkEveryWay[R, S any](t *testing.T, s *study.Study[R, S], want []S) {
	t.Helper()
	ctx, dir := t.Context(), t.TempDir()
	wantSame(t, "a run in memory", must(s.Run(ctx, "", study.Options[R]{})), want)
	wantSame(t, "a run into a directory", must(s.Run(ctx, dir, study.Options[R]{})), want)
	idle := study.Options[R]{Progress: func(int, float64) { t.Error("a complete study computes runs") }}
	wantSame(t, "a second run", must(s.Run(ctx, dir, idle)), want)
	wantSame(t, "reading", must(s.Read(ctx, dir, nil)), want)
	for _, count := range []int64{3, 13} { // of 13, some have no runs
		var shards []string
		for i := range count {
			shards = append(shards, t.TempDir())
			own := must(s.Run(ctx, shards[i], study.Options[R]{Shard: study.Shard{Index: i, Count: count}}))
			wantSame(t, "reading a shard", must(s.Read(ctx, shards[i], nil)), own)
		}
		merged := filepath.Join(t.TempDir(), "merged")
		if _, err := s.Merge(ctx, merged, shards[1:]...); err == nil || !strings.Contains(err.Error(), fmt.Sprintf("shard 0/%d is missing", count)) {
			t.Errorf("a merge without shard 0: %v", err)
		}
		wantSame(t, "a merge", must(s.Merge(ctx, merged, shards...)), want)
		wantSame(t, "a run after a merge", must(s.Run(ctx, merged, idle)), want)
	}
}

func TestEveryWayGivesTheSameSummaries(t *testing.T) {
	ctx := t.Context()
	a := ensemble.Job{Spec: network.Spec{N: 12, Seed: 3}, Replicas: 30, Starts: 3, MaxSteps: 20, Observe: ensemble.Energy}
	b := ensemble.Job{Spec: network.Spec{N: 9, Eta: 0.5, Rest: new(0.0)}, Replicas: 7, MaxSteps: 20}
	checkEveryWay(t, study.Relax(backend, a, b),
		[]ensemble.Summary{must(backend.Relax(ctx, a, ensemble.Options{})), must(backend.Relax(ctx, b, ensemble.Options{}))})

	r := recall.Job{Spec: network.Spec{N: 48, Patterns: 4}, Replicas: 3, Starts: 5, Overlaps: []float64{0.25, 0.75}}
	checkEveryWay(t, study.Recall(backend, r), []recall.Summary{must(recall.Run(ctx, backend, r, recall.Options{}))})

	c := census.Job{Spec: network.Spec{N: 6}, First: 4, Replicas: 10}
	checkEveryWay(t, study.Census(0, c), []census.Summary{must(census.Run(ctx, c, census.Options{}))})
}

func TestACancelledStudyResumes(t *testing.T) {
	job := ensemble.Job{Spec: network.Spec{N: 10}, Replicas: 500}
	endless, dir := job, t.TempDir()
	endless.Replicas = 1e12
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var done atomic.Int64
	partial, err := study.Relax(backend, endless).Run(ctx, dir, relaxOptions{Progress: func(_ int, runs float64) {
		if done.Add(int64(runs)) >= 100 {
			cancel()
		}
	}})
	if !errors.Is(err, context.Canceled) || len(partial) != 1 || !partial[0].Partial || partial[0].Runs < 100 {
		t.Fatalf("got %v and %+v", err, partial)
	}
	read, err := study.Relax(nil, endless).Read(t.Context(), dir, nil)
	if wantSame(t, "reading", read, partial); !errors.Is(err, study.ErrUnfinished) || errors.Is(err, context.Canceled) {
		t.Errorf("reading gives the error %v", err)
	}

	var got, want []ensemble.Record
	must(backend.Relax(t.Context(), job, ensemble.Options{Records: func(r []ensemble.Record) error { want = append(want, r...); return nil }}))
	done.Store(0)
	must(study.Relax(backend, job).Run(t.Context(), dir, relaxOptions{
		Records:  func(_ int, r []ensemble.Record) error { got = append(got, r...); return nil },
		Progress: func(_ int, runs float64) { done.Add(int64(runs)) },
	}))
	if !slices.Equal(got, want) || done.Load() >= job.Replicas {
		t.Errorf("resuming computed %d runs, and gave %d records for %d", done.Load(), len(got), len(want))
	}
}

func matrix[T float64 | int](entries ...T) *tensor.Dense {
	return tensor.New(tensor.WithShape(2, 2), tensor.WithBacking(entries))
}

func TestAnotherStudyIsRefusedByField(t *testing.T) {
	job := ensemble.Job{Spec: network.Spec{Matrix: matrix(0., 1, -2, 0)}, Replicas: 4, MaxSteps: 50}
	dir := t.TempDir()
	must(study.Relax(backend, job).Run(t.Context(), dir, relaxOptions{}))
	for want, change := range map[string]func(*ensemble.Job){
		"Spec.Matrix": func(j *ensemble.Job) { j.Spec.Matrix = matrix(0., -2, 1, 0) },
		"Spec.Seed":   func(j *ensemble.Job) { j.Spec.Seed = 2 },
		"Spec.Rest":   func(j *ensemble.Job) { j.Spec.Rest = new(0.0) },
		"From":        func(j *ensemble.Job) { j.From = must(network.ParseState("00")) },
		"Observe":     func(j *ensemble.Job) { j.Observe = ensemble.Flips },
		"Replicas 4":  func(j *ensemble.Job) { j.Replicas = 3 },
		"MaxSteps 50": func(j *ensemble.Job) { j.MaxSteps = 49 },
	} {
		other := job
		change(&other)
		_, errRun := study.Relax(backend, other).Run(t.Context(), dir, relaxOptions{})
		_, errRead := study.Relax(nil, other).Read(t.Context(), dir, nil)
		_, errMerge := study.Relax(nil, other).Merge(t.Context(), t.TempDir(), dir)
		for _, err := range []error{errRun, errRead, errMerge} {
			if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "--") {
				t.Errorf("%s: got %v", want, err)
			}
		}
	}
	transposed := matrix(0, -2, 1, 0)
	if err := transposed.T(); err != nil {
		t.Fatal(err)
	}
	job.Spec.Matrix = transposed
	if _, err := study.Relax(nil, job).Read(t.Context(), dir, nil); err != nil {
		t.Errorf("the same entries in another type and layout: %v", err)
	}
}

func TestBadStudiesMakeNoDirectory(t *testing.T) {
	good := ensemble.Job{Spec: network.Spec{N: 8}, Replicas: 2}
	for want, c := range map[string]struct {
		study *study.Study[ensemble.Record, ensemble.Summary]
		shard study.Shard
	}{
		"no jobs":      {study: study.Relax(backend)},
		"in job 1":     {study: study.Relax(backend, good, ensemble.Job{Spec: network.Spec{N: 1}, Replicas: 1})},
		"one limit":    {study: study.Relax(backend, good, ensemble.Job{Spec: good.Spec, Replicas: 1, MaxSteps: 9})},
		"no back end":  {study: study.Relax(nil, good)},
		"no shard 2/2": {study.Relax(backend, good), study.Shard{Index: 2, Count: 2}},
	} {
		dir := filepath.Join(t.TempDir(), "new")
		_, err := c.study.Run(t.Context(), dir, relaxOptions{Shard: c.shard})
		if _, statErr := os.Stat(dir); err == nil || !strings.Contains(err.Error(), want) || statErr == nil {
			t.Errorf("%s: got %v, and the directory's state is %v", want, err, statErr)
		}
	}
}
