// Package matrix stores square integer matrices by columns, padded for vector units.
package matrix

import (
	"unsafe"

	"github.com/gpusim/gpusim/internal/system/machine"
)

// MaxN is the greatest number of neurons whose matrix is stored.
const MaxN = 1 << 16

// MaxNarrow bounds the entries of a narrow matrix. It leaves room for a tie rule on the diagonal,
// and keeps the sum of a row's magnitudes inside an int32.
const MaxNarrow = 1<<15 - 2

// Matrix is an N × N matrix in which entry (i, j), the input to neuron i from neuron j, is at
// index j·Stride + i of Narrow or of Wide; the other slice is nil. Columns are contiguous because
// a flip of neuron j adds column j to the fields. Padding, which extends both dimensions to a
// multiple of 32 at least, is zero.
type Matrix struct {
	N, Stride int
	Narrow    []int16
	Wide      []int64
}

// Padded rounds n up to the number of entries that kernels may read in a column.
func Padded(n int) int { return (n + 31) &^ 31 }

// stride avoids multiples of 1 KiB, at which the columns of a tile would share cache sets.
func stride(n int) int {
	s := Padded(n)
	if s%512 == 0 {
		s += 32
	}
	return s
}

// Bytes returns the size of a matrix.
func Bytes(n int, wide bool) uint64 {
	entries := uint64(Padded(n)) * uint64(stride(n))
	if wide {
		return 8 * entries
	}
	return 2 * entries
}

// New returns a zero matrix.
func New(n int, wide bool) *Matrix {
	m := &Matrix{N: n, Stride: stride(n)}
	if wide {
		m.Wide = Aligned[int64](Padded(n) * m.Stride)
	} else {
		m.Narrow = Aligned[int16](Padded(n) * m.Stride)
	}
	return m
}

// At returns the input to neuron i from neuron j.
func (m *Matrix) At(i, j int) int64 {
	if m.Wide != nil {
		return m.Wide[j*m.Stride+i]
	}
	return int64(m.Narrow[j*m.Stride+i])
}

// Set sets the input to neuron i from neuron j. The value must fit.
func (m *Matrix) Set(i, j int, v int64) {
	if m.Wide != nil {
		m.Wide[j*m.Stride+i] = v
	} else {
		m.Narrow[j*m.Stride+i] = int16(v)
	}
}

const hugePage = 2 << 20

// Aligned returns n zeros that start on a cache line, and on huge pages if they fill one.
func Aligned[T uint8 | int16 | uint16 | int32 | uint32 | int64 | uint64 | float32 | float64](n int) []T {
	size, align := n*int(unsafe.Sizeof(T(0))), 64
	if size >= hugePage {
		align = hugePage
	}
	size = (size + align) &^ (align - 1)
	machine.MakeRoom(uint64(size))
	raw := make([]byte, size+align)
	raw = raw[-uintptr(unsafe.Pointer(&raw[0]))&uintptr(align-1):][:size]
	if align == hugePage {
		adviseHugePages(raw)
	}
	return unsafe.Slice((*T)(unsafe.Pointer(&raw[0])), n)
}

// Scattered is make for items without pointers that are used in no order. Many of them get huge pages, which
// spare the processor most of its walks through the page tables.
func Scattered[T any](n int) []T {
	size := n * int(unsafe.Sizeof(*new(T)))
	if size < 4*hugePage {
		return make([]T, n)
	}
	return unsafe.Slice((*T)(unsafe.Pointer(&Aligned[uint8](size)[0])), n)
}
