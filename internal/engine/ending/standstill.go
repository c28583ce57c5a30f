package ending

import (
	"context"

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
	s := &standstill{run: newRun(ctx, w), at: state.New(w.Model.N), meter: machine.NewMeter(w.Stepped, w.Model.N)}
	s.cursor, s.targets = s.newCursor(), newTargets(&s.run)
	return oneByOne{&s.run, s.follow}
}

type standstill struct {
	run
	cursor  family.Cursor
	targets *targets
	at      state.Bits
	meter   machine.Meter
}

func (s *standstill) follow(replica, start int64) (family.Outcome, error) {
	s.Start(s.start, replica, start)
	if near := s.targets.near(replica, start); near != nil {
		s.cursor.Join(near)
	}
	copy(s.at, s.start)
	s.meter.Reset()
	for number := int64(0); number < s.MaxSteps; number++ {
		s.cursor.Move(s.at)
		if stable, err := s.cursor.Stable(), s.ctx.Err(); err != nil {
			return family.Outcome{}, err
		} else if stable {
			return family.Outcome{Transient: number, Period: 1, Means: s.measure(number)}, s.ctx.Err()
		}
		copy(s.at, s.cursor.Next(s.Step(replica, start, number)))
		if s.meter.Add(1); number == 0 && s.Hints != nil && s.ctx.Err() == nil {
			s.Hints.FirstStep(replica, start, s.at)
		}
	}
	return family.Outcome{Censored: true}, s.ctx.Err()
}

// measure sums over the fixed point at which the cursor stands.
func (s *standstill) measure(transient int64) family.Means {
	if s.Sums == 0 {
		return nil
	}
	lap := s.Model.NewLap(transient, true)
	if lap.Add(s.at, s.at, s.start); s.Sums&family.FieldSums != 0 {
		s.cursor.AddFields(lap)
	}
	return lap
}
