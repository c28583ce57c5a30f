package study_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"sync/atomic"

	"github.com/gpusim/gpusim/cpu"
	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/network"
	"github.com/gpusim/gpusim/study"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Panic(err)
	}
	return value
}

// A sweep over the size is run into a directory, and then extended.
func Example() {
	dir := must(os.MkdirTemp("", "study"))
	defer func() { _ = os.RemoveAll(dir) }()
	backend := must(cpu.New(cpu.Options{}))

	for _, replicas := range []int64{100, 400} {
		var jobs []ensemble.Job
		for _, n := range []int{16, 24} {
			jobs = append(jobs, ensemble.Job{Spec: network.Spec{N: n, Eta: 0.5, Seed: 1}, Replicas: replicas})
		}
		var computed atomic.Int64
		summaries := must(study.Relax(backend, jobs...).Run(context.Background(), dir, study.Options[ensemble.Record]{
			Progress: func(_ int, runs float64) { computed.Add(int64(runs)) },
		}))
		fmt.Println("computed", computed.Load(), "runs")
		for cell, s := range summaries {
			fmt.Printf("  N = %d: %d runs, mean transient %.2f\n", jobs[cell].Spec.N, s.Runs, s.Transient.Mean)
		}
	}
	// Output:
	// computed 200 runs
	//   N = 16: 100 runs, mean transient 10.50
	//   N = 24: 100 runs, mean transient 16.78
	// computed 600 runs
	//   N = 16: 400 runs, mean transient 9.79
	//   N = 24: 400 runs, mean transient 16.78
}

// Each shard could run on a machine of its own. Merging and reading need no back end.
func ExampleStudy_Merge() {
	ctx, root := context.Background(), must(os.MkdirTemp("", "study"))
	defer func() { _ = os.RemoveAll(root) }()
	job := ensemble.Job{Spec: network.Spec{N: 20, Seed: 1}, Replicas: 300}

	var shards []string
	for i := range int64(3) {
		dir := filepath.Join(root, fmt.Sprint("shard", i))
		options := study.Options[ensemble.Record]{Shard: study.Shard{Index: i, Count: 3}}
		must(study.Relax(must(cpu.New(cpu.Options{})), job).Run(ctx, dir, options))
		shards = append(shards, dir)
	}

	whole, s := filepath.Join(root, "whole"), study.Relax(nil, job)
	summaries := must(s.Merge(ctx, whole, shards...))
	fmt.Println(summaries[0].Runs, "runs")

	must(s.Read(ctx, whole, func(_ int, records []ensemble.Record) error {
		for _, r := range records {
			if r.Period == summaries[0].Period.Max {
				fmt.Println("replica", r.Replica, "has the longest period,", r.Period)
			}
		}
		return nil
	}))
	// Output:
	// 300 runs
	// replica 52 has the longest period, 508
}
