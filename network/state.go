package network

import (
	"encoding/binary"
	"strings"

	"github.com/gpusim/gpusim/internal/couplings/pattern"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/system/fault"
)

// State says which neurons fire. States are values: they compare with == and serve as map keys.
type State struct {
	n     int
	words string // little-endian
}

// StateOf returns the state of n neurons in which neuron i fires when bit i%64 of words[i/64] is
// set. Missing words count as zero.
func StateOf(n int, words []uint64) State {
	if n <= 0 {
		return State{}
	}
	bits := state.New(n)
	copy(bits, words)
	bits[len(bits)-1] &= state.LastMask(n)
	packed := make([]byte, 0, 8*len(bits))
	for _, w := range bits {
		packed = binary.LittleEndian.AppendUint64(packed, w)
	}
	return State{n, string(packed)}
}

// ParseState reads a state written as 0b101, 101, +-+, 1,-1,1 or 1,0,1, neuron 0 first.
func ParseState(text string) (State, error) {
	if strings.Contains(text, ",") {
		return parseValues(text)
	}
	digits := strings.ReplaceAll(strings.TrimPrefix(strings.TrimSpace(text), "0b"), "−", "-")
	if digits == "" || strings.Trim(digits, "01") != "" && strings.Trim(digits, "+-") != "" {
		return State{}, fault.Input("%.40q is not a state: write one digit per neuron, as in 0b101, 101 or +-+", text)
	}
	bits := state.New(len(digits))
	for i, digit := range digits {
		bits.Set(i, digit == '1' || digit == '+')
	}
	return StateOf(len(digits), bits), nil
}

func parseValues(text string) (State, error) {
	values := strings.Split(strings.ReplaceAll(text, "−", "-"), ",")
	bits, rest := state.New(len(values)), ""
	for i, value := range values {
		switch value = strings.TrimSpace(value); {
		case value == "1" || value == "+1":
			bits.Set(i, true)
		case value != "0" && value != "-1" || rest != "" && value != rest:
			return State{}, fault.Input("%.40q is not a state: write one value per neuron, all 1 and -1 or all 1 and 0", text)
		default:
			rest = value
		}
	}
	return StateOf(len(values), bits), nil
}

// Len returns the number of neurons.
func (s State) Len() int { return s.n }

// Fires reports whether neuron i fires.
func (s State) Fires(i int) bool { return s.words[i/8]>>(i%8)&1 != 0 }

// Active returns the number of neurons that fire.
func (s State) Active() int { return state.Bits(s.Words()).Count() }

// Overlap returns (1/N) Σ_i σ_i τ_i for two states of the same length, with ±1 for firing and resting.
func (s State) Overlap(t State) float64 { return pattern.Overlap(s.n, s.Words(), t.Words()) }

// Words returns the bits in the form that StateOf takes.
func (s State) Words() []uint64 {
	words := make([]uint64, state.Words(s.n))
	s.copyTo(words)
	return words
}

func (s State) copyTo(words []uint64) {
	for k := range len(s.words) / 8 {
		words[k] = binary.LittleEndian.Uint64([]byte(s.words[8*k : 8*k+8]))
	}
}

// String returns 0b and one digit per neuron, neuron 0 first, with 1 for firing.
func (s State) String() string { return state.Bits(s.Words()).Format(s.n) }
