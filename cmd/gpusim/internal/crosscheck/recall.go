package crosscheck

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/network"
	"github.com/gpusim/gpusim/recall"
)

// cues are cases that recall runs too.
func cues(g *grid) {
	for _, update := range append(slices.Clone(bothOrders), network.Random) {
		g.add("recall", spec{N: 65, Patterns: 9, Dilution: 0.1, Update: update}, 2, 3, 40).Overlaps = []float64{0.2, 0.7, 1}
	}
	for _, n := range []int{20, 40} { // cues of one start share their random orders
		g.add("recall", spec{N: n, Patterns: 4, Update: network.Random}, 1, 3, 40).Overlaps = []float64{0.2, 0.6}
	}
	g.add("recall-biased", spec{N: 40, Patterns: 6, Bias: 0.4, Kappa: []float64{1.5, 0.5}}, 2, 3, 40).Overlaps = []float64{0.3, 0.8}
	own := g.tensor(func() float64 { return math.Copysign(1, g.random.NormFloat64()) }, 3, 33)
	g.add("recall-own", spec{Stored: own, Couplings: network.Margin}, 2, 2, 40).Overlaps = []float64{0.4}
	g.add("recall-starts", spec{N: 260, Patterns: 9}, 1, 9, 20).Overlaps = []float64{0.2, 0.6}
	// With so few couplings left, cycles are of any length, and many hold the negatives of their states.
	g.add("recall-cycles", spec{N: 30, Patterns: 41, Dilution: 0.7}, 3, 5, 2000).Overlaps = []float64{-0.4, 0.5}
	g.add("recall-lockstep", spec{N: 450, Patterns: 2}, 1, 4, 8).Overlaps = []float64{0.3}
}

// recalled returns the records of a case's recall as text, in which NaN equals NaN.
func recalled(ctx context.Context, backend ensemble.Backend, c Case) (all []string, err error) {
	job := recall.Job{Spec: c.Job.Spec, Replicas: c.Job.Replicas, Starts: c.Job.Starts, MaxSteps: c.Job.MaxSteps, Overlaps: c.Overlaps}
	_, err = recall.Run(ctx, backend, job, recall.Options{Records: func(records []recall.Record) error {
		for _, r := range records {
			all = append(all, fmt.Sprintf("%+v", r))
		}
		return nil
	}})
	return all, err
}

func (s *Subject) checkRecall(ctx context.Context, c Case, want []string) error {
	got, err := recalled(ctx, s.Backend, c)
	if err != nil {
		return err
	}
	// Run has made sure that neither has a record missing.
	for k := range want {
		if got[k] != want[k] {
			return fmt.Errorf("recall gives %s against %s in the reference", got[k], want[k])
		}
	}
	s.Records += int64(len(got))
	return nil
}
