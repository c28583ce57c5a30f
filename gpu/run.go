package gpu

import (
	"fmt"

	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/engine/cycle"
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/numeric/wideint"
	"github.com/gpusim/gpusim/internal/system/fault"
)

// run is the host's side of one slot. A run is first opened, which closes a short cycle inside the
// kernel. A long one is then pursued. Last, if anything is observed, it takes a lap of its cycle.
type run struct {
	batch       *batch
	slot, place int
	order       order // valid while the run is advanced; orders move between launches
	takenBefore int64 // the order's steps before the latest launch

	analog  ensemble.Record // of analog neurons, which need none of what follows but ended
	pursuit *pursuit
	result  cycle.Result
	lap     *model.Lap
	leadIn  bool // the lap is of the steps before a censored run's window
	ended   bool
}

func (r *run) open(o order, place int, replica, start int64) {
	b := r.batch
	r.place, r.lap, r.ended = place, nil, false
	*o.header = header{
		op: opOpen, network: uint64(place) * uint64(b.network), scratch: uint64(r.slot) * uint64(b.sizes.scratch),
		replica: replica, start: start, steps: b.openingSteps(),
	}
	m := b.model()
	if m.Analog != nil {
		o.steps = b.task.MaxSteps
	}
	if m.Starter != nil || m.Analog != nil {
		clear(o.now)
		m.Start(o.now, replica, start)
	}
}

// verdictSteps is the number of steps after which an opening that has not ended is censored.
func (s sizes) verdictSteps() int64 {
	if s.model().Update == model.Random {
		return s.task.MaxSteps
	}
	return s.task.MaxSteps + openingLag
}

// openingSteps is the length of an opening. Under random updates it keeps no states, and is the whole run.
func (s sizes) openingSteps() int64 {
	if s.model().Update == model.Random {
		return s.verdictSteps()
	}
	return min(opening, s.verdictSteps())
}

// command replaces the order with a new one for the same run.
func (r *run) command(op op, steps int64) order {
	o := r.order
	*o.header = header{op: op, network: o.network, scratch: o.scratch, replica: o.replica, start: o.start, steps: steps}
	return o
}

// extra returns what the kernel wrote beside the order.
func (r *run) extra() []uint64 { return r.batch.extra.host[r.order.extra:] }

// advance reads the device's answer, and leaves the next order in its place unless the run has ended.
func (r *run) advance() error {
	o, task := r.order, r.batch.task
	if task.Model.Analog != nil {
		return r.advanceAnalog()
	}
	if !r.plausible() {
		return r.impossible()
	}
	switch {
	case o.op == opLap:
		r.addLap()
		r.continueWindow()
	case o.op != opOpen:
		return r.resumePursuit()
	case o.distance > 0:
		r.close(cycle.Close(o.transient, o.distance, o.negated != 0, task.MaxSteps, o.now))
	case o.taken == r.batch.verdictSteps():
		r.close(cycle.Result{Censored: true})
	case o.taken == o.steps:
		return r.beginPursuit()
	}
	return nil
}

// plausible keeps a faulty device from holding a run for ever, or sending the host out of bounds.
func (r *run) plausible() bool {
	o := r.order
	return (o.taken > r.takenBefore || o.distance > 0) && o.taken <= o.steps && o.marks <= o.room
}

func (r *run) impossible() error {
	return fmt.Errorf("the kernel %s gave an impossible answer for replica %d, start %d: test the device with gpusim crosscheck, and %w",
		r.batch.Kernel, r.order.replica, r.order.start, fault.ErrUntrusted)
}

func (r *run) close(result cycle.Result) {
	if r.result = result; result.Censored && r.beginWindow() {
		return
	}
	if r.ended = result.Censored || r.batch.task.Observe == 0; r.ended {
		return
	}
	o := r.command(opLap, result.Period)
	copy(o.now, result.Entry)
	copy(o.other, result.Entry)
	r.lap = new(model.Lap)
	if r.batch.energyWords() > 0 {
		n := r.batch.model().N
		r.lap.Fired, r.lap.Work = make([]int64, n), make([]wideint.Int128, n)
	}
}

// addLap adds one launch's sums.
func (r *run) addLap() {
	o, lap := r.order, r.lap
	lap.Flips += o.flips
	lap.Firing += o.firing
	lap.Distance += o.apart
	for i := range lap.Work {
		energy := r.extra()[energyWords*i:]
		lap.Fired[i] += int64(energy[0])
		lap.Work[i] = lap.Work[i].Add(wideint.Int128{Lo: energy[1], Hi: energy[2]})
	}
	if r.ended = o.taken == o.steps; r.ended {
		lap.States, lap.Least = o.steps, o.other
	}
}

func (r *run) record() ensemble.Record {
	if r.batch.model().Analog != nil {
		return r.analog
	}
	return r.batch.task.Record(r.order.replica, r.order.start, r.result, r.lap)
}
