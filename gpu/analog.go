package gpu

import (
	"math"
	"sync"

	"github.com/gpusim/gpusim/internal/engine"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/family/analog"
	"github.com/gpusim/gpusim/internal/simd"
)

// attraction is the deviceEnding of analog neurons. A run is one command, which the kernel carries
// through to its end. Its steps are the job's limit and its state now is the start. The host takes the
// lap of a run that is observed.
type attraction struct {
	task *engine.Task
	// completers has as many as there are threads and memory for, once the first is needed.
	completers chan *analog.Completer
	making     sync.Once
}

func (e *attraction) hostNetworks() int { return min(e.answerWords(opOpen), 1) }

// answerWords is the room for the state that an observed run hands back.
func (e *attraction) answerWords(op) int {
	if e.task.Protocol.Sums == 0 {
		return 0
	}
	return e.task.Model.N
}

func (e *attraction) begin(r *run) {
	r.command.steps = e.task.MaxSteps
	r.sendStart()
}

func (e *attraction) advance(r *run) (err error) {
	c := r.command
	period, unresolved, time := c.analogAnswer()
	// The search, the trial and the three passes after it each take no more than a trial's limit.
	if r.ended = unresolved || period > 0; !r.ended && (c.taken <= r.takenBefore || c.taken > 10*c.steps+1000) ||
		period < 0 || period > c.steps {
		return r.impossible()
	}
	if unresolved || period == 0 {
		r.outcome.Censored = unresolved
		return nil
	}
	words := e.answerWords(opOpen)
	if r.outcome = (family.Outcome{Transient: c.transient, Period: period}); words == 0 {
		return nil
	}
	result := analog.Result{Transient: c.transient, Period: period, Time: time, State: make([]float64, simd.PaddedReals(words))}
	for i, word := range r.extra()[:words] {
		result.State[i] = math.Float64frombits(word)
	}
	e.making.Do(func() { e.makeCompleters(r.batch.session) })
	completer := <-e.completers
	defer func() { e.completers <- completer }()
	r.outcome, err = completer.Outcome(c.replica, c.now, result)
	return err
}

func (e *attraction) makeCompleters(s *session) {
	network, thread := s.method.Bytes()
	e.completers = make(chan *analog.Completer, s.affordable(network+thread))
	for range cap(e.completers) {
		e.completers <- analog.NewCompleter(s.ctx, e.task.Worker(s.ctx, s.method, nil))
	}
}
