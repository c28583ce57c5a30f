package gpu

import (
	"github.com/gpusim/gpusim/internal/engine"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/family/analog"
)

// analogSteps is the deviceEnding of analog neurons after a fixed number of steps, and the host's side of
// Orbits in analog.cu. A launch goes no further than the next step that is wanted, and hands back its
// vectors. The host sums them, since sums of reals depend on their order and on the logarithm at hand.
type analogSteps struct{ task *engine.Task }

// frameVectors counts those of an analog.Frame, and the rows' norms.
const frameVectors = 6

func (analogSteps) hostNetworks() int    { return 0 }
func (analogSteps) states() int          { return 3 }
func (e analogSteps) answerWords(op) int { return frameVectors * e.task.Model.N }

func (e analogSteps) begin(r *run) {
	if r.reader == nil {
		r.reader = e.task.Family.(*analog.Family).NewReader(&e.task.Protocol)
	}
	c := r.command
	start, twin := r.reader.Begin(c.replica, c.start)
	copy(c.now, start)
	copy(c.other, twin)
	e.aim(r)
}

func (e analogSteps) aim(r *run) {
	c := r.command
	if c.steps = r.reader.Wanted() + 1; c.repeats[0] < 2 {
		c.steps = min(c.steps, c.taken+r.batch.budget)
	}
}

// frame returns the vectors of the step before the command's latest.
func (e analogSteps) frame(r *run) (f analog.Frame, norms []float64) {
	n := e.task.Model.N
	vector := func(k int) []float64 { return viewAs[float64](r.extra()[k*n:][:n]) }
	return analog.Frame{Before: vector(0), Now: vector(1), Next: vector(2), Sums: vector(3), Twin: vector(4)}, vector(5)
}

func (e analogSteps) advance(r *run) error {
	c := r.command
	if c.taken != c.steps {
		return r.impossible()
	}
	frame, norms := e.frame(r)
	if r.takenBefore == 0 {
		r.reader.SetNorms(norms)
	}
	r.reader.Visit(c.taken-1, frame)
	if r.ended = c.taken > e.task.MaxSteps; r.ended {
		r.outcome = family.Outcome{Censored: true, Course: r.reader.Course}
	} else {
		e.aim(r)
	}
	return nil
}

func (e analogSteps) save(*run) error     { return nil }
func (e analogSteps) resume(r *run) error { return e.advance(r) }
