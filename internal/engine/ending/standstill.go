package ending

import (
	"context"

	"github.com/gpusim/gpusim/internal/engine/checkpoint"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/system/machine"
)

// Standstill ends a run at a fixed point, and nowhere else. It serves updates that are drawn anew in
// each step: a state that comes back then proves no cycle, but one in which no neuron would change stays.
type Standstill struct{}

// Random implements family.Ending.
func (Standstill) Random() bool { return true }

// NewFollower implements family.Ending.
func (Standstill) NewFollower(ctx context.Context, w family.Worker) family.Follower {
	s := &standstill{run: newRun(ctx, w), saver: w.NewSaver(), meter: machine.NewMeter(w.Stepped, w.Model.N)}
	s.progress.At = state.New(w.Model.N)
	s.cursor, s.targets = s.newCursor(), newTargets(&s.run)
	return oneByOne{&s.run, s.follow}
}

type standstill struct {
	run
	cursor   family.Cursor
	targets  *targets
	progress StandstillProgress
	saver    checkpoint.Saver
	meter    machine.Meter
}

func (s *standstill) follow(replica, start int64) (family.Outcome, error) {
	s.Start(s.start, replica, start)
	if near := s.targets.near(replica, start); near != nil {
		s.cursor.Join(near)
	}
	p, run := &s.progress, s.Number(replica, start)
	if !s.saver.Load(run, p) {
		p.Step = 0
		copy(p.At, s.start)
	}
	for s.meter.Reset(); p.Step < s.MaxSteps; {
		s.cursor.Move(p.At)
		if stable := s.cursor.Stable(); s.ctx.Err() != nil {
			break
		} else if stable {
			return family.Outcome{Transient: p.Step, Period: 1, Means: s.measure(p.Step)}, s.ctx.Err()
		}
		next := s.cursor.Next(s.Step(replica, start, p.Step))
		if s.ctx.Err() != nil {
			break
		}
		copy(p.At, next)
		if p.Step++; p.Step == 1 && s.Hints != nil {
			s.Hints.FirstStep(replica, start, p.At)
		}
		if s.meter.Add(1); s.saver.Due() {
			s.saver.Save(run, p)
		}
	}
	if p.Step < s.MaxSteps {
		s.saver.Save(run, p)
		return family.Outcome{}, s.ctx.Err()
	}
	return family.Outcome{Censored: true}, nil
}

// measure sums over the fixed point at which the cursor stands.
func (s *standstill) measure(transient int64) family.Means {
	if s.Sums == 0 {
		return nil
	}
	lap := s.Model.NewLap(transient, true)
	if lap.Add(s.progress.At, s.progress.At, s.start); s.Sums&family.FieldSums != 0 {
		s.cursor.AddFields(lap)
	}
	return lap
}
