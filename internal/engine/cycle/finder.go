package cycle

import (
	"math"
	"slices"
	"sort"

	"github.com/gpusim/gpusim/internal/numeric/state"
)

// Leg is one stretch of a walk, and its outcome.
//
// The walker starts with an anchor at State. After each step it does these things in order:
//
//  1. If Room > 0 and Space.Hash of the new state is at most Limit, it marks the state.
//  2. If Patience > 0 and the state is Space.Same as the anchor, it sets Distance and Negated, and stops.
//  3. If it has made Room > 0 marks or taken Steps steps, it stops.
//  4. If the anchor is Patience steps old, it moves the anchor to the new state.
type Leg struct {
	State    state.Bits // where to start; the walker overwrites it with where it stopped
	Steps    int64      // at least 1
	Limit    uint64
	Room     int
	Patience int64

	Taken      int64    // the steps that the walker took
	MarkSteps  []int64  // it appends each mark's step, counted from the start of the leg,
	MarkStates []uint64 // and its state
	Distance   int64    // the anchor's age when it was reached, or 0
	Negated    bool     // the anchor was reached as its negative
}

// Walker advances one network on behalf of a Finder.
type Walker interface {
	Walk(leg *Leg) error
	// Meet steps a and b together until they are Space.Same, which they may be at once and will be
	// in the end. It returns the number of steps, and leaves the last state of a in a.
	Meet(a, b state.Bits) (int64, error)
}

// Tuning trades a Finder's wasted steps for fewer marks and fewer legs.
type Tuning struct {
	Spacing   int64 // the mean number of steps between landmarks, at first
	Landmarks int   // when there are more than this, the spacing doubles
	MinLeg    int64 // legs are at least this long, unless they reach the limit on steps
}

// MaxRoom is the greatest Leg.Room that a Finder asks for.
const MaxRoom = 64

// patienceInSpacings sets how long an anchor waits. A cycle too long to close on it holds a
// landmark with probability 1 − e^−4 at least.
const patienceInSpacings = 4

// Finder follows runs of any length by the method of distinguished points, backed by Brent's
// method for cycles that have none.
//
// Its invariant is that every state visited whose hash is at most limit is a landmark. So the
// first landmark to come back gives the exact period, and the one before it is not on the cycle.
type Finder struct {
	space    Space
	tuning   Tuning
	maxSteps int64
	words    int

	limit  uint64
	steps  []int64 // when each landmark was seen; the first is the start, distinguished or not
	states []uint64
	latest map[uint64]int32 // the last landmark with each hash
	before []int32          // the previous landmark with the same hash, or −1
	leg    Leg
	a, b   state.Bits
}

// NewFinder returns a finder that censors runs longer than maxSteps.
func NewFinder(space Space, maxSteps int64, tuning Tuning) *Finder {
	return &Finder{
		space: space, tuning: tuning, maxSteps: maxSteps, words: state.Words(space.N),
		latest: map[uint64]int32{}, a: state.New(space.N), b: state.New(space.N),
	}
}

// Find follows a run. The opening holds its first states, one after another: the start at least,
// and no two the same.
func (f *Finder) Find(w Walker, opening []uint64) (Result, error) {
	now := f.begin(opening)
	var patience int64
	for {
		spacing := int64(min(math.MaxUint64/max(f.limit, 1), 1<<56))
		patience = max(patience, patienceInSpacings*spacing)
		steps, room := min(max(patience, f.tuning.MinLeg), f.maxSteps-now), MaxRoom
		// If the run closes within maxSteps it is on its cycle by now, and has seen all of it.
		// The next landmark, or a return to this state, settles that.
		last := now >= f.maxSteps
		if last {
			steps, room, patience = f.maxSteps, 1, f.maxSteps
		}
		leg, err := f.walk(w, f.a, steps, room, patience)
		if err != nil {
			return Result{}, err
		}
		for k, step := range leg.MarkSteps {
			s := state.Bits(leg.MarkStates[k*f.words : (k+1)*f.words])
			if seen := f.visit(now+step, s); seen >= 0 {
				return f.pin(w, f.steps[seen]-1, now+step-f.steps[seen], s[0] != f.landmark(seen)[0])
			}
		}
		now += leg.Taken
		switch {
		case leg.Distance > 0:
			return f.pin(w, now-leg.Distance, leg.Distance, leg.Negated)
		case last:
			return Result{Censored: true}, nil
		case len(leg.MarkSteps) == 0:
			patience = min(2*patience, f.maxSteps)
		default:
			patience = 0
		}
	}
}

