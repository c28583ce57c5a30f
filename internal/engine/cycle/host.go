package cycle

import (
	"context"
	"math"

	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/system/machine"
)

// Stepper advances one network on the host.
type Stepper interface {
	// Steps is given states laid one after another, and fills each but the first with the successor
	// of the one before. If its context is cancelled it may return early and leave junk.
	Steps(states []uint64)
}

// Pace says how many steps to ask of a Stepper at once: enough to hide the cost of a call, and
// few enough that little is wasted past the end of a run.
type Pace struct{ Least, Most int }

// Next returns the length of a call after some steps. If a call costs as much as Least/2 steps, the
// square root minimises the sum of both wastes.
func (p Pace) Next(steps int) int {
	if steps < shortTrail/2 {
		return min(p.Least, p.Most)
	}
	return min(int(math.Sqrt(float64(p.Least*steps))), p.Most)
}

// TrailBytes is the memory that a host run spends on its opening, unless that holds too few states.
const TrailBytes = 256 << 10

// fewestStates is the least room of a trail, and for landmarks. With fewer, the steps that a search
// wastes would be more than a few percent of a run. At N = 2^20 they take 32 MiB.
const fewestStates = 256

// NewHostTrail returns a trail of the size that suits a host.
func NewHostTrail(space Space, maxSteps int64) *Trail {
	return NewTrail(space, maxSteps, max(TrailBytes, fewestStates*8*state.Words(space.N)))
}

// meetingTurn is the fewest steps that each of two states takes in its turn. A stepper's cost is the
// distance from its last two states, and consecutive states may be far apart. So with turns of one
// step it would forget the states of one parity in each turn, and pay that distance again and again.
const meetingTurn = 4

// Host follows runs, one at a time, with a Stepper.
type Host struct {
	// Meter, if set, counts the steps.
	Meter machine.Meter

	ctx     context.Context
	stepper Stepper
	space   Space
	pace    Pace
	words   int
	trail   *Trail
	finder  *Finder
	anchor  state.Bits
	a, b    []uint64 // a call's states
	hashes  []uint64 // and their hashes
}

// NewHost returns a Host that censors runs longer than maxSteps, and stops when ctx is cancelled.
func NewHost(ctx context.Context, stepper Stepper, space Space, maxSteps int64, pace Pace) *Host {
	h := &Host{
		ctx: ctx, stepper: stepper, space: space, pace: pace, words: state.Words(space.N),
		trail: NewHostTrail(space, maxSteps), anchor: state.New(space.N),
	}
	spacing := int64(max(1, h.trail.capacity/256))
	h.finder = NewFinder(space, maxSteps, Tuning{Spacing: spacing, Landmarks: min(max(1<<20/h.words, fewestStates), 1024)})
	room := (max(pace.Most, meetingTurn) + 1) * h.words
	h.a, h.b = make([]uint64, room), make([]uint64, room)
	return h
}

// Begin returns the place for the start of the next Run.
func (h *Host) Begin() state.Bits { return h.trail.Begin() }

// Run follows the run that Begin began.
func (h *Host) Run() (Result, error) { return h.Finish(h.trail) }

// Finish follows to its end a run that a trail has not yet decided.
func (h *Host) Finish(t *Trail) (Result, error) {
	for h.Meter.Reset(); !t.Full(); {
		before := t.Steps()
		h.stepper.Steps(t.Extend(h.pace.Next(before)))
		h.Meter.Add(t.Steps() - before)
		if err := h.ctx.Err(); err != nil {
			return Result{}, err
		}
		if result, done := t.Check(); done {
			return result, nil
		}
	}
	return h.finder.Find(h, t.states)
}

// advance returns from followed by its next steps states, in buffer.
func (h *Host) advance(buffer []uint64, from state.Bits, steps int) ([]uint64, error) {
	buffer = buffer[:(steps+1)*h.words]
	copy(buffer, from)
	h.stepper.Steps(buffer)
	h.Meter.Add(steps)
	return buffer, h.ctx.Err()
}

// Each calls visit with each of the first steps states from s on, and its successor.
func (h *Host) Each(s state.Bits, steps int64, visit func(s, next state.Bits)) error {
	for steps > 0 {
		n := int(min(steps, int64(h.pace.Most)))
		states, err := h.advance(h.a, s, n)
		if err != nil {
			return err
		}
		for at := 0; at < n*h.words; at += h.words {
			s = states[at+h.words : at+2*h.words]
			visit(states[at:at+h.words], s)
		}
		steps -= int64(n)
	}
	return nil
}

// Walk implements Walker.
func (h *Host) Walk(leg *Leg) error {
	copy(h.anchor, leg.State)
	for age := int64(0); leg.Taken < leg.Steps; {
		n := min(leg.Steps-leg.Taken, int64(h.pace.Most))
		if leg.Patience > 0 {
			n = min(n, leg.Patience-age)
		}
		states, err := h.advance(h.a, leg.State, int(n))
		if err != nil {
			return err
		}
		h.hashes = h.space.hashes(h.hashes, states)
		anchor := h.space.Hash(h.anchor)
		for k := skip(h.hashes, 1, leg.Limit, anchor); k <= int(n); k = skip(h.hashes, k+1, leg.Limit, anchor) {
			s := state.Bits(states[k*h.words : (k+1)*h.words])
			if leg.Room > 0 && h.hashes[k] <= leg.Limit {
				leg.MarkSteps, leg.MarkStates = append(leg.MarkSteps, leg.Taken+int64(k)), append(leg.MarkStates, s...)
			}
			if leg.Patience > 0 && h.space.Same(s, h.anchor) {
				leg.Distance, leg.Negated = age+int64(k), s[0] != h.anchor[0]
			}
			if leg.Distance > 0 || leg.Room > 0 && len(leg.MarkSteps) == leg.Room {
				leg.Taken += int64(k)
				copy(leg.State, s)
				return nil
			}
		}
		copy(leg.State, states[int(n)*h.words:])
		leg.Taken += n
		if age += n; age == leg.Patience {
			age = 0
			copy(h.anchor, leg.State)
		}
	}
	return nil
}

// skip returns the first hash, from the kth on, that is distinguished or may be the anchor's.
func skip(hashes []uint64, k int, limit, anchor uint64) int {
	for k < len(hashes) && hashes[k] > limit && hashes[k] != anchor {
		k++
	}
	return k
}

// Meet implements Walker.
func (h *Host) Meet(a, b state.Bits) (int64, error) {
	for taken := 0; ; {
		n := max(h.pace.Next(taken), meetingTurn)
		as, err := h.advance(h.a, a, n)
		if err != nil {
			return 0, err
		}
		bs, err := h.advance(h.b, b, n)
		if err != nil {
			return 0, err
		}
		for k := 0; k <= n; k++ {
			if s := as[k*h.words : (k+1)*h.words]; h.space.Same(s, bs[k*h.words:(k+1)*h.words]) {
				copy(a, s)
				return int64(taken + k), nil
			}
		}
		copy(a, as[n*h.words:])
		copy(b, bs[n*h.words:])
		taken += n
	}
}
