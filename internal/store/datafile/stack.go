package datafile

import (
	"bytes"
	"errors"
	"io"
	"os"
	"sync"
	"unsafe"

	"github.com/gpusim/gpusim/internal/system/fault"
	"github.com/gpusim/gpusim/internal/system/machine"
)

// heldStackBytes is the size up to which a plain .npy file is read at once, and closed. It is a variable so
// that tests can lower it.
var heldStackBytes int64 = 4 << 20

// A Stack is an array of the shape (Count, N, N), which is kept as the file has it. A large plain .npy
// file stays where it is, and is closed once the Stack is garbage.
type Stack struct {
	Count int64
	N     int

	array             array // without its source, apart from the name
	data              io.ReaderAt
	negate, transpose bool
	buffers           sync.Pool
}

// readStack reads an array of three dimensions whose header has been read.
func (a *array) readStack() (*Stack, error) {
	count, n, at := a.shape[0], a.shape[1], place{file: a.name}
	switch {
	case a.length == 0:
		return nil, at.errorf("the array is empty")
	case n != a.shape[2] && count == n:
		return nil, at.errorf("the array has the shape (%d, %d, %d), but a stack has the shape (M, N, N); put its last axis first with numpy.moveaxis(J, -1, 0)", count, n, a.shape[2])
	case n != a.shape[2]:
		return nil, at.errorf("the array has the shape (%d, %d, %d), but a stack of M square matrices has the shape (M, N, N)", count, n, a.shape[2])
	}
	if err := (Files{}).checkNeurons(at, n); err != nil {
		return nil, err
	}
	s := &Stack{Count: int64(count), N: n, array: *a, negate: a.Negate, transpose: a.Transpose}
	s.array.source = &source{name: a.name}
	size := int64(a.length) * int64(a.itemSize)
	var err error
	if file, plain := a.random.(*os.File); plain && !a.fortran && size > heldStackBytes {
		s.data, err = a.reopen(file, size)
	} else {
		s.data, err = a.hold(size)
	}
	return s, err
}

// reopen returns the data of an array in a plain file, which outlive that file's closing.
func (a *array) reopen(file *os.File, size int64) (io.ReaderAt, error) {
	first, err := file.Seek(0, io.SeekCurrent)
	switch first -= int64(a.Buffered()); {
	case err != nil:
		return nil, a.readError(err)
	case first+size > a.size:
		return nil, a.readError(io.ErrUnexpectedEOF)
	case first+size < a.size:
		return nil, a.errorf(moreData)
	}
	if file, err = os.Open(file.Name()); err != nil {
		return nil, a.readError(err)
	}
	return io.NewSectionReader(file, first, size), nil
}

// hold reads the data of an array into memory.
func (a *array) hold(size int64) (io.ReaderAt, error) {
	if limit := float64(memoryLimit()); a.used+float64(size) > 0.75*limit {
		return nil, a.errorf("the stack takes %s, and %s of memory is available; it need not fit if it is saved by numpy.save, in C order, and is not compressed or piped",
			machine.Bytes(uint64(size)), machine.Bytes(uint64(limit)))
	}
	a.used += float64(size)
	data := make([]byte, size)
	if _, err := io.ReadFull(a, data); err != nil {
		return nil, a.readError(err)
	}
	return bytes.NewReader(data), a.checkEnd()
}

// Read fills dst with matrix k, in which row i holds the inputs to neuron i. Calls may be concurrent.
func (s *Stack) Read(dst []float64, k int64) (err error) {
	if a := &s.array; a.holdsDoubles() && !a.fortran { // all supported hosts are little-endian
		err = s.fetch(unsafe.Slice((*byte)(unsafe.Pointer(&dst[0])), 8*len(dst)), k)
	} else {
		err = s.decode(dst, k)
	}
	if s.transpose != s.array.fortran {
		transpose(s.N, dst)
	}
	if s.negate {
		negate(dst)
	}
	return err
}

func (s *Stack) decode(dst []float64, k int64) error {
	buffer, ok := s.buffers.Get().(*[]byte)
	if !ok {
		buffer = new(make([]byte, len(dst)*s.array.itemSize))
	}
	defer s.buffers.Put(buffer)
	decode, err := s.array.decoder()
	if err == nil {
		err = s.fetch(*buffer, k)
	}
	if err != nil {
		return err
	}
	return decode(dst, *buffer)
}

// fetch fills dst with the bytes of matrix k. In Fortran's order they lie apart, and come column by column.
func (s *Stack) fetch(dst []byte, k int64) error {
	piece := int64(len(dst))
	if s.array.fortran {
		piece = int64(s.array.itemSize)
	}
	for at := k * piece; len(dst) > 0; dst, at = dst[piece:], at+s.Count*piece {
		if n, err := s.data.ReadAt(dst[:piece], at); int64(n) < piece && errors.Is(err, io.EOF) {
			return fault.Input("%s has become shorter since it was opened; leave it alone while it is in use", s.array.name)
		} else if int64(n) < piece {
			return s.array.readError(err)
		}
	}
	return nil
}

// perMatrix reports whether an array has a first axis for the matrices of the stack, if there is one,
// and a last for their neurons.
func (s *Stack) perMatrix(shape ...int) bool {
	return s != nil && int64(shape[0]) == s.Count && shape[len(shape)-1] == s.N
}

// joinStack takes the thresholds of a stack: a row for each matrix, or one for all. Names stay in their order.
func (net *Network) joinStack(t thresholds) (err error) {
	net.N = net.Stack.N
	if t.perMatrix {
		from := byNumber(t.names)
		for row := 0; from != nil && row < len(t.values); row += net.N {
			copy(t.values[row:], pick(t.values[row:row+net.N], from))
		}
		if net.Thresholds = t.values; from == nil && !areAutomatic(t.names) {
			net.Names = t.names
		}
		return nil
	}
	if net.Thresholds, err = net.thresholdsFor(net.N, t); err == nil && t.names != nil {
		net.takeLabels(t)
	}
	return err
}

func (s *Stack) misfit(at place, rows, cols int) error {
	return at.errorf("the values are %d by %d, and the stack has %d matrices of %d neurons; give a row of %[4]d for each matrix, or one row for all", rows, cols, s.Count, s.N)
}
