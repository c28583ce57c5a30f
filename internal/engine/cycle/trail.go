package cycle

import "github.com/gpusim/gpusim/internal/numeric/state"

// Trail holds every state of the opening of a run. Most runs end within it, with no replay.
//
// The caller alternates Extend and Check. While the trail is short, and when it is full, Check
// compares the latest state with all the others: it has occurred before if and only if the run has
// closed. In between it indexes only every stride-th state and looks up the latest stride states,
// one of which is a whole period after an indexed one. So it may notice a cycle stride − 1 steps late.
type Trail struct {
	space    Space
	words    int
	flip     uint64 // turns a state's first word into its negative's, if that is the same state
	capacity int    // in steps
	maxSteps int64
	states   []uint64
	steps    int
	checked  int // the steps held at the last Check
	index    index
}

const (
	shortTrail = 100
	stride     = 8
)

// NewTrail returns a trail for runs of at most maxSteps, which keeps about memory bytes of states.
func NewTrail(space Space, maxSteps int64, memory int) *Trail {
	words := state.Words(space.N)
	capacity := int(min(int64(max(1, memory/(8*words))), maxSteps, stride*maxIndexed))
	flip := space.sign(state.Bits{1}) & state.LastMask(min(space.N, 64))
	return &Trail{space: space, words: words, flip: flip, capacity: capacity, maxSteps: maxSteps, states: make([]uint64, words)}
}

// Begin forgets the last run and returns the place for the next one's start.
func (t *Trail) Begin() state.Bits {
	t.states, t.steps, t.checked = t.states[:t.words], 0, 0
	t.index.reset()
	return t.states
}

// Steps returns the number of steps held.
func (t *Trail) Steps() int { return t.steps }

// Full reports whether the trail has no room for another step.
func (t *Trail) Full() bool { return t.steps == t.capacity }

// Room returns how many more steps the trail can hold.
func (t *Trail) Room() int { return t.capacity - t.Steps() }

// At returns the state after a number of steps.
func (t *Trail) At(step int) state.Bits { return t.states[step*t.words : (step+1)*t.words] }

// Extend adds room for at most steps more states, and returns it preceded by the latest state,
// for a Stepper to fill.
func (t *Trail) Extend(steps int) []uint64 {
	held := len(t.states)
	t.steps = min(t.steps+steps, t.capacity)
	size := (t.steps + 1) * t.words
	if size > cap(t.states) {
		t.states = append(make([]uint64, 0, min(2*size, (t.capacity+1)*t.words)), t.states...)
	}
	t.states = t.states[:size]
	return t.states[held-t.words:]
}

// Check returns the run's result if the states held decide it.
func (t *Trail) Check() (Result, bool) {
	var earlier, later int
	if t.steps < shortTrail || t.Full() {
		earlier, later = t.latest(0, t.steps), t.steps
	} else if earlier, later = t.lookUp(); earlier >= 0 {
		// They may be several periods apart, but only if one period fits in the steps not yet ruled out.
		earlier = max(earlier, t.latest(max(0, t.checked-stride), later))
	}
	if t.checked = t.steps; earlier < 0 {
		return Result{Censored: true}, int64(t.steps) >= t.maxSteps
	}
	// The transient is the least step whose state comes back after that distance.
	distance, a, b := later-earlier, earlier*t.words, later*t.words
	change := t.states[a] ^ t.states[b]
	for earlier > 0 && t.states[a-t.words]^t.states[b-t.words] == change &&
		(t.words == 1 || t.space.Same(t.At(earlier-1), t.At(earlier-1+distance))) {
		earlier, a, b = earlier-1, a-t.words, b-t.words
	}
	return Close(int64(earlier), int64(distance), change != 0, t.maxSteps, t.At(earlier)), true
}

// latest returns the last step from first on, and before target, with the same state as target, or −1.
func (t *Trail) latest(first, target int) int {
	states, words := t.states[first*t.words:], t.words
	at := (target - first) * words
	word := states[at]
	negated := word ^ t.flip
	for step := target - 1; at >= words; step-- {
		at -= words
		if w := states[at]; (w == word || w == negated) && (words == 1 || t.space.Same(t.At(step), t.At(target))) {
			return step
		}
	}
	return -1
}

// lookUp brings the index up to date, and returns two steps with the same state, or −1 twice.
func (t *Trail) lookUp() (earlier, later int) {
	recent := max(t.checked+1, t.steps-stride+1)
	for later = min(t.index.count*stride, recent); later <= t.steps; {
		var hash uint64
		if t.words == 1 {
			hash = wordHash(t.states[later], t.flip)
		} else {
			hash = t.space.Hash(t.At(later))
		}
		at := t.index.home(hash)
		for ; t.index.slots[at] != 0; at = t.index.after(at) {
			if number, likely := t.index.entry(at, hash); likely && t.space.Same(t.At(number*stride), t.At(later)) {
				return number * stride, later
			}
		}
		if later%stride == 0 {
			t.index.add(at, hash)
		}
		later = max(later+1, min(later+stride, recent))
	}
	return -1, -1
}
