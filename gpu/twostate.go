package gpu

import (
	"github.com/gpusim/gpusim/internal/engine"
	"github.com/gpusim/gpusim/internal/engine/cycle"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/family/model"
)

// twoState is the deviceEnding of cycles and standstills. A run is first opened, which closes a short
// cycle inside the kernel. A long one is then followed by landmarks. Last, if anything is observed, it
// takes a lap of its cycle.
type twoState struct {
	task *engine.Task
	// opening is the length of an opening. One that has not ended after verdict steps is censored.
	opening, verdict int64
}

// search is what twoState keeps of a run.
type search struct {
	long   *longRun
	lap    *model.Lap
	leadIn bool // the lap is of the steps before a censored run's window
}

func (twoState) hostNetworks() int { return 0 }

func (e twoState) answerWords(op op) int {
	if op != opLap || e.task.Protocol.Sums&family.FieldSums == 0 {
		return 0
	}
	return neuronSumsWords * e.task.Model.N
}

func (e twoState) begin(r *run) {
	if r.command.steps = e.opening; e.task.Protocol.Starter != nil {
		r.sendStart()
	}
}

func (e twoState) advance(r *run) error {
	switch c := r.command; {
	case !r.plausible():
		return r.impossible()
	case c.op == opLap:
		r.addLap()
	case c.op != opOpen:
		return r.resumeLongRun()
	case c.distance > 0:
		r.close(cycle.Close(c.transient, c.distance, c.negated != 0, e.task.MaxSteps, c.now))
	case c.taken == e.verdict:
		r.close(cycle.Result{Censored: true})
	case c.taken == c.steps:
		return r.beginLongRun()
	}
	return nil
}

// plausible keeps a faulty device from holding a run for ever, or sending the host out of bounds.
func (r *run) plausible() bool {
	c := r.command
	return (c.taken > r.takenBefore || c.distance > 0) && c.taken <= c.steps && c.marks <= c.room
}

// close ends the search, and asks for the sums over the cycle or the window if there are any.
func (r *run) close(result cycle.Result) {
	r.outcome = family.Outcome{Transient: result.Transient, Period: result.Period, Censored: result.Censored}
	switch p := &r.batch.task.Protocol; {
	case result.Censored && p.WindowFirst < p.WindowEnd:
		// The run is replayed. The steps before the window are a lap whose sums are dropped.
		if copy(r.command.now, r.command.initial); p.WindowFirst > 0 {
			r.beginLap(0, p.WindowFirst, false)
			r.leadIn = true
		} else {
			r.beginLap(0, p.WindowEnd, false)
		}
	case result.Censored || p.Sums == 0:
		r.ended = true
	default:
		copy(r.command.now, result.Entry)
		r.beginLap(result.Transient, result.Period, true)
	}
}

// beginLap sums over some steps from the command's state, which the run has at the step first.
func (r *run) beginLap(first, steps int64, cycle bool) {
	b, c := r.batch, r.issue(opLap, steps)
	copy(c.other, c.now)
	if r.lap, r.leadIn = b.task.Model.NewLap(first, cycle), false; b.ending.answerWords(opLap) > 0 {
		r.lap.Neurons = make([]model.NeuronSums, b.task.Model.N)
	}
}

// addLap adds one launch's sums.
func (r *run) addLap() {
	c, lap := r.command, r.lap
	lap.Flipped += c.flips
	lap.Firing += c.firing
	lap.Distance[0] += int64(c.apart[0])
	lap.Distance[1] += int64(c.apart[1])
	for i, sums := range neuronSumsIn(r.extra(), len(lap.Neurons)) {
		lap.Neurons[i].Now.Add(sums.Now)
		lap.Neurons[i].Next.Add(sums.Next)
	}
	switch p := &r.batch.task.Protocol; {
	case c.taken < c.steps:
	case r.leadIn:
		r.beginLap(p.WindowFirst, p.WindowEnd-p.WindowFirst, false)
	default:
		lap.States, lap.LeastState = c.steps, c.other
		r.outcome.Means, r.ended = lap, true
	}
}
