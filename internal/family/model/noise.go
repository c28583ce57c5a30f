package model

import (
	"math"

	"github.com/gpusim/gpusim/internal/numeric/philox"
)

// Noise is a temperature T > 0 in integers. A neuron fires with the probability
// 1/(1 + exp(−(1 − r)(h − θ)/T)), which is the chance that h exceeds θ + L·T/(1 − r) for a logistic L.
// So each update draws a bar, and the neuron fires if its field is above that. There are no ties.
type Noise struct {
	// Rows has one entry for each neuron, or a single one if they are all alike.
	Rows []NoiseRow
}

// NoiseRow turns a logistic quantile q into a neuron's bar. The neuron fires if
//
//	field >> Coarse  >  Offset + ((q·Scale + Fraction) >> Shift)
//
// in 64-bit arithmetic with shifts that round down. Offset and Fraction are the threshold's whole and
// fractional parts. Coarse is zero unless the noise is so large that the field's last bits cannot matter.
type NoiseRow struct{ Offset, Fraction, Scale, Shift, Coarse int64 }

// NewNoise returns the noise of a positive temperature, for a model that is otherwise complete.
func (m *Model) NewNoise(temperature float64) *Noise {
	n := &Noise{Rows: []NoiseRow{m.noiseRow(0, temperature)}}
	for i := 1; i < m.N; i++ {
		if m.Source.Unit(i) != m.Source.Unit(0) || m.Threshold(i) != m.Threshold(0) {
			for k := 1; k < m.N; k++ {
				n.Rows = append(n.Rows, m.noiseRow(k, temperature))
			}
			break
		}
	}
	return n
}

const (
	scaleBits = 31
	// Shift stays within these, so that neither the noise nor Fraction can overflow a bar.
	leastShift, mostShift = 16, 62
	// farthest is beyond every field.
	farthest = 1 << 62
)

func (m *Model) noiseRow(i int, temperature float64) NoiseRow {
	if m.Clamp.Holds(i) {
		return NoiseRow{Offset: m.Threshold(i).Floor, Scale: 1, Shift: mostShift}
	}
	// Exponents are kept apart, since a ratio of users' numbers can be out of range.
	unit, unitExponent := math.Frexp(m.Source.Unit(i))
	t, tExponent := math.Frexp(temperature)
	fire, theta := float64(m.Fire), m.Threshold(i)
	scale, exponent := math.Frexp(t / unit * fire * fire / float64(m.Fire-m.Rest))
	shift := scaleBits + philox.LogisticPlaces - (exponent + tExponent - unitExponent)
	coarse := max(leastShift-shift, 0)
	row := NoiseRow{
		Offset: theta.Floor, Scale: max(int64(math.Ldexp(scale, scaleBits-max(shift-mostShift, 0))), 1),
		Shift: int64(min(shift+coarse, mostShift)), Coarse: int64(min(coarse, 63)),
	}
	value, valueExponent := math.Frexp(theta.Value)
	place := math.Ldexp(value/unit*fire, valueExponent-unitExponent-coarse)
	switch {
	case coarse > 0:
		row.Offset = int64(math.Floor(max(-farthest, min(place, farthest))))
	case !theta.Whole:
		row.Fraction = int64(math.Ldexp(max(0, min(place-float64(theta.Floor), 1-0x1p-53)), int(row.Shift)))
	}
	return row
}

// Row returns neuron i's row.
func (n *Noise) Row(i int) *NoiseRow { return &n.Rows[min(i, len(n.Rows)-1)] }

// Fires is the definition of a noisy update of a neuron whose Σ_j J_ij s_j is field.
func (r *NoiseRow) Fires(field int64, draw uint32) bool { return field>>r.Coarse > r.coarseBar(draw) }

func (r *NoiseRow) coarseBar(draw uint32) int64 {
	return r.Offset + (int64(philox.Logistic(draw))*r.Scale+r.Fraction)>>(r.Shift&63)
}

// Bar returns the greatest field with which the neuron rests, within ±(2^62 + 2^47).
func (r *NoiseRow) Bar(draw uint32) int64 {
	bar := r.coarseBar(draw)
	switch limit := int64(farthest) >> r.Coarse; {
	case r.Coarse == 0:
		return bar
	case bar == -1:
		return -1
	case bar >= limit:
		return farthest
	case bar < -limit:
		return -farthest
	}
	return (bar+1)<<r.Coarse - 1
}

// NoiseDraws returns the noise of a step, in which neuron i has the draw Uint32(0, i).
func (m *Model) NoiseDraws(step Step) philox.Stream { return m.stepStream(philox.Noise, step) }
