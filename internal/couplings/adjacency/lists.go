// Package adjacency holds couplings as lists of edges, so that their memory follows the edges, and
// draws random graphs.
package adjacency

import (
	"iter"
	"slices"

	"github.com/gpusim/gpusim/internal/couplings/matrix"
)

const (
	// MaxN is the greatest number of neurons, which is the most that the random stream addresses.
	MaxN = 1 << 24
	// MaxEdges bounds the directed edges. An undirected one counts twice.
	MaxEdges = 1 << 31
)

// Pays reports whether n neurons with some directed edges step faster as lists than as a matrix. A
// vector unit adds about 32 entries of a matrix in the time of one edge.
func Pays(n int, edges float64) bool {
	return n > matrix.MaxN || n >= 256 && 32*edges <= float64(n)*float64(n)
}

// Lists is a square integer matrix by rows. Row i has its entries off the diagonal in the places from
// Starts[i] up to Starts[i+1], by rising column. They may include zeros.
type Lists struct {
	Starts []uint32
	// Others holds the columns. One of Narrow and Wide holds the values, and the other is nil.
	Others []uint32
	Narrow []int16
	Wide   []int64
	// Entry (i, i) is Self, plus Diagonal[i] unless that is nil.
	Self     int64
	Diagonal []int64
}

// Weight is the type of the values of Lists.
type Weight interface{ int16 | int64 }

// Bytes returns the size of the lists of n neurons.
func Bytes(n int, edges int64, wide bool) uint64 {
	if wide {
		return 4*uint64(n) + 12*uint64(edges)
	}
	return 4*uint64(n) + 6*uint64(edges)
}

// Values returns Narrow or Wide.
func Values[W Weight](l *Lists) *[]W {
	if narrow, ok := any(&l.Narrow).(*[]W); ok {
		return narrow
	}
	return any(&l.Wide).(*[]W)
}

// Resized returns n elements that may hold anything, in the memory of old if that has room.
func Resized[T int16 | int32 | uint32 | int64](old []T, n int) []T {
	if n <= cap(old) && old != nil {
		return old[:n]
	}
	return matrix.Aligned[T](n + n/256)[:n] // the next replica may have a few more edges
}

// Len returns the number of rows.
func (l *Lists) Len() int { return len(l.Starts) - 1 }

// Columns returns the columns of row i.
func (l *Lists) Columns(i int) []uint32 { return l.Others[l.Starts[i]:l.Starts[i+1]] }

// Value returns the entry in a place.
func (l *Lists) Value(place int) int64 {
	if l.Wide != nil {
		return l.Wide[place]
	}
	return int64(l.Narrow[place])
}

// Own returns entry (i, i).
func (l *Lists) Own(i int) int64 {
	if l.Diagonal == nil {
		return l.Self
	}
	return l.Self + l.Diagonal[i]
}

// At returns entry (i, j).
func (l *Lists) At(i, j int) int64 {
	if i == j {
		return l.Own(i)
	}
	if k, found := slices.BinarySearch(l.Columns(i), uint32(j)); found {
		return l.Value(int(l.Starts[i]) + k)
	}
	return 0
}

// Row yields the entries of row i that are not zero, by rising column and with the diagonal.
func (l *Lists) Row(i int) iter.Seq2[int, int64] {
	return func(yield func(int, int64) bool) {
		own := l.Own(i)
		for k, j := range l.Columns(i) {
			if own != 0 && int(j) > i {
				if !yield(i, own) {
					return
				}
				own = 0
			}
			if v := l.Value(int(l.Starts[i]) + k); v != 0 && !yield(int(j), v) {
				return
			}
		}
		if own != 0 {
			yield(i, own)
		}
	}
}

// Transpose overwrites dst with the transpose of l.
func (l *Lists) Transpose(dst *Lists) {
	dst.Self, dst.Diagonal = l.Self, l.Diagonal
	if l.Wide != nil {
		transpose[int64](dst, l)
	} else {
		transpose[int16](dst, l)
	}
}

func transpose[W Weight](dst, l *Lists) {
	n, from := l.Len(), *Values[W](l)
	others, values := Resized(dst.Others, len(from)), Resized(*Values[W](dst), len(from))
	// Row j is counted two places on and filled one place on, which leaves its start in its own.
	starts := Resized(dst.Starts, n+2)
	clear(starts)
	for _, j := range l.Others {
		starts[j+2]++
	}
	accumulate(starts)
	for i := range n {
		for place := l.Starts[i]; place < l.Starts[i+1]; place++ {
			next := &starts[l.Others[place]+1]
			others[*next], values[*next] = uint32(i), from[place]
			*next++
		}
	}
	dst.Starts, dst.Others, *Values[W](dst) = starts[:n+1], others, values
}

// accumulate replaces each count by the sum of it and those before it.
func accumulate[T uint32 | int](counts []T) {
	var sum T
	for i, count := range counts {
		sum += count
		counts[i] = sum
	}
}

// WriteOut overwrites a full matrix of the same size.
func (l *Lists) WriteOut(dst *matrix.Matrix) {
	clear(dst.Narrow)
	clear(dst.Wide)
	for i := range l.Len() {
		for j, v := range l.Row(i) {
			dst.Set(i, j, v)
		}
	}
}
