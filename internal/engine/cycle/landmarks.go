package cycle

import (
	"sort"

	"github.com/gpusim/gpusim/internal/numeric/state"
)

// landmarks holds some states of a run, in the order of their steps. Those up to step since, of which
// the start is the first, stay whatever their hashes. The later ones have hashes of at most limit.
type landmarks struct {
	space Space
	words int

	limit  uint64
	since  int64
	steps  []int64
	states []uint64
	latest map[uint64]int32 // the last landmark with each hash
	before []int32          // the previous landmark with the same hash, or −1
}

func newLandmarks(space Space) landmarks {
	return landmarks{space: space, words: state.Words(space.N), latest: map[uint64]int32{}}
}

func (l *landmarks) empty() {
	l.steps, l.states, l.before = l.steps[:0], l.states[:0], l.before[:0]
	clear(l.latest)
}

func (l *landmarks) reset(start state.Bits, limit uint64, since int64) {
	l.limit, l.since = limit, since
	l.empty()
	l.add(0, start)
}

func (l *landmarks) landmark(k int) state.Bits { return l.states[k*l.words : (k+1)*l.words] }

// visit returns the landmark from step since on that is the same as s. If there is none it returns −1,
// and keeps s if it is distinguished, among at most room landmarks.
func (l *landmarks) visit(step int64, s state.Bits, room int) int {
	hash := l.space.Hash(s)
	if hash > l.limit {
		return -1
	}
	if k, ok := l.latest[hash]; ok {
		for ; k >= 0 && l.steps[k] >= l.since; k = l.before[k] {
			if l.space.Same(s, l.landmark(int(k))) {
				return int(k)
			}
		}
	}
	l.add(step, s)
	for len(l.steps) > room && l.limit > 0 {
		l.thin(l.limit / 2)
	}
	return -1
}

func (l *landmarks) add(step int64, s state.Bits) {
	hash := l.space.Hash(s)
	before, ok := l.latest[hash]
	if !ok {
		before = -1
	}
	l.latest[hash] = int32(len(l.steps))
	l.steps, l.states, l.before = append(l.steps, step), append(l.states, s...), append(l.before, before)
}

// thin sets the limit and drops, in place, the landmarks above it.
func (l *landmarks) thin(limit uint64) {
	steps, states := l.steps, l.states
	l.limit = limit
	l.empty()
	for k, step := range steps {
		if s := states[k*l.words : (k+1)*l.words]; step <= l.since || l.space.Hash(s) <= limit {
			l.add(step, s)
		}
	}
}

// upTo returns the last landmark seen at or before a step, or else the start.
func (l *landmarks) upTo(step int64) int {
	return max(0, sort.Search(len(l.steps), func(k int) bool { return l.steps[k] > step })-1)
}
