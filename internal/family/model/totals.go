package model

import (
	"math"
	"math/bits"

	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/numeric/wideint"
)

// FieldTotals holds the sums over the neurons of one state from which its energy and Liapunov function
// follow. Their terms are integers below 2^62 in magnitude, which a Gauge defines, so any order will do.
type FieldTotals struct {
	// All sums the fields of all neurons, Now of those that fire, and Next of those that a parallel step
	// without noise would make fire.
	All, Now, Next wideint.Int128
	// ThetaNow and ThetaNext sum the thresholds of the same neurons.
	ThetaNow, ThetaNext wideint.Int128
}

// A Gauge gives the fields of all rows one unit, and the thresholds another. It is read-only once made.
type Gauge struct {
	model *Model
	// Weights is nil if the rows have one unit already. Otherwise neuron i's term is the integer
	// nearest to float64(field)·Weights[i], with ties to even.
	Weights []float64
	// Thetas holds the thresholds' terms, or is nil if there are none.
	Thetas []int64

	unit, thetaUnit float64
	thetaAll        wideint.Int128
	oneTheta        bool
}

// NewGauge returns the model's gauge.
func (m *Model) NewGauge() *Gauge {
	g := &Gauge{model: m, unit: m.Source.Unit(0), oneTheta: true}
	for i := 1; i < m.N && g.Weights == nil; i++ {
		if m.Source.Unit(i) != g.unit {
			g.Weights, g.unit = make([]float64, m.N), unitFor(m.Largest*float64(m.N)*float64(max(m.Fire, -m.Rest)))
		}
	}
	for i := range g.Weights { // only a row of zeros can reach the limit
		g.Weights[i] = min(m.Source.Unit(i)/g.unit, farthest)
	}
	largest := 0.0
	for _, t := range m.Thresholds {
		largest = max(largest, math.Abs(t.Value))
	}
	g.thetaUnit = unitFor(largest)
	for _, t := range m.Thresholds {
		term := int64(math.RoundToEven(t.Value / g.thetaUnit))
		g.Thetas, g.thetaAll = append(g.Thetas, term), g.thetaAll.Add(wideint.From(term))
		g.oneTheta = g.oneTheta && term == g.Thetas[0]
	}
	return g
}

// unitFor returns a power of two in which a bound is below 2^61.
func unitFor(bound float64) float64 {
	_, exponent := math.Frexp(min(bound, math.MaxFloat64))
	return max(math.Ldexp(1, exponent-61), math.SmallestNonzeroFloat64)
}

// Sum is the definition of the totals of state s, in which neuron i has Σ_j J_ij s_j = field(i).
func (g *Gauge) Sum(s state.Bits, field func(i int) int64) (t FieldTotals) {
	for i := range g.model.N {
		h, now := field(i), s.Get(i)
		term, theta := wideint.From(h), wideint.Int128{}
		if g.Weights != nil {
			term = wideint.From(int64(math.RoundToEven(float64(h) * g.Weights[i])))
		}
		if g.Thetas != nil {
			theta = wideint.From(g.Thetas[i])
		}
		if t.All = t.All.Add(term); now {
			t.Now, t.ThetaNow = t.Now.Add(term), t.ThetaNow.Add(theta)
		}
		if g.model.Fires(i, h, now) {
			t.Next, t.ThetaNext = t.Next.Add(term), t.ThetaNext.Add(theta)
		}
	}
	return t
}

// SumThetas returns the total of the thresholds of the neurons that fire in s.
func (g *Gauge) SumThetas(s state.Bits) (sum wideint.Int128) {
	switch {
	case g.Thetas == nil:
		return sum
	case g.oneTheta:
		return wideint.Product(g.Thetas[0], int64(s.Count()))
	}
	for k, word := range s {
		for ; word != 0; word &= word - 1 {
			sum = sum.Add(wideint.From(g.Thetas[64*k+bits.TrailingZeros64(word)]))
		}
	}
	return sum
}

// Energy is as Lap.Energy.
func (g *Gauge) Energy(t *FieldTotals) float64 {
	return g.mean(g.weighted(t.ThetaNow, g.thetaAll), g.weighted(t.Now, t.All), 2)
}

// Lyapunov is as Lap.Lyapunov.
func (g *Gauge) Lyapunov(t *FieldTotals) float64 {
	return g.mean(g.weighted(t.ThetaNow, g.thetaAll).Add(g.weighted(t.ThetaNext, g.thetaAll)), g.weighted(t.Next, t.All), 1)
}

// weighted returns Σ_i s_i x_i, with s_i = Fire or Rest, from the sums of x over the firing neurons and over all.
func (g *Gauge) weighted(firing, all wideint.Int128) wideint.Int128 {
	return firing.Times(g.model.Fire - g.model.Rest).Add(all.Times(g.model.Rest))
}

// mean converts its products, so that no processor fuses them with the subtraction.
func (g *Gauge) mean(thetas, fields wideint.Int128, divisor float64) float64 {
	fire := float64(g.model.Fire)
	return (float64(g.thetaUnit*(thetas.Float()/fire)) - float64(g.unit*(fields.Float()/(divisor*fire*fire)))) / float64(g.model.N)
}
