package ending

import (
	"slices"

	"github.com/gpusim/gpusim/internal/engine/cycle"
	"github.com/gpusim/gpusim/internal/family"
)

// TeamedStarts is the number of starts from which it pays to tabulate a network for each member of a team.
const TeamedStarts = 8

// team follows a few runs of small networks at a time on one thread, whose steps then overlap. A trail
// holds only milliseconds of them, so a run gets checkpoints once it goes alone.
type team struct {
	teamed  family.Teamed
	pace    cycle.Pace
	members []*member
	// ended holds the outcomes of the runs from number due on, as far as any of them has ended.
	ended []ended
	due   int64

	steppers []family.Stepper // and their states, for one call
	states   [][]uint64
}

// member is a search with a run under way.
type member struct {
	*cycleSearch
	trail          *cycle.Trail
	replica, start int64
}

type ended struct {
	known          bool
	replica, start int64
	outcome        family.Outcome
}

func newTeam(c *cycleSearch, size int) *team {
	t := &team{teamed: c.stepper.(family.Teamed), pace: c.stepper.Pace()}
	for k := range size {
		if k > 0 {
			c = newCycleSearch(c.ctx, c.Worker)
		}
		t.members = append(t.members, &member{cycleSearch: c, trail: c.newTrail()})
	}
	return t
}

func (*team) Together() int64 { return 1 }

func (t *team) Follow(first, count int64) error {
	lead := t.members[0]
	if lead.host.Saver.Resumes(first, count) {
		return oneByOne{&lead.run, lead.follow}.Follow(first, count)
	}
	t.ended, t.due = t.ended[:0], first
	for next, busy := first, 0; t.due < first+count; {
		for ; busy < len(t.members) && next < first+count; busy, next = busy+1, next+1 {
			if err := t.members[busy].begin(next); err != nil {
				return err
			}
		}
		if busy > 1 {
			t.advance(t.members[:busy])
		}
		for k, alone := busy-1, busy == 1; k >= 0; k-- {
			done, err := t.finish(t.members[k], alone)
			if err != nil {
				return err
			}
			if done {
				busy--
				t.members[k], t.members[busy] = t.members[busy], t.members[k]
			}
		}
	}
	return nil
}

func (m *member) begin(run int64) error {
	m.number, m.replica, m.start = run, run/m.Starts, run%m.Starts
	m.Start(m.trail.Begin(), m.replica, m.start)
	return m.load(m.replica)
}

// advance takes as many steps as suit a run of the members' mean age.
func (t *team) advance(members []*member) {
	ages, room := 0, t.pace.Most
	for _, m := range members {
		ages, room = ages+m.trail.Steps(), min(room, m.trail.Room())
	}
	steps := min(t.pace.Next(ages/len(members)), room)
	t.steppers, t.states = t.steppers[:0], t.states[:0]
	for _, m := range members {
		t.steppers, t.states = append(t.steppers, m.stepper), append(t.states, m.trail.Extend(steps))
	}
	t.teamed.StepTeam(t.steppers, t.states)
}

// finish files the outcome of a member's run, if that has ended. A run that is alone, or has outgrown
// its trail, is followed to its end now.
func (t *team) finish(m *member, alone bool) (done bool, err error) {
	var result cycle.Result
	if !alone {
		if result, done = m.trail.Check(); !done && !m.trail.Full() {
			return false, nil
		}
	}
	if err = m.ctx.Err(); !done {
		result, err = m.finish(m.trail)
	}
	if err != nil {
		return false, err
	}
	outcome, err := m.outcome(m.replica, m.start, result)
	if err == nil {
		t.file(m, outcome)
	}
	return true, err
}

// file keeps an outcome in its turn.
func (t *team) file(m *member, outcome family.Outcome) {
	place := int(m.number - t.due)
	for len(t.ended) <= place {
		t.ended = append(t.ended, ended{})
	}
	t.ended[place] = ended{true, m.replica, m.start, outcome}
	kept := 0
	for ; kept < len(t.ended) && t.ended[kept].known; kept++ {
		e := &t.ended[kept]
		m.Keep(e.replica, e.start, e.outcome)
	}
	t.ended, t.due = slices.Delete(t.ended, 0, kept), t.due+int64(kept)
}
