package engine

import (
	"context"

	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/couplings/matrix"
	"github.com/gpusim/gpusim/internal/family/analog"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/network"
)

// AnalogRecord returns the record of a run of analog neurons that began in the state from. If the
// run is resolved and anything is observed, f must hold its network.
func (t *Task) AnalogRecord(ctx context.Context, f *analog.Map, replica, start int64, from state.Bits, result analog.Result) (ensemble.Record, error) {
	r := ensemble.Record{Replica: replica, Start: start, Transient: result.Transient, Period: result.Period, Censored: result.Unresolved}
	if t.Observe == 0 || r.Censored {
		return r, nil
	}
	lap, err := f.Lap(ctx, result, from, t.Observe&ensemble.Energy != 0)
	if err != nil {
		return ensemble.Record{}, err
	}
	r.Observed = &ensemble.Observed{Energy: lap.Energy}
	if t.Observe&ensemble.Flips != 0 {
		r.Observed.Flips = lap.Flips
	}
	if t.Observe&ensemble.Activity != 0 {
		r.Observed.Activity = analog.Activity(lap.Mean)
	}
	if t.Observe&ensemble.Overlap != 0 {
		r.Observed.Overlap = lap.Overlap
	}
	if t.Observe&ensemble.Attractor != 0 {
		r.Observed.Attractor, r.Observed.Outputs = network.StateOf(t.Model.N, lap.Least), network.OutputsOf(lap.Mean)
	}
	return r, nil
}

// relaxAnalog is the reference's Relax for analog neurons.
func relaxAnalog(ctx context.Context, task *Task, queue *Queue) error {
	m := task.Model
	j, f, from := matrix.New(m.N, m.Wide), analog.NewReference(m), state.New(m.N)
	finder := analog.NewFinder(ctx, f, task.MaxSteps)
	for span := queue.Take(1); span.Count > 0; span = queue.Take(1) {
		replica, start := span.First/task.Starts, span.First%task.Starts
		if err := m.Source.Plain(ctx, j, replica); err != nil {
			return err
		}
		if err := f.Load(ctx, j); err != nil {
			return err
		}
		m.Start(from, replica, start)
		result, err := finder.Run(from)
		if err != nil {
			return err
		}
		record, err := task.AnalogRecord(ctx, f, replica, start, from, result)
		if err != nil {
			return err
		}
		queue.Put([]ensemble.Record{record})
	}
	return nil
}
