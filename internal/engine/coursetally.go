package engine

import (
	"math"
	"slices"
	"sync"

	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/numeric/stats"
	"github.com/gpusim/gpusim/internal/numeric/wideint"
)

// CourseSums holds exact sums over the courses of some runs, for each of a course's values in fixed
// point. Its size does not depend on the number of runs. Run directories store it under these names.
type CourseSums struct {
	Runs int64
	// Sums and Squares are over the runs.
	Sums    []wideint.Int128
	Squares []wideint.Int192
	// Undefined marks the values that were not finite in some run.
	Undefined []bool
	// Where the starts of a network are correlated, Networks counts those that have all their runs
	// here, NetworkSquares sums the squares of their sums, and Open holds the others.
	Networks       int64
	NetworkSquares []wideint.Int256
	Open           []NetworkSums
}

// NetworkSums holds the sums over some runs of one network.
type NetworkSums struct {
	Replica, Runs int64
	Sums          []wideint.Int128
}

// A CourseTally adds up the courses of a task. It has the same bits in whatever order and groups they
// come. It is safe for concurrent use.
type CourseTally struct {
	task *Task
	// correlated says that a network has several runs, and that there can be other networks.
	correlated bool
	// places has the binary places of each column, and scales the two factors whose product is 2^places.
	places []int
	scales [][2]float64

	// adding is shared by the calls of Add, each of which has a part to itself.
	adding sync.RWMutex
	mu     sync.Mutex
	idle   []*CourseSums
	total  *CourseSums // holds all the open networks
}

// NewCourseTally returns an empty tally.
func NewCourseTally(task *Task) *CourseTally {
	t := &CourseTally{task: task, correlated: task.Starts > 1 && !task.Model.Shared}
	for _, c := range task.columns {
		places := task.places(c.sums)
		t.places, t.scales = append(t.places, places), append(t.scales, [2]float64{math.Ldexp(1, places/2), math.Ldexp(1, places-places/2)})
	}
	t.total = t.newSums()
	return t
}

// Values returns the number of values in a course.
func (t *CourseTally) Values() int { return len(t.task.Protocol.Schedule.Reported) * len(t.places) }

func (t *CourseTally) newSums() *CourseSums {
	n := t.Values()
	s := &CourseSums{Sums: make([]wideint.Int128, n), Squares: make([]wideint.Int192, n), Undefined: make([]bool, n)}
	if t.correlated {
		s.NetworkSquares = make([]wideint.Int256, n)
	}
	return s
}

// Fits reports whether stored sums have the shape of the tally's.
func (t *CourseTally) Fits(s *CourseSums) bool {
	n := t.Values()
	return len(s.Sums) == n && len(s.Squares) == n && len(s.Undefined) == n && len(s.NetworkSquares) == len(t.total.NetworkSquares) &&
		!slices.ContainsFunc(s.Open, func(network NetworkSums) bool { return len(network.Sums) != n })
}

// AddRecords counts records of the task.
func (t *CourseTally) AddRecords(records []ensemble.Record) {
	t.Add(len(records), func(k int) (int64, []float64) { return records[k].Replica, family.CourseOf(records[k].Observed).Values })
}

