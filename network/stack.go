package network

import (
	"math"
	"sync"
	"sync/atomic"

	"gorgonia.org/tensor"

	"github.com/gpusim/gpusim/internal/couplings/matrix"
	"github.com/gpusim/gpusim/internal/numeric/philox"
	"github.com/gpusim/gpusim/internal/simd"
	"github.com/gpusim/gpusim/internal/system/fault"
	"github.com/gpusim/gpusim/internal/system/machine"
)

// A Stack is an ensemble of the user's own: one matrix for each replica. It reads a matrix when that is
// needed, so it may be larger than memory. It is safe for concurrent use.
type Stack struct {
	count int64
	n     int
	read  func(dst []float64, k int64) error

	// What a pass over all the matrices has shown is kept for the next spec.
	largest func() (float64, error)
	mu      sync.Mutex
	wide    map[holding]bool
}

// NewStack returns a stack of count matrices of n neurons. read fills dst with matrix k, row by row. It is
// called concurrently and more than once for each matrix, and must give the same numbers each time.
func NewStack(count int64, n int, read func(dst []float64, k int64) error) *Stack {
	s := &Stack{count: count, n: n, read: read, wide: map[holding]bool{}}
	s.largest = sync.OnceValues(s.findLargest)
	return s
}

// Len returns the number of matrices.
func (s *Stack) Len() int64 { return s.count }

// Matrix returns matrix k as an N × N tensor of float64.
func (s *Stack) Matrix(k int64) (*tensor.Dense, error) {
	if err := s.checkShape(); err != nil {
		return nil, err
	}
	if k < 0 || k >= s.count {
		return nil, fault.Input("{the replica} is %d: the matrices of {Stack} are numbered from 0 to %d", k, s.count-1)
	}
	values := make([]float64, s.n*s.n)
	if err := s.read(values, k); err != nil {
		return nil, err
	}
	return tensor.New(tensor.WithShape(s.n, s.n), tensor.WithBacking(values)), nil
}

func (s *Stack) checkShape() error {
	switch {
	case s.count < 1 || s.count > philox.MaxReplicas || s.read == nil:
		return fault.Input("{Stack} has %d matrices: it must have from 1 to 2^40, and a way to read them", s.count)
	case s.n < 2 || s.n > matrix.MaxN:
		return fault.Input("{Stack} has matrices of %d neurons: they must have from 2 to %d", s.n, matrix.MaxN)
	}
	return fits(s.n, 8*uint64(s.n)*uint64(s.n))
}

// findLargest returns a close bound on the magnitudes of the entries, and refuses the first that is not finite.
func (s *Stack) findLargest() (float64, error) {
	var mu sync.Mutex
	var largest float64
	tier, err := simd.Capped("")
	if err != nil {
		return 0, err
	}
	err = s.each(func(k int64, values []float64) error {
		peak, _ := tier.Extent(values)
		for at := 0; !(peak <= math.MaxFloat64); at++ {
			if v := values[at]; math.IsNaN(v) || math.IsInf(v, 0) {
				return fault.Input("{Stack} holds %v at [%d %d %d], counting from 0: every entry must be finite", v, k, at/s.n, at%s.n)
			}
		}
		mu.Lock()
		defer mu.Unlock()
		largest = max(largest, peak)
		return nil
	})
	return largest, err
}

// stackOf returns the stack in a tensor of the shape (M, N, N).
func stackOf(t tensor.Tensor) (*Stack, error) {
	shape := t.Shape()
	if shape[1] != shape[2] {
		return nil, fault.Input("{Matrix} has the shape %v: a stack of M square matrices has the shape (M, N, N)", shape)
	}
	values, err := finite("Matrix", t)
	return NewStack(int64(shape[0]), shape[1], func(dst []float64, k int64) error {
		copy(dst, values[k*int64(len(dst)):])
		return nil
	}), err
}

// each visits all matrices on several threads, until a visit fails. It returns the error of the lowest.
func (s *Stack) each(visit func(k int64, values []float64) error) error {
	entries := int64(s.n) * int64(s.n)
	batch := max(1, 1<<16/entries)
	threads := min(int64(machine.Threads()), (s.count+batch-1)/batch, max(1, int64(machine.Memory()/32)/entries))
	var next atomic.Int64
	var group sync.WaitGroup
	var mu sync.Mutex
	var err error
	lowest := s.count
	for range threads {
		group.Go(func() {
			values := make([]float64, entries)
			for first := next.Add(batch) - batch; first < s.count; first = next.Add(batch) - batch {
				for k := first; k < min(first+batch, s.count); k++ {
					failure := s.read(values, k)
					if failure == nil {
						failure = visit(k, values)
					}
					if failure != nil {
						next.Store(s.count)
						mu.Lock()
						defer mu.Unlock()
						if k < lowest {
							lowest, err = k, failure
						}
						return
					}
				}
			}
		})
	}
	group.Wait()
	return err
}
