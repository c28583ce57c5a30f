// Package bench times the standard workloads on a back end, and sets them against the machine's
// measured limits and against a saved run.
package bench

import (
	"cmp"
	"context"
	_ "embed"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/evolve"
	"github.com/gpusim/gpusim/internal/engine"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/network"
)

// workloads lists those that bench/plain.c can run too. The scripts in bench/ also read it.
//
//go:embed workloads.csv
var workloads string

// A Workload is an ensemble of Gaussian networks of Ising neurons.
type Workload struct {
	Name string
	Spec network.Spec
	// Starts is the number for each network, if that is not 1.
	Starts int64
	// FixedSteps, if set, is the length of every run, which otherwise ends in its cycle.
	FixedSteps int64
	// Regenerated says that no matrix is stored.
	Regenerated bool
}

// Workloads returns the standard workloads: those that relax one start of each stored matrix, smallest
// first, and then the others.
func Workloads() (all []Workload) {
	for _, line := range strings.Fields(workloads)[1:] {
		w := Workload{Spec: network.Spec{Seed: 1}}
		if _, err := fmt.Sscan(strings.ReplaceAll(line, ",", " "), &w.Name, &w.Spec.N, &w.Spec.Eta, &w.Spec.Update); err != nil {
			panic(fmt.Sprintf("workloads.csv: %s: %v", line, err))
		}
		all = append(all, w)
	}
	return append(all,
		Workload{Name: "n4096-regenerated", Spec: network.Spec{N: 4096, Eta: 1, Seed: 1}, Regenerated: true},
		Workload{Name: "n1024-starts", Spec: network.Spec{N: 1024, Eta: 1, Seed: 1}, Starts: 256},
		Workload{Name: "n1024-evolve", Spec: network.Spec{N: 1024, Seed: 1}, FixedSteps: 100},
		Workload{Name: "n16384-graph", Spec: network.Spec{N: 16384, Graph: network.Regular, Degree: 16, Seed: 1}, FixedSteps: 100},
	)
}

// job censors no run, since a censored one would take time and count no steps.
func (w Workload) job(replicas int64) ensemble.Job {
	return ensemble.Job{Spec: w.Spec, Replicas: replicas, Starts: w.Starts, MaxSteps: 1e12}
}

func (w Workload) course(replicas int64) evolve.Job {
	return evolve.Job{Spec: w.Spec, Replicas: replicas, Steps: w.FixedSteps, Observe: ensemble.Activity}
}

// regenerated returns the task of a workload that stores no matrix, whatever the back end's own storage.
func (w Workload) regenerated(replicas int64) (*engine.Task, error) {
	task, err := engine.NewTask(w.job(replicas))
	if err == nil {
		task.Storage = family.Regenerated
	}
	return task, err
}

// Check returns the error with which a back end refuses the workload.
func (w Workload) Check(backend ensemble.Backend) error {
	switch {
	case w.FixedSteps > 0:
		return evolve.Check(backend, w.course(1))
	case !w.Regenerated:
		return backend.Check(w.job(1))
	}
	task, err := w.regenerated(1)
	if err != nil {
		return err
	}
	return engine.Of(backend).Check(task)
}

// run follows the first replicas, and returns their steps: transient + period, unless those are fixed.
func (w Workload) run(ctx context.Context, backend ensemble.Backend, replicas int64) (steps int64, err error) {
	var s ensemble.Summary
	switch {
	case w.FixedSteps > 0:
		summary, err := evolve.Run(ctx, backend, w.course(replicas), evolve.Options{})
		return summary.Runs * w.FixedSteps, err
	case w.Regenerated:
		var task *engine.Task
		if task, err = w.regenerated(replicas); err == nil {
			s, err = engine.Run(ctx, engine.Of(backend), task, ensemble.Options{})
		}
	default:
		s, err = backend.Relax(ctx, w.job(replicas), ensemble.Options{})
	}
	return int64(math.Round(float64(s.Runs) * (s.Transient.Mean + s.Period.Mean))), err
}

// Inputs returns the number of couplings in a row or a column.
func (w Workload) Inputs() float64 { return cmp.Or(w.Spec.Degree, float64(w.Spec.N)) }

// couplingBytes returns the memory of a coupling, which on a graph comes with the number of a neuron.
func (w Workload) couplingBytes() float64 {
	if w.Spec.Degree > 0 {
		return 6
	}
	return 2
}

// bytes returns the memory of one network's couplings, if they were stored.
func (w Workload) bytes() int { return int(w.couplingBytes()*w.Inputs()) * w.Spec.N }

// draws returns the 16-bit random numbers in one network's couplings: two for a pair, or one at η = ±1.
func (w Workload) draws() float64 {
	pairs := float64(w.Spec.N) * cmp.Or(w.Spec.Degree, float64(w.Spec.N-1)) / 2
	if w.Spec.Eta == 1 || w.Spec.Eta == -1 {
		return pairs
	}
	return 2 * pairs
}

// columnsPerStep returns how many columns of the matrix an incremental stepper adds in a mean step
// of the first replicas' first starts.
func (w Workload) columnsPerStep(ctx context.Context, backend ensemble.Backend) (float64, error) {
	const longest = 1 << 14
	job := w.job(int64(max(2, 4096/w.Spec.N)))
	lengths := slices.Repeat([]int64{w.FixedSteps}, int(job.Replicas))
	keep := func(records []ensemble.Record) error {
		for _, r := range records {
			lengths[r.Replica] = min(r.Transient+r.Period, longest)
		}
		return nil
	}
	if job.Starts = 1; w.FixedSteps == 0 {
		if _, err := backend.Relax(ctx, job, ensemble.Options{Records: keep}); err != nil {
			return 0, err
		}
	}
	var columns, steps int64
	for replica, length := range lengths {
		added, err := w.columns(ctx, int64(replica), length)
		if err != nil {
			return 0, err
		}
		columns, steps = columns+added, steps+length
	}
	return float64(columns) / float64(steps), nil
}

// columns counts, over the first steps of a run, the neurons in which each state differs from the
// nearer of the two before it or their negatives. Those before the start have all neurons at rest.
func (w Workload) columns(ctx context.Context, replica, steps int64) (count int64, err error) {
	net, err := network.New(ctx, w.Spec, replica)
	if err != nil {
		return 0, err
	}
	n := w.Spec.N
	older, newer := state.New(n), state.New(n)
	for point, err := range net.Trace(ctx, net.Start(0)) {
		if err != nil || point.Step == steps {
			return count, err
		}
		s := state.Bits(point.State.Words())
		a, b := s.Distance(older), s.Distance(newer)
		count += int64(min(a, b, n-a, n-b))
		older, newer = newer, s
	}
	return count, nil
}
