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
	index    filter
	room     []uint64 // for hashes
}

const (
	shortTrail = 100
	stride     = 8
)

// NewTrail returns a trail for runs of at most maxSteps, which keeps about memory bytes of states.
func NewTrail(space Space, maxSteps int64, memory int) *Trail {
	words := state.Words(space.N)
	capacity := int(min(int64(max(1, memory/(8*words))), maxSteps))
	flip := space.sign(state.Bits{1}) & state.LastMask(min(space.N, 64))
	return &Trail{space: space, words: words, flip: flip, capacity: capacity, maxSteps: maxSteps, states: make([]uint64, words)}
}

// Begin forgets the last run and returns the place for the next one's start.
func (t *Trail) Begin() state.Bits {
	t.states, t.steps, t.checked = t.states[:t.words], 0, 0
	t.index.reset(firstFilterWords)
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
		earlier, later = t.latest(0, t.steps, t.steps, 1), t.steps
	} else if earlier, later = t.lookUp(); earlier >= 0 {
		// They may be several periods apart, but only if one period fits in the steps not yet ruled out.
		earlier = max(earlier, t.latest(max(0, t.checked-stride), later, later, 1))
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

// latest returns the last of the steps end − every, end − 2·every, … down to first that has the same
// state as target, or −1.
func (t *Trail) latest(first, end, target, every int) int {
	states, words := t.states, t.words
	word := states[target*words]
	negated := word ^ t.flip
	for step := end - every; step >= first; step -= every {
		if w := states[step*words]; (w == word || w == negated) && (words == 1 || t.space.Same(t.At(step), t.At(target))) {
			return step
		}
	}
	return -1
}

// lookUp brings the index up to date, and returns two steps with the same state, or −1 twice.
func (t *Trail) lookUp() (earlier, later int) {
	if t.index.crowded() {
		t.index.reset(4 * len(t.index.words))
	}
	recent := max(t.checked+1, t.steps-stride+1)
	for _, hash := range t.hashes(t.index.count*stride, recent, stride) {
		t.index.add(hash)
	}
	for k, hash := range t.hashes(recent, t.steps+1, 1) {
		later = recent + k
		if t.index.mayHave(hash) {
			if earlier = t.latest(0, t.index.count*stride, later, stride); earlier >= 0 {
				return earlier, later
			}
		}
		if later%stride == 0 {
			t.index.add(hash)
		}
	}
	return -1, -1
}

// hashes returns the Hash of every so many states from step first up to end. It is valid until the next call.
func (t *Trail) hashes(first, end, every int) []uint64 {
	hashes, states, flip := t.room[:0], t.states, t.flip
	for step := first; step < end && t.words == 1; step += every {
		hashes = append(hashes, wordHash(states[step], flip))
	}
	for step := first; step < end && t.words > 1; step += every {
		hashes = append(hashes, t.space.Hash(t.At(step)))
	}
	t.room = hashes
	return hashes
}
