// Package links holds and draws the connections of sparse networks, one bit each.
package links

import (
	"math/bits"

	"github.com/gpusim/gpusim/internal/couplings/matrix"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/simd"
)

// stripRows is the number of neurons whose inputs lie together.
const stripRows = 64 * simd.StripWords

// Matrix says which neurons are inputs to which. It is cut into the strips that simd.Count takes.
// Each has one more column than there are neurons, which is empty, as are the rows past the last.
type Matrix struct {
	N     int
	words []uint64
	// planes is the number of bits in the greatest fan-in, or more.
	planes int
}

func strips(n int) int { return (n + stripRows - 1) / stripRows }

// Bytes returns the size of a matrix.
func Bytes(n int) uint64 { return uint64(strips(n)) * uint64(n+1) * 8 * simd.StripWords }

// New returns a matrix with no connections.
func New(n int) *Matrix {
	return &Matrix{N: n, words: matrix.Aligned[uint64](int(Bytes(n) / 8)), planes: planesFor(n)}
}

func planesFor(fanIn int) int { return max(simd.MinPlanes, bits.Len(uint(fanIn))) }

// Words returns the strips, one after another.
func (m *Matrix) Words() []uint64 { return m.words }

// strip returns the inputs to the neurons from s·stripRows on.
func (m *Matrix) strip(s int) []uint64 {
	size := (m.N + 1) * simd.StripWords
	return m.words[s*size:][:size]
}

// word returns the connections from neuron j to the neurons from 64·k on.
func (m *Matrix) word(k, j uint) *uint64 {
	return &m.words[(k/simd.StripWords*uint(m.N+1)+j)*simd.StripWords+k%simd.StripWords]
}

// Has reports whether neuron j is an input to neuron i.
func (m *Matrix) Has(i, j int) bool { return *m.word(uint(i)/64, uint(j))>>(uint(i)%64)&1 != 0 }

// Connect makes neuron j an input to neuron i, in a matrix that no Filler has written.
func (m *Matrix) Connect(i, j int) { *m.word(uint(i)/64, uint(j)) |= 1 << (uint(i) % 64) }

// Targets writes the neurons to which neuron j is an input.
func (m *Matrix) Targets(dst state.Bits, j int) {
	for k := range dst {
		dst[k] = *m.word(uint(k), uint(j))
	}
}

// Inputs returns how many of neuron i's inputs fire in a state.
func (m *Matrix) Inputs(s state.Bits, i int) (count int) {
	for k, w := range s {
		for ; w != 0; w &= w - 1 {
			if m.Has(i, 64*k+bits.TrailingZeros64(w)) {
				count++
			}
		}
	}
	return count
}

// Mutual returns the number of ordered pairs (i, j) that are connected both ways, with i = j too.
func (m *Matrix) Mutual() (count int64) {
	var block [64]uint64
	words := uint(state.Words(m.N))
	for k := range words {
		for l := range k + 1 {
			clear(block[:])
			for j := range min(64, uint(m.N)-64*l) {
				block[j] = *m.word(k, 64*l+j)
			}
			state.Transpose(&block)
			both := 0
			for i := range min(64, uint(m.N)-64*k) {
				both += bits.OnesCount64(block[i] & *m.word(l, 64*k+i))
			}
			if count += int64(both); l < k {
				count += int64(both)
			}
		}
	}
	return count
}
