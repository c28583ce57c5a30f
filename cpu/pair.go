package cpu

import (
	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/engine"
	"github.com/gpusim/gpusim/internal/engine/cycle"
	"github.com/gpusim/gpusim/internal/family/step"
	"github.com/gpusim/gpusim/internal/simd"
)

// pairedStarts is the number of starts from which it pays to tabulate a network twice.
const pairedStarts = 8

// pair relaxes runs of small networks two at a time on one thread, whose steps then overlap.
type pair struct {
	owner *worker
	sides [2]side
	pace  cycle.Pace
	// early holds the records of the runs that have overtaken the older side's.
	early []ensemble.Record
}

// side is a worker with a run under way.
type side struct {
	*worker
	trail          *cycle.Trail
	replica, start int64
	due            int // steps to take before the next look at the trail
}

// newPair returns nil if a pair would not help.
func newPair(w *worker, tier simd.Tier) *pair {
	task := w.task
	if !step.Pairs(task.Model, tier) || w.window != nil || task.Model.Guide != nil || task.Starts > 1 && task.Starts < pairedStarts {
		return nil
	}
	p := &pair{owner: w, pace: w.stepper.Pace()}
	for k, member := range []*worker{w, newLoneWorker(w.ctx, task, tier, w.shared)} {
		p.sides[k] = side{worker: member, trail: cycle.NewTrail(task.Space(), task.MaxSteps, cycle.TrailBytes)}
	}
	return p
}

// relax takes a span of at least two runs to their ends.
func (p *pair) relax(span engine.Span) error {
	starts := p.owner.task.Starts
	replica, start, left := span.First/starts, span.First%starts, span.Count
	begin := func(s *side) error {
		s.replica, s.start = replica, start
		if left, start = left-1, start+1; start == starts {
			replica, start = replica+1, 0
		}
		s.task.Model.Start(s.trail.Begin(), s.replica, s.start)
		s.due = min(p.pace.Least, s.trail.Room())
		return s.load(s.replica)
	}
	older, newer := &p.sides[0], &p.sides[1]
	if err := begin(older); err != nil {
		return err
	}
	for left > 0 {
		if err := begin(newer); err != nil {
			return err
		}
		ended, result, err := p.race(older, newer)
		if err != nil {
			return err
		}
		if err := p.file(ended, result, ended == older); err != nil {
			return err
		}
		if ended == older {
			older, newer = newer, older
		}
	}
	result, err := older.finish()
	if err != nil {
		return err
	}
	return p.file(older, result, true)
}

// race steps both sides until one's run ends. A run that outgrows its trail goes to its end alone.
func (p *pair) race(a, b *side) (*side, cycle.Result, error) {
	for {
		for _, s := range [2]*side{a, b} {
			if s.due > 0 {
				continue
			}
			if result, done := s.trail.Check(); done {
				return s, result, s.ctx.Err()
			}
			if s.due = min(p.pace.Next(s.trail.Steps()), s.trail.Room()); s.due == 0 {
				result, err := s.host.Finish(s.trail)
				return s, result, err
			}
		}
		steps := min(a.due, b.due)
		step.Together(a.stepper, a.trail.Extend(steps), b.stepper, b.trail.Extend(steps))
		a.due, b.due = a.due-steps, b.due-steps
	}
}

// finish follows a side's run to its end alone.
func (s *side) finish() (cycle.Result, error) {
	if result, done := s.trail.Check(); done {
		return result, nil
	}
	return s.host.Finish(s.trail)
}

// file keeps the record of a side's run, in its turn.
func (p *pair) file(s *side, result cycle.Result, oldest bool) error {
	record, err := s.record(s.replica, s.start, result)
	switch {
	case err != nil:
		return err
	case !oldest:
		p.early = append(p.early, record)
		return nil
	}
	p.owner.keep(record)
	for _, record := range p.early {
		p.owner.keep(record)
	}
	p.early = p.early[:0]
	return nil
}
