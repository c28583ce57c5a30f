package stats

import (
	"maps"
	"math"
	"slices"
)

// Histogram counts each distinct value, which makes medians exact.
//
// Its size does not grow with the number of values. For lengths of runs it is small in any case:
// D distinct lengths take at least D²/2 steps to produce.
type Histogram struct {
	small []int64
	large map[int64]int64
}

const smallValues = 1 << 14

// Bin is a value and how often it occurred.
type Bin struct{ Value, Count int64 }

// Add counts a value that is not negative.
func (h *Histogram) Add(v int64) {
	if uint64(v) < uint64(len(h.small)) {
		h.small[v]++
		return
	}
	h.AddEach(v, 1)
}

// AddEach counts a value several times.
func (h *Histogram) AddEach(v, count int64) {
	if v >= smallValues {
		if h.large == nil {
			h.large = map[int64]int64{}
		}
		h.large[v] += count
		return
	}
	if missing := int(v) + 1 - len(h.small); missing > 0 {
		h.small = append(h.small, make([]int64, missing)...)
	}
	h.small[v] += count
}

// Merge adds the counts of another histogram.
func (h *Histogram) Merge(other *Histogram) {
	for _, bin := range other.Bins() {
		h.AddEach(bin.Value, bin.Count)
	}
}

// Bins returns the values that occurred, in increasing order.
func (h *Histogram) Bins() []Bin {
	var bins []Bin
	for v, count := range h.small {
		if count > 0 {
			bins = append(bins, Bin{int64(v), count})
		}
	}
	for _, v := range slices.Sorted(maps.Keys(h.large)) {
		bins = append(bins, Bin{v, h.large[v]})
	}
	return bins
}

// Median returns the median of the values in bins together with some unknown values that lie
// below or above them all. It is infinite if it falls among those, and NaN if there are no values.
func Median(bins []Bin, below, above int64) float64 {
	total := below + above
	for _, bin := range bins {
		total += bin.Count
	}
	if total == 0 {
		return math.NaN()
	}
	at := func(rank int64) float64 {
		if rank -= below; rank < 0 {
			return math.Inf(-1)
		}
		for _, bin := range bins {
			if rank -= bin.Count; rank < 0 {
				return float64(bin.Value)
			}
		}
		return math.Inf(1)
	}
	return (at((total-1)/2) + at(total/2)) / 2
}
