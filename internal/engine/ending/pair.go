package ending

import (
	"github.com/gpusim/gpusim/internal/engine/cycle"
	"github.com/gpusim/gpusim/internal/family"
)

// PairedStarts is the number of starts from which it pays to tabulate a network twice.
const PairedStarts = 8

// pair follows runs of small networks two at a time on one thread, whose steps then overlap. A trail
// holds only milliseconds of them, so a run gets checkpoints once it goes alone.
type pair struct {
	sides [2]side
	pace  cycle.Pace
	// early holds the runs that have overtaken the older side's.
	early []finished
}

// side is a search with a run under way.
type side struct {
	*cycleSearch
	paired         family.Paired
	trail          *cycle.Trail
	replica, start int64
	due            int // steps to take before the next look at the trail
}

type finished struct {
	replica, start int64
	outcome        family.Outcome
}

func newPair(a, b *cycleSearch) *pair {
	p := &pair{pace: a.stepper.Pace()}
	for k, c := range [2]*cycleSearch{a, b} {
		p.sides[k] = side{cycleSearch: c, paired: c.stepper.(family.Paired), trail: c.newTrail()}
	}
	return p
}

func (*pair) Together() int64 { return 1 }

func (p *pair) Follow(first, count int64) error {
	if c := p.sides[0].cycleSearch; c.host.Saver.Resumes(first, count) {
		return oneByOne{&c.run, c.follow}.Follow(first, count)
	}
	starts := p.sides[0].Starts
	replica, start, left := first/starts, first%starts, count
	begin := func(s *side) error {
		s.replica, s.start, s.number = replica, start, first+count-left
		if left, start = left-1, start+1; start == starts {
			replica, start = replica+1, 0
		}
		s.Start(s.trail.Begin(), s.replica, s.start)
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
	result, err := older.alone()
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
				result, err := s.finish(s.trail)
				return s, result, err
			}
		}
		steps := min(a.due, b.due)
		a.paired.StepsWith(a.trail.Extend(steps), b.stepper, b.trail.Extend(steps))
		a.due, b.due = a.due-steps, b.due-steps
	}
}

// alone follows a side's run to its end.
func (s *side) alone() (cycle.Result, error) {
	if result, done := s.trail.Check(); done {
		return result, nil
	}
	return s.finish(s.trail)
}

// file keeps the outcome of a side's run, in its turn.
func (p *pair) file(s *side, result cycle.Result, oldest bool) error {
	outcome, err := s.outcome(s.replica, s.start, result)
	switch {
	case err != nil:
		return err
	case !oldest:
		p.early = append(p.early, finished{s.replica, s.start, outcome})
		return nil
	}
	s.Keep(s.replica, s.start, outcome)
	for _, f := range p.early {
		s.Keep(f.replica, f.start, f.outcome)
	}
	p.early = p.early[:0]
	return nil
}
