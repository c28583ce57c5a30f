package model

import (
	"math"

	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/numeric/wideint"
)

// Lap holds integer sums over the states of a cycle. They do not depend on the order of their
// terms, so every back end gets the same means from them.
type Lap struct {
	States   int64
	Flips    int64      // neurons that differ from the next state
	Firing   int64      // firing neurons
	Distance int64      // neurons that differ from the run's start
	Least    state.Bits // the least state, by state.Bits.Less
	// The energy alone needs these two, which have one entry per neuron.
	Fired []int64          // states in which the neuron fires
	Work  []wideint.Int128 // the neuron's value (Fire or Rest) times its Reference.Field
}

// Add counts state s of a cycle, which is followed by next.
func (l *Lap) Add(s, next, start state.Bits) {
	if l.States == 0 || s.Less(l.Least) {
		l.Least = append(l.Least[:0], s...)
	}
	l.States++
	l.Flips += int64(s.Distance(next))
	l.Firing += int64(s.Count())
	l.Distance += int64(s.Distance(start))
}

// AddEnergy counts the energy of state s, in which neuron i has the Reference.Field field(i).
func (l *Lap) AddEnergy(m *Model, s state.Bits, field func(i int) int64) {
	if l.Work == nil {
		l.Fired, l.Work = make([]int64, m.N), make([]wideint.Int128, m.N)
	}
	for i := range m.N {
		value := m.Rest
		if s.Get(i) {
			value = m.Fire
			l.Fired[i]++
		}
		l.Work[i] = l.Work[i].Add(wideint.Product(value, field(i)))
	}
}

// Means returns the share of neurons that flip in a step, the share that fire, and the overlap
// (1/N) Σ_i σ_i(0) σ_i(t) with the start, where σ = ±1.
func (l *Lap) Means(m *Model) (flips, activity, overlap float64) {
	total := l.States * int64(m.N)
	share := func(count int64) float64 { return float64(count) / float64(total) }
	return share(l.Flips), share(l.Firing), share(total - 2*l.Distance)
}

// Energy returns the mean of (−½ Σ_ij J_ij s_i s_j + Σ_i θ_i s_i)/N, or 0 if it was not counted.
func (l *Lap) Energy(m *Model) float64 {
	fire, rest, states := float64(m.Fire), float64(m.Rest), float64(l.States)
	sum := 0.0
	var work wideint.Int128 // of rows with one unit, summed exactly so that terms which cancel leave nothing
	for i := range l.Work {
		// The conversions forbid fused multiply-adds, which only some processors have.
		fired := float64(l.Fired[i])
		value := (float64(fired*fire) + float64((states-fired)*rest)) / (fire * states)
		sum += float64(m.Threshold(i).Value * value)
		work = work.Add(l.Work[i])
		if unit, total := m.Source.Unit(i), work.Float(); i+1 == m.N || m.Source.Unit(i+1) != unit || math.Abs(total) > 0x1p120 {
			sum -= float64(unit * (total / (2 * fire * fire * states)))
			work = wideint.Int128{}
		}
	}
	return sum / float64(m.N)
}

// EnergyBound returns a number that no energy exceeds in magnitude.
func (m *Model) EnergyBound() float64 {
	if m.Analog != nil {
		return m.Analog.energyBound(m.Largest * float64(m.N))
	}
	value := max(1, math.Abs(float64(m.Rest)/float64(m.Fire)))
	theta := 0.0
	for _, t := range m.Thresholds {
		theta = max(theta, math.Abs(t.Value))
	}
	return float64(value*value*m.Largest*float64(m.N)) + float64(value*theta)
}