// Add counts some runs, of which run gives the replica and the course's values.
func (t *CourseTally) Add(count int, run func(k int) (replica int64, values []float64)) {
	t.adding.RLock()
	defer t.adding.RUnlock()
	part := t.borrow()
	for k := range count {
		replica, values := run(k)
		if !t.correlated {
			t.addRun(part, values, nil)
			continue
		}
		network := part.open(replica)
		t.addRun(part, values, network.Sums)
		network.Runs++
		t.closeIfWhole(part, network)
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.joinOpen(t.total, part.Open)
	part.Open, t.idle = nil, append(t.idle, part)
}

func (t *CourseTally) borrow() *CourseSums {
	t.mu.Lock()
	defer t.mu.Unlock()
	last := len(t.idle) - 1
	if last < 0 {
		return t.newSums()
	}
	part := t.idle[last]
	t.idle = t.idle[:last]
	return part
}

// addRun adds one run's values to s, and to its network's sums if there are any.
func (t *CourseTally) addRun(s *CourseSums, values []float64, network []wideint.Int128) {
	s.Runs++
	for first := 0; first < len(values); first += len(t.scales) {
		for column, scale := range t.scales {
			k := first + column
			x := values[k] * scale[0] * scale[1]
			if !(math.Abs(x) < 1<<63) {
				s.Undefined[k] = true
				continue
			}
			v := int64(math.RoundToEven(x))
			s.Sums[k] = s.Sums[k].Add(wideint.From(v))
			if s.Squares[k].AddSquare(v); network != nil {
				network[k] = network[k].Add(wideint.From(v))
			}
		}
	}
}

// open returns a replica's entry in Open, which it makes if need be.
func (s *CourseSums) open(replica int64) *NetworkSums {
	for k := range slices.Backward(s.Open) {
		if s.Open[k].Replica == replica {
			return &s.Open[k]
		}
	}
	s.Open = append(s.Open, NetworkSums{Replica: replica, Sums: make([]wideint.Int128, len(s.Sums))})
	return &s.Open[len(s.Open)-1]
}

func (t *CourseTally) closeIfWhole(s *CourseSums, network *NetworkSums) {
	if network.Runs < t.task.Starts {
		return
	}
	for k, sum := range network.Sums {
		s.NetworkSquares[k].AddProduct(sum, sum)
	}
	last := len(s.Open) - 1
	*network, s.Open, s.Networks = s.Open[last], s.Open[:last], s.Networks+1
}

func (t *CourseTally) joinOpen(s *CourseSums, others []NetworkSums) {
	for _, other := range others {
		network := s.open(other.Replica)
		network.Runs += other.Runs
		for k, sum := range other.Sums {
			network.Sums[k] = network.Sums[k].Add(sum)
		}
		t.closeIfWhole(s, network)
	}
}

// Merge adds the sums of other runs, which must fit.
func (t *CourseTally) Merge(other *CourseSums) {
	t.mu.Lock()
	defer t.mu.Unlock()
	s := t.total
	s.Runs, s.Networks = s.Runs+other.Runs, s.Networks+other.Networks
	for k := range s.Sums {
		s.Sums[k], s.Undefined[k] = s.Sums[k].Add(other.Sums[k]), s.Undefined[k] || other.Undefined[k]
		s.Squares[k].Add(other.Squares[k])
	}
	for k := range s.NetworkSquares {
		s.NetworkSquares[k].Add(other.NetworkSquares[k])
	}
	t.joinOpen(s, other.Open)
}

// Take returns the sums so far, and empties the tally.
func (t *CourseTally) Take() *CourseSums {
	t.adding.Lock()
	defer t.adding.Unlock()
	for _, part := range t.idle {
		t.Merge(part)
	}
	sums := t.total
	t.idle, t.total = nil, t.newSums()
	return sums
}

// CourseSummary is evolve.Summary, field for field.
type CourseSummary struct {
	Runs    int64
	Partial bool
	Steps   []int64
	Names   []string
	Curves  map[string][]ensemble.Estimate
}

// Summary returns the means and standard errors of the runs so far, and empties the tally.
func (t *CourseTally) Summary(partial bool) CourseSummary {
	s := t.Take()
	task, schedule := t.task, t.task.Protocol.Schedule
	identical := task.identical() && schedule.Twin == nil
	summary := CourseSummary{Runs: s.Runs, Partial: partial, Steps: slices.Clone(schedule.Reported), Curves: map[string][]ensemble.Estimate{}}
	for _, c := range task.columns {
		summary.Names = append(summary.Names, c.Name)
	}
	for k, sum := range s.Sums {
		var m stats.Mean
		switch {
		case s.Undefined[k]:
		case t.correlated && task.Replicas > 1:
			for _, network := range s.Open {
				m.AddGroup(stats.GroupOf(network.Runs, network.Sums[k]))
				sum = sum.Add(network.Sums[k].Times(-1))
			}
			m.AddEqualGroups(s.Networks, task.Starts, sum, s.NetworkSquares[k])
		default:
			m.AddEqualGroups(s.Runs, 1, sum, s.Squares[k].Widen())
		}
		mean, se := m.Estimate()
		if identical {
			se = math.NaN()
		}
		name, places := summary.Names[k%len(t.places)], t.places[k%len(t.places)]
		summary.Curves[name] = append(summary.Curves[name], ensemble.Estimate{Mean: math.Ldexp(mean, -places), SE: math.Ldexp(se, -places)})
	}
	return summary
}
