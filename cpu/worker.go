package cpu

import (
	"cmp"
	"context"
	"time"

	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/engine"
	"github.com/gpusim/gpusim/internal/engine/cycle"
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/family/step"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/simd"
)

// worker relaxes runs on one thread.
type worker struct {
	ctx     context.Context
	task    *engine.Task
	builder *model.Builder
	stepper step.Stepper
	host    *cycle.Host
	fields  step.Cursor   // nil unless the energy is observed
	cursor  step.Cursor   // nil unless updates are random
	anchors *step.Anchors // nil unless the model has a guide
	window  *window       // nil unless censored runs are observed
	tile    *tile         // nil unless runs go in lockstep
	pair    *pair         // nil unless they go two at a time
	analog  *analogRuns   // in place of all those, if the neurons are analog

	shared  *networks // nil if the worker has gates of its own
	network *held
	gates   *model.Gates
	replica int64 // whose network is loaded, or −1

	start   state.Bits
	queue   *engine.Queue
	records []ensemble.Record // not yet put back
	work    float64           // the coupling updates that they stand for
}

func newWorker(ctx context.Context, task *engine.Task, tier simd.Tier, shared *networks) *worker {
	m := task.Model
	if m.Analog != nil {
		return newAnalogWorker(ctx, task, tier, shared)
	}
	w := newLoneWorker(ctx, task, tier, shared)
	w.tile, w.pair = newTile(w, tier), newPair(w, tier)
	return w
}

// newLoneWorker returns a worker that follows one run at a time.
func newLoneWorker(ctx context.Context, task *engine.Task, tier simd.Tier, shared *networks) *worker {
	m := task.Model
	w := &worker{
		ctx: ctx, task: task, builder: m.Builder(tier), stepper: step.New(ctx, m, tier, !sharesNetworks(task)),
		shared: shared, replica: -1, start: state.New(m.N), anchors: step.NewAnchors(ctx, m, tier),
	}
	if w.window = newWindow(task, w.stepper); w.window != nil {
		w.stepper = w.window
	}
	w.host = cycle.NewHost(ctx, w.stepper, task.Space(), task.MaxSteps, w.stepper.Pace())
	if task.Observe&ensemble.Energy != 0 {
		w.fields = step.NewCursor(ctx, m, tier)
	}
	if m.Update == model.Random {
		w.cursor = step.NewCursor(ctx, m, tier)
	}
	if shared == nil {
		w.gates = m.NewGates()
	}
	return w
}

// A worker takes spans of about spanTime, which is long enough to hide the queue's lock, and short
// enough that no thread is left with much to do while the others idle.
const (
	spanTime = 2 * time.Millisecond
	maxSpan  = 4096
)

// drain relaxes runs until the queue is empty.
func (w *worker) drain(queue *engine.Queue, workers int) error {
	w.queue = queue
	for size := int64(1); ; {
		limit := size
		if w.tile != nil {
			limit = max(size, w.tile.span(queue.Left(), workers))
		}
		span := queue.Take(limit)
		if span.Count == 0 {
			return nil
		}
		began := time.Now()
		err := w.relax(span)
		if w.flush(); err != nil {
			return err
		}
		switch took := time.Since(began); {
		case took < spanTime:
			size = min(2*size, maxSpan)
		case took > 4*spanTime:
			size = max(size/2, 1)
		}
	}
}

// flushWork is some milliseconds of coupling updates. A span can prove far longer than the ones
// before it, and a run directory can save only what has been put back.
const flushWork = 1 << 26

// keep takes the record of the run after the last one kept.
func (w *worker) keep(record ensemble.Record) {
	steps, n := record.Transient+record.Period, float64(w.task.Model.N)
	if record.Censored {
		steps = w.task.MaxSteps
	}
	w.records = append(w.records, record)
	if w.work += float64(steps) * n * n; w.work > flushWork {
		w.flush()
	}
}

func (w *worker) flush() {
	w.queue.Put(w.records)
	w.records, w.work = w.records[:0], 0
}

// relax takes a span's runs to their ends.
func (w *worker) relax(span engine.Span) error {
	switch {
	case w.analog != nil:
		return w.relaxAnalog(span)
	case w.tile != nil:
		return w.tile.relax(span)
	case w.pair != nil && span.Count > 1:
		return w.pair.relax(span)
	}
	replica, start := span.First/w.task.Starts, span.First%w.task.Starts
	for range span.Count {
		if err := w.load(replica); err != nil {
			return err
		}
		result, err := w.follow(replica, start)
		if err != nil {
			return err
		}
		record, err := w.record(replica, start, result)
		if err != nil {
			return err
		}
		w.keep(record)
		if start++; start == w.task.Starts {
			replica, start = replica+1, 0
		}
	}
	return nil
}

// follow takes one run on the loaded network to its end.
func (w *worker) follow(replica, start int64) (cycle.Result, error) {
	if w.cursor == nil {
		from := w.host.Begin()
		if w.task.Model.Start(from, replica, start); w.window != nil {
			w.window.begin(from)
		}
		return w.host.Run()
	}
	w.task.Model.Start(w.start, replica, start)
	if w.anchors != nil {
		w.cursor.Join(w.anchors.Near(w.gates, replica, start))
	}
	w.cursor.Move(w.start)
	return w.cursor.Settle(replica, start, w.task.MaxSteps)
}

// load makes a replica's network the one that the worker steps.
func (w *worker) load(replica int64) (err error) {
	if w.task.Model.Shared {
		replica = 0
	}
	if replica == w.replica {
		return nil
	}
	if w.shared == nil {
		err = w.builder.Build(w.ctx, w.gates, replica)
	} else {
		w.network, err = w.shared.exchange(w.ctx, w.network, replica, w.builder)
		w.gates = w.network.gates
	}
	if err != nil {
		return err
	}
	w.replica = replica
	if w.analog != nil {
		return w.analog.Load(w.ctx, w.gates.W)
	}
	w.stepper.Load(w.gates)
	if w.fields != nil {
		w.fields.Load(w.gates)
	}
	if w.cursor != nil {
		w.cursor.Load(w.gates)
	}
	return nil
}

// record completes a run on the loaded network, with a lap of its cycle if anything is observed.
func (w *worker) record(replica, start int64, result cycle.Result) (ensemble.Record, error) {
	if result.Censored && w.window != nil {
		lap, err := w.window.finish(w.host)
		return w.task.Record(replica, start, result, lap), err
	}
	if w.task.Observe == 0 || result.Censored {
		return w.task.Record(replica, start, result, nil), nil
	}
	m, lap := w.task.Model, new(model.Lap)
	if w.task.Observe&ensemble.Overlap != 0 {
		m.Start(w.start, replica, start)
	}
	visit := func(s, next state.Bits) {
		lap.Add(s, next, w.start)
		if w.fields != nil {
			w.fields.Move(s)
			lap.AddEnergy(m, s, w.fields.Field)
		}
	}
	var err error
	if result.Period == 1 {
		visit(result.Entry, result.Entry)
	} else {
		err = w.host.Each(result.Entry, result.Period, visit)
	}
	if err = cmp.Or(err, w.ctx.Err()); err != nil {
		return ensemble.Record{}, err
	}
	return w.task.Record(replica, start, result, lap), nil
}
