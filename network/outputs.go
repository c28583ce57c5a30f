package network

import (
	"encoding/binary"
	"fmt"
	"math"

	"github.com/gpusim/gpusim/internal/family/analog"
)

// Outputs holds the real values of analog neurons. Like a State it is a value, and compares with ==.
type Outputs struct {
	bits string // little-endian
}

// OutputsOf returns the outputs in which neuron i has the value x[i].
func OutputsOf(x []float64) Outputs {
	packed := make([]byte, 0, 8*len(x))
	for _, v := range x {
		packed = binary.LittleEndian.AppendUint64(packed, math.Float64bits(v))
	}
	return Outputs{string(packed)}
}

// Len returns the number of neurons.
func (o Outputs) Len() int { return len(o.bits) / 8 }

// At returns the value of neuron i.
func (o Outputs) At(i int) float64 {
	return math.Float64frombits(binary.LittleEndian.Uint64([]byte(o.bits[8*i : 8*i+8])))
}

// Values returns the values of all neurons.
func (o Outputs) Values() []float64 {
	x := make([]float64, o.Len())
	for i := range x {
		x[i] = o.At(i)
	}
	return x
}

// String returns the values as a list, with all their digits.
func (o Outputs) String() string { return fmt.Sprint(o.Values()) }

// Overlap returns (1/N) Σ_i x_i ξ_i for a pattern of the same length, with ±1 for firing and resting.
func (o Outputs) Overlap(pattern State) float64 { return analog.Overlap(o.Values(), pattern.Words()) }
