package model

import (
	"cmp"
	"math"
	"math/big"
	"math/bits"

	"github.com/gpusim/gpusim/internal/numeric/philox"
)

// SingleFlip reports whether a step flips one unstable neuron.
func (u Update) SingleFlip() bool { return u == Greedy || u == Reluctant || u == Any }

// Ranked reports whether that neuron is chosen by its Distance.
func (u Update) Ranked() bool { return u == Greedy || u == Reluctant }

// Distance is Fire·|h − θ| of one neuron: Whole + Part/2^32 times its row's Unit.
type Distance struct {
	Whole uint64
	Part  uint32
	Unit  float64
}

// Distance returns the distance of neuron i from its threshold, when Σ_j J_ij s_j = field.
func (m *Model) Distance(i int, field int64, unit float64) Distance {
	theta := m.Threshold(i)
	switch above := field - theta.Floor; {
	case above <= 0:
		return Distance{uint64(-above), theta.Part, unit}
	case theta.Part == 0:
		return Distance{uint64(above), 0, unit}
	default:
		return Distance{uint64(above - 1), -theta.Part, unit}
	}
}

// Compare orders two distances exactly.
func (d Distance) Compare(e Distance) int {
	if d.Unit == e.Unit {
		return cmp.Or(cmp.Compare(d.Whole, e.Whole), cmp.Compare(d.Part, e.Part))
	}
	const slack, tiny = 1 + 0x1p-48, 0x1p-1000
	if x, y := d.rough(), e.rough(); !math.IsInf(x+y, 0) && max(x, y) > min(x, y)*slack+tiny {
		return cmp.Compare(x, y)
	}
	return d.exact().Cmp(e.exact())
}

func (d Distance) rough() float64 { return (float64(d.Whole) + float64(d.Part)*0x1p-32) * d.Unit }

func (d Distance) exact() *big.Float {
	x := new(big.Float).SetPrec(64 + 32 + 53).SetUint64(d.Whole)
	return x.Add(x, big.NewFloat(float64(d.Part)*0x1p-32)).Mul(x, big.NewFloat(d.Unit))
}

// Prefers reports whether Greedy or Reluctant updates flip a neuron at the distance d before one
// of a lower number at the distance e.
func (m *Model) Prefers(d, e Distance) bool {
	if m.Update == Greedy {
		return d.Compare(e) > 0
	}
	return d.Compare(e) < 0
}

// Draw defines Any updates: of count unstable neurons, by rising number, it returns the place of the one that flips.
func (m *Model) Draw(step Step, count int) int {
	b := philox.New(m.Seed, philox.Flip, m.N, step.Replica).Block(uint32(step.Start), uint32(step.Number))
	low, high := uint64(b[1])<<32|uint64(b[0]), uint64(b[3])<<32|uint64(b[2])
	place, _ := bits.Mul64(low+uint64(step.Number>>32)*high, uint64(count))
	return int(place)
}

// Units returns the unit of each row.
func (m *Model) Units() []float64 {
	units := make([]float64, m.N)
	for i := range units {
		units[i] = m.Source.Unit(i)
	}
	return units
}