// begin takes the landmarks from the opening, and leaves its last state in f.a.
func (f *Finder) begin(opening []uint64) (now int64) {
	f.limit = math.MaxUint64 / uint64(f.tuning.Spacing)
	f.steps, f.states, f.before = f.steps[:0], f.states[:0], f.before[:0]
	clear(f.latest)
	f.add(0, opening[:f.words])
	var hashes []uint64
	for part := range slices.Chunk(opening[f.words:], 256*f.words) {
		hashes = f.space.hashes(hashes, part)
		for k, hash := range hashes {
			if now++; hash <= f.limit {
				f.visit(now, part[k*f.words:(k+1)*f.words])
			}
		}
	}
	copy(f.a, opening[len(opening)-f.words:])
	return now
}

func (f *Finder) walk(w Walker, from state.Bits, steps int64, room int, patience int64) (*Leg, error) {
	f.leg = Leg{
		State: from, Steps: steps, Limit: f.limit, Room: room, Patience: patience,
		MarkSteps: f.leg.MarkSteps[:0], MarkStates: f.leg.MarkStates[:0],
	}
	return &f.leg, w.Walk(&f.leg)
}

func (f *Finder) landmark(k int) state.Bits { return f.states[k*f.words : (k+1)*f.words] }

// visit returns the landmark that is the same as s. If there is none it returns −1, and keeps s
// if it is distinguished.
func (f *Finder) visit(step int64, s state.Bits) int {
	hash := f.space.Hash(s)
	if hash > f.limit {
		return -1
	}
	if k, ok := f.latest[hash]; ok {
		for ; k >= 0; k = f.before[k] {
			if f.space.Same(s, f.landmark(int(k))) {
				return int(k)
			}
		}
	}
	f.add(step, s)
	for len(f.steps) > f.tuning.Landmarks && f.limit > 0 {
		f.thin()
	}
	return -1
}

func (f *Finder) add(step int64, s state.Bits) {
	hash := f.space.Hash(s)
	before, ok := f.latest[hash]
	if !ok {
		before = -1
	}
	f.latest[hash] = int32(len(f.steps))
	f.steps, f.states, f.before = append(f.steps, step), append(f.states, s...), append(f.before, before)
}

// thin halves the limit and drops, in place, the landmarks above it.
func (f *Finder) thin() {
	f.limit /= 2
	steps, states := f.steps, f.states
	f.steps, f.states, f.before = steps[:0], states[:0], f.before[:0]
	clear(f.latest)
	for k, step := range steps {
		if s := states[k*f.words : (k+1)*f.words]; k == 0 || f.space.Hash(s) <= f.limit {
			f.add(step, s)
		}
	}
}

// upTo returns the last landmark seen at or before a step, or else the start.
func (f *Finder) upTo(step int64) int {
	return max(0, sort.Search(len(f.steps), func(k int) bool { return f.steps[k] > step })-1)
}

// pin finds the transient, given that states on the cycle come back after a distance and that no
// landmark up to step outside is on the cycle, unless it is the start.
func (f *Finder) pin(w Walker, outside, distance int64, negated bool) (Result, error) {
	behind := f.upTo(outside)
	from := f.steps[behind]
	if Close(from, distance, negated, f.maxSteps, nil).Censored {
		return Result{Censored: true}, nil
	}
	ahead := f.upTo(from + distance)
	copy(f.a, f.landmark(behind))
	copy(f.b, f.landmark(ahead))
	if gap := from + distance - f.steps[ahead]; gap > 0 {
		if _, err := f.walk(w, f.b, gap, 0, 0); err != nil {
			return Result{}, err
		}
	}
	steps, err := w.Meet(f.a, f.b)
	return Close(from+steps, distance, negated, f.maxSteps, f.a), err
}
