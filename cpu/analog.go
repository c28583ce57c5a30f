package cpu

import (
	"context"

	"github.com/gpusim/gpusim/internal/engine"
	"github.com/gpusim/gpusim/internal/family/analog"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/simd"
)

// analogRuns is what a worker has in place of its steppers when the neurons are analog.
type analogRuns struct {
	*analog.Map
	finder *analog.Finder
}

func newAnalogWorker(ctx context.Context, task *engine.Task, tier simd.Tier, shared *networks) *worker {
	m, f := task.Model, analog.NewMap(task.Model, tier)
	w := &worker{
		ctx: ctx, task: task, builder: m.Builder(tier), shared: shared, replica: -1, start: state.New(m.N),
		analog: &analogRuns{f, analog.NewFinder(ctx, f, task.MaxSteps)},
	}
	if shared == nil {
		w.gates = m.NewGates()
	}
	return w
}

// relaxAnalog is relax for analog neurons.
func (w *worker) relaxAnalog(span engine.Span) error {
	for run := span.First; run < span.First+span.Count; run++ {
		replica, start := run/w.task.Starts, run%w.task.Starts
		if err := w.load(replica); err != nil {
			return err
		}
		w.task.Model.Start(w.start, replica, start)
		result, err := w.analog.finder.Run(w.start)
		if err != nil {
			return err
		}
		record, err := w.task.AnalogRecord(w.ctx, w.analog.Map, replica, start, w.start, result)
		if err != nil {
			return err
		}
		w.keep(record)
	}
	return nil
}
