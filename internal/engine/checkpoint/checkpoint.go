// Package checkpoint lets a run that is stopped go on later, on any back end.
//
// A run's checkpoint is a few named parts. They hold facts about the trajectory, such as its state at
// some step, and nothing of how a back end stores or steps a network. An ending takes part like this:
//
//	saver := protocol.NewSaver()
//	if !saver.Load(run, progress) { begin at the start }
//	for each batch of steps {
//		if cancelled { saver.Save(run, progress); return }
//		take the batch into progress
//		if saver.Due() { saver.Save(run, progress) }
//	}
//
// A Set holds checkpoints in memory, and the package journal keeps it on disk. docs/formats.md lists the
// parts, whose formats are a promise: a part whose meaning changes needs a new name.
package checkpoint

import (
	"cmp"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
)

// A Set holds the latest checkpoint of each unfinished run of a job. It is safe for concurrent use.
type Set struct {
	resumed []int64 // the runs that had a checkpoint at first, in order
	round   atomic.Int64
	outer   *Set // if set, takes the later checkpoints

	mu     sync.Mutex
	points map[int64][]byte // whose bytes never change
	saves  int64
}

// NewSet returns a set with some checkpoints, by run, as Snapshot gives them.
func NewSet(points map[int64][]byte) *Set {
	s := &Set{resumed: slices.Sorted(maps.Keys(points)), points: map[int64][]byte{}}
	maps.Copy(s.points, points)
	return s
}

// Within returns a set whose runs resume from the checkpoints that s has now, and are then saved in outer,
// which may be nil. With it one back end hands runs over to another.
func (s *Set) Within(outer *Set) *Set {
	points, _ := s.Snapshot()
	inner := NewSet(points)
	inner.outer = outer
	return inner
}

// Ask makes a checkpoint due for every run under way.
func (s *Set) Ask() { s.round.Add(1) }

// Snapshot returns the checkpoints by run, and the number that have ever been saved.
func (s *Set) Snapshot() (points map[int64][]byte, saves int64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return maps.Clone(s.points), s.saves
}

// Forget drops the checkpoints of count runs that have been recorded, of which run gives the numbers.
func (s *Set) Forget(count int, run func(k int) int64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for k := 0; k < count && len(s.points) > 0; k++ {
		number := run(k)
		delete(s.points, number)
		delete(s.points, Afterwards(number))
	}
}

// Afterwards returns the number of a second checkpoint of a run, for what is measured on it once the back
// end is done with it.
func Afterwards(run int64) int64 { return ^run }

// RunOf returns the run to which a checkpoint's number belongs.
func RunOf(number int64) int64 { return max(number, ^number) }

// A Saver is one goroutine's way to a Set. The zero Saver finds no checkpoint and keeps none.
type Saver struct {
	set   *Set
	from  *Set // from which runs resume
	n     int
	round int64
}

// NewSaver returns a saver for networks of n neurons. The set may be nil.
func (s *Set) NewSaver(n int) Saver {
	if s == nil {
		return Saver{}
	}
	to := cmp.Or(s.outer, s)
	return Saver{set: to, from: s, n: n, round: to.round.Load()}
}

// On reports whether checkpoints are kept.
func (s *Saver) On() bool { return s.set != nil }

// Due reports, once for each Ask, that the runs under way should be saved. It costs about a nanosecond.
func (s *Saver) Due() bool {
	if s.set == nil {
		return false
	}
	before := s.round
	s.round = s.set.round.Load()
	return s.round != before
}

// Resumes reports whether any of count runs from first on had a checkpoint when the job began.
func (s *Saver) Resumes(first, count int64) bool {
	return s.set != nil && len(s.from.resumed) > 0 && s.from.resumes(first, count)
}

func (s *Set) resumes(first, count int64) bool {
	k, _ := slices.BinarySearch(s.resumed, first)
	return k < len(s.resumed) && s.resumed[k] < first+count
}

// Save replaces a run's checkpoint.
func (s *Saver) Save(run int64, parts ...Part) {
	if s.set == nil {
		return
	}
	point := encode(s.n, parts)
	s.set.mu.Lock()
	defer s.set.mu.Unlock()
	s.set.points[run] = point
	s.set.saves++
}

// Load fills a part from the checkpoint with which a run resumes. It returns false if there is no such
// part or it does not suit the job, and may then have left junk in it.
func (s *Saver) Load(run int64, part Part) bool {
	if !s.Resumes(run, 1) {
		return false
	}
	s.from.mu.Lock()
	point := s.from.points[run]
	s.from.mu.Unlock()
	return decode(s.n, point, part)
}
