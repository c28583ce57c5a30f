// Package runset holds sets of run numbers, and deals runs to shards.
package runset

import (
	"encoding/binary"
	"fmt"
	"iter"
	"math"
)

// A Set is built in rising order, and takes a few bytes for each span of consecutive runs.
// The zero Set is empty.
type Set struct {
	packed     []byte // the gap before each closed span, and its length
	closed     int64  // where the last of those ends
	first, end int64  // the span that may still grow
	count      int64
}

// Add adds count runs from first on, which must lie above all that the set holds.
func (s *Set) Add(first, count int64) {
	if count <= 0 {
		return
	}
	if first != s.end {
		if s.end > s.first {
			s.packed = binary.AppendUvarint(s.packed, uint64(s.first-s.closed))
			s.packed = binary.AppendUvarint(s.packed, uint64(s.end-s.first))
			s.closed = s.end
		}
		s.first = first
	}
	s.end, s.count = first+count, s.count+count
}

// Select returns the spans that only yields, or if it is nil all of the runs from 0 to total − 1.
func Select(only iter.Seq2[int64, int64], total int64) (*Set, error) {
	s := new(Set)
	if only == nil {
		s.Add(0, total)
		return s, nil
	}
	for first, count := range only {
		if first < s.end || count < 0 || count > total-first {
			return nil, fmt.Errorf("the span of %d from %d overlaps an earlier one, or is not among the job's %d", count, first, total)
		}
		s.Add(first, count)
	}
	return s, nil
}

// Len returns the number of runs.
func (s *Set) Len() int64 { return s.count }

// Spans yields the first run and the length of each span, in rising order.
func (s *Set) Spans() iter.Seq2[int64, int64] {
	return func(yield func(first, count int64) bool) {
		c := s.Cursor()
		for first, end := c.Next(0); first < end && yield(first, end-first); {
			first, end = c.Next(end)
		}
	}
}

// Ranges writes each span as "3" or "5-9".
func (s *Set) Ranges() (texts []string) {
	for first, count := range s.Spans() {
		text := fmt.Sprint(first)
		if count > 1 {
			text += fmt.Sprint("-", first+count-1)
		}
		texts = append(texts, text)
	}
	return texts
}

// Without returns the runs of s that are not in other.
func (s *Set) Without(other *Set) *Set {
	left, c := new(Set), other.Cursor()
	for run, count := range s.Spans() {
		for end := run + count; run < end; {
			from, to := c.Next(run)
			left.Add(run, min(from, end)-run)
			run = to
		}
	}
	return left
}

// A Cursor answers questions about rising run numbers.
type Cursor struct {
	set        *Set
	packed     []byte
	first, end int64
}

// Cursor returns a cursor before the first run.
func (s *Set) Cursor() *Cursor { return &Cursor{set: s, packed: s.packed} }

// Has reports whether the set holds a run, which is no less than any asked for before.
func (c *Cursor) Has(run int64) bool {
	first, _ := c.Next(run)
	return first == run
}

// Next returns the first span from run on. Past the last one, it is empty and beyond every run.
func (c *Cursor) Next(run int64) (first, end int64) {
	for c.end <= run {
		switch {
		case len(c.packed) > 0:
			c.first = c.end + c.number()
			c.end = c.first + c.number()
		case c.end < c.set.end:
			c.first, c.end = c.set.first, c.set.end
		default:
			c.first, c.end = math.MaxInt64, math.MaxInt64
		}
	}
	return max(c.first, run), c.end
}

func (c *Cursor) number() int64 {
	v, n := binary.Uvarint(c.packed)
	c.packed = c.packed[n:]
	return int64(v)
}
