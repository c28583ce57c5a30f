package cuda

import (
	"cmp"
	"slices"
	"sync"
)

// A Stopwatch collects the times at which devices ran kernels, as their own events give them.
type Stopwatch struct {
	mu   sync.Mutex
	busy map[Context]float64
}

// Seconds returns the mean time for which a device ran kernels, or 0 if none did. It counts the
// calls of Do that have returned.
func (w *Stopwatch) Seconds() (mean float64) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, seconds := range w.busy {
		mean += seconds / float64(len(w.busy))
	}
	return mean
}

// An interval runs from the start of a stream's first kernel to the end of its last before a wait.
type interval struct{ start, end float64 }

// add counts the time that the intervals cover. Those of different streams may overlap.
func (w *Stopwatch) add(device Context, intervals []interval) {
	slices.SortFunc(intervals, func(a, b interval) int { return cmp.Compare(a.start, b.start) })
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.busy == nil {
		w.busy = map[Context]float64{}
	}
	reached := 0.0
	for _, i := range intervals {
		w.busy[device] += max(0, i.end-max(i.start, reached))
		reached = max(reached, i.end)
	}
}
