package gpu

import (
	"unsafe"

	"github.com/gpusim/gpusim/internal/numeric/state"
)

// The structures here have twins in kernels/, field for field. Every field is eight bytes wide, and
// offsets count such words.

// constants is Model in network.cuh.
type constants struct {
	n, stride, words, lastMask, seed      uint64
	fire, rest                            int64
	ties, mirror, drawsStarts, sumsEnergy uint64
	thresholds, orders                    uint64
}

// pairLaw is Law in generate.cu.
type pairLaw struct {
	shape                          uint64
	scale                          [2]uint64
	negative, copyBelow, dropBelow uint64
	cubics                         [16]uint64
}

// op is Op in order.cuh.
type op uint64

const (
	opOpen op = iota
	opWalk
	opMeet
	opLap
)

// header is Order in order.cuh.
type header struct {
	op                      op
	network, scratch, extra uint64
	replica, start          int64
	steps                   int64
	limit                   uint64
	room, patience          int64

	taken, distance      int64
	negated              uint64
	transient            int64
	age, marks           int64
	flips, firing, apart int64
}

const (
	headerWords = int(unsafe.Sizeof(header{}) / 8)
	neuronWords = 3    // a network begins with the cuts, the row sums and the kept diagonal
	energyWords = 3    // Energy in order.cuh
	opening     = 1024 // kOpening
	// An opening sees a repeat fewer than this many steps after it happens.
	openingLag = 32
)

// An order is a header and its three states, in pinned memory.
type order struct {
	*header
	now, other, initial state.Bits
}

func orderAt(memory []uint64, words int) order {
	states := memory[headerWords:]
	return order{(*header)(unsafe.Pointer(&memory[0])), states[:words], states[words : 2*words], states[2*words : 3*words]}
}

// scratchWords is where Launch::spare_scratch begins, plus the kernel's spare words, in whole lines.
func scratchWords(words, spare int) int {
	lines := func(n int) int { return (n + 31) &^ 31 }
	return lines(32+(opening+1)*words) + lines(spare)
}

// wordsOf views a structure as the words that the device reads.
func wordsOf[T constants | pairLaw](v *T) []uint64 {
	return unsafe.Slice((*uint64)(unsafe.Pointer(v)), unsafe.Sizeof(*v)/8)
}

// weightsIn views device words as couplings. All supported hosts are little-endian, as devices are.
func weightsIn[T int16 | int64](words []uint64) []T {
	return unsafe.Slice((*T)(unsafe.Pointer(&words[0])), 8*len(words)/int(unsafe.Sizeof(T(0))))
}

func flag(b bool) uint64 {
	if b {
		return 1
	}
	return 0
}
