package cli

import (
	"context"
	"math"
	"slices"

	"github.com/gpusim/gpusim/cmd/gpusim/internal/chart"
	"github.com/gpusim/gpusim/network"
	"github.com/gpusim/gpusim/recall"
)

// recallExamples are the runs of the first cell that the figure of pictures shows.
type recallExamples struct {
	job  recall.Job
	runs []chart.Example
}

// watch wraps the observer of the records, which may be nil.
func (e *recallExamples) watch(next func(int, []recall.Record) error) func(int, []recall.Record) error {
	spec := e.job.Spec.WithDefaults()
	middle := slices.Sorted(slices.Values(e.job.Overlaps))[(len(e.job.Overlaps)-1)/2]
	most := min(spec.Patterns, chart.MostExamples)
	if len(e.job.Target) > 0 {
		most = 3
	}
	return func(cell int, records []recall.Record) error {
		for _, r := range records {
			if cell > 0 || len(e.runs) == most {
				break
			}
			// Overlaps are rounded to whole neurons.
			near := math.Abs(r.M0-middle) < 1.001/float64(spec.N)
			if near && (e.runs == nil || r.Replica == e.runs[0].Replica && r.M0 == e.runs[0].M0) {
				e.runs = append(e.runs, chart.Example{Record: r})
			}
		}
		if next == nil {
			return nil
		}
		return next(cell, records)
	}
}

// replay finds the runs' states, which their records do not hold.
func (e *recallExamples) replay(ctx context.Context, c *cell, options network.Options) error {
	if e.runs == nil {
		return nil
	}
	net, err := c.replica(ctx, e.runs[0].Replica, options)
	for k := 0; k < len(e.runs) && err == nil; k++ {
		run := &e.runs[k]
		if run.Target, run.Cue, err = e.job.Cue(run.Replica, run.Start, run.M0); err == nil && !run.Censored {
			run.Result, err = stateAt(ctx, net.InOrderOf(uint32(run.Start)), run.Cue, run.Transient)
		}
	}
	return err
}

func stateAt(ctx context.Context, net *network.Network, from network.State, step int64) (network.State, error) {
	for p, err := range net.Trace(ctx, from) {
		if err != nil || p.Step == step {
			return p.State, err
		}
	}
	return network.State{}, ctx.Err()
}
