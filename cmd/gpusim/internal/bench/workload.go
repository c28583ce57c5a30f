// Package bench times the standard workloads on a back end, and sets them against the machine's
// measured limits and against a saved run.
package bench

import (
	"context"
	_ "embed"
	"fmt"
	"strings"

	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/network"
)

// workloads is also read by the scripts in bench/, which use its target ratios.
//
//go:embed workloads.csv
var workloads string

// A Workload is an ensemble of Gaussian networks of Ising neurons, with one start each.
type Workload struct {
	Name string
	Spec network.Spec
}

// Workloads returns the standard workloads, smallest first.
func Workloads() (all []Workload) {
	for _, line := range strings.Fields(workloads)[1:] {
		w := Workload{Spec: network.Spec{Seed: 1}}
		if _, err := fmt.Sscan(strings.ReplaceAll(line, ",", " "), &w.Name, &w.Spec.N, &w.Spec.Eta, &w.Spec.Update); err != nil {
			panic(fmt.Sprintf("workloads.csv: %s: %v", line, err))
		}
		all = append(all, w)
	}
	return all
}

// job censors no run, since a censored one would take time and count no steps.
func (w Workload) job(replicas int64) ensemble.Job {
	return ensemble.Job{Spec: w.Spec, Replicas: replicas, MaxSteps: 1e12}
}

// draws returns the 16-bit random numbers in one network: two for a pair, or one at η = ±1.
func (w Workload) draws() float64 {
	pairs := float64(w.Spec.N) * float64(w.Spec.N-1) / 2
	if w.Spec.Eta == 1 || w.Spec.Eta == -1 {
		return pairs
	}
	return 2 * pairs
}

// columnsPerStep returns how many columns of the matrix an incremental stepper adds in a mean step
// of the first replicas.
func (w Workload) columnsPerStep(ctx context.Context, backend ensemble.Backend) (float64, error) {
	const longest = 1 << 14
	var runs []ensemble.Record
	keep := func(records []ensemble.Record) error {
		runs = append(runs, records...)
		return nil
	}
	if _, err := backend.Relax(ctx, w.job(int64(max(2, 4096/w.Spec.N))), ensemble.Options{Records: keep}); err != nil {
		return 0, err
	}
	var columns, steps int64
	for _, run := range runs {
		length := min(run.Transient+run.Period, longest)
		added, err := w.columns(ctx, run.Replica, length)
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
