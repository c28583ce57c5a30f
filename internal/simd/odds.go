package simd

import (
	"math"

	"github.com/gpusim/gpusim/internal/couplings/matrix"
)

// Odds compares, for each neuron, the log-odds ln(p/(1 − p)) of its draw with a linear function of its
// gap. It takes the bits of a float32 for its logarithm, and says where that is too rough to decide.
type Odds struct {
	tier                     Tier
	slopes, offsets, margins []float32
}

const (
	// oddsUnit is what the bits of a float32 rise by when it grows by the factor e.
	oddsUnit = (1 << 23) / math.Ln2
	// oddsError bounds the error of the log-odds. The chord of an octave lies up to 0.0597 below the logarithm.
	oddsError = 0.062
	// farOdds is beyond all log-odds, and leaves room for a product with any gap.
	farOdds = 1e18
)

// NewOdds returns a comparison for n neurons, each of which needs a line.
func (t Tier) NewOdds(n int) *Odds {
	rows := matrix.Padded(n)
	o := &Odds{t, matrix.Aligned[float32](rows), matrix.Aligned[float32](rows), matrix.Aligned[float32](rows)}
	for i := n; i < rows; i++ {
		o.offsets[i] = -farOdds
	}
	return o
}

// SetLine gives neuron i the function slope·gap + offset, which may be wrong by some slack.
func (o *Odds) SetLine(i int, slope, offset, slack float64) {
	if !(math.Abs(slope)+math.Abs(offset)+slack < farOdds) {
		slope, offset, slack = 0, 0, farOdds
	}
	// Rounding matters only where the two terms nearly cancel.
	margin := oddsError + slack + 0x1p-20*(math.Abs(offset)+slack)
	o.slopes[i], o.offsets[i], o.margins[i] = float32(slope*oddsUnit), float32(offset*oddsUnit), float32(margin*oddsUnit)
}

// Guess sets a neuron's bit in below if its log-odds are below its function. That bit is right unless the
// one in unsure is set. A draw is two halves, the low one first, and p is (draw or 1)/2^32. There are gaps
// and draws for the padding too, and the bits beyond that must be clear.
func (o *Odds) Guess(below, unsure []uint64, gaps []int32, draws []uint16) {
	rows := len(o.slopes)
	o.tier.guessOdds(below[:(rows+63)/64], unsure[:(rows+63)/64], gaps[:rows], draws[:2*rows], o.slopes, o.offsets, o.margins)
}

func guessOddsPortable(below, unsure []uint64, gaps []int32, draws []uint16, slopes, offsets, margins []float32) {
	log := func(v int32) int32 { return int32(math.Float32bits(float32(v) + 0.5)) }
	for word := range below {
		var b, u uint64
		for i := min(64*word+64, len(gaps)) - 1; i >= 64*word; i-- {
			p := int32((uint32(draws[2*i]) | uint32(draws[2*i+1])<<16) >> 1)
			difference := math.Float32bits(float32(log(p)-log(p^math.MaxInt32)) - (float32(float32(gaps[i])*slopes[i]) + offsets[i]))
			clearance := math.Float32bits(math.Float32frombits(difference&math.MaxInt32) - margins[i])
			b, u = b<<1|uint64(difference>>31), u<<1|uint64(clearance>>31)
		}
		below[word], unsure[word] = b, u
	}
}
