package census

import (
	"iter"
	"math"

	"github.com/gpusim/gpusim/internal/statespace"
	"github.com/gpusim/gpusim/network"
)

// Attractor is a cycle of states. A fixed point has period 1.
type Attractor struct {
	// State is the cycle's least state, as states sort when written.
	State  network.State
	Period int64
	// Basin is the number of states that lead to the cycle, its own included.
	Basin int64
}

// Record is the census of one network. Its figures are computed from the periods and basins, so a
// Record that is rebuilt from saved rows gives the same ones.
type Record struct {
	Replica int64
	// Attractors is ordered by State. The basins add up to 2^N, where N leaves out clamped neurons.
	Attractors []Attractor
	// TransientMax is the most updates that any state needs to reach its cycle.
	TransientMax int64
	// NoPredecessor is the number of states that no update leads to.
	NoPredecessor int64

	rule    *statespace.Rule
	neurons *neurons
}

func newRecord(replica int64, ns *neurons, rule *statespace.Rule, found statespace.Map) Record {
	r := Record{
		Replica: replica, Attractors: make([]Attractor, len(found.Attractors)), rule: rule, neurons: ns,
		TransientMax: int64(found.LongestTransient), NoPredecessor: int64(found.Gardens),
	}
	for i, a := range found.Attractors {
		r.Attractors[i] = Attractor{State: ns.stateOf(a.State), Period: int64(a.Period), Basin: int64(a.Basin)}
	}
	return r
}

// Cycle yields the states of attractor number i in the order of time, the least first. Only a
// Record made by this package knows its network; any other yields nothing.
func (r Record) Cycle(i int) iter.Seq[network.State] {
	return func(yield func(network.State) bool) {
		if r.rule == nil {
			return
		}
		number := r.neurons.numberOf(r.Attractors[i].State)
		for range r.Attractors[i].Period {
			if !yield(r.neurons.stateOf(number)) {
				return
			}
			number = r.rule.Step(number)
		}
	}
}

// States returns 2^N, the sum of the basins.
func (r Record) States() (states int64) {
	for _, a := range r.Attractors {
		states += a.Basin
	}
	return states
}

// FixedPoints returns the number of attractors of period 1.
func (r Record) FixedPoints() (count int64) {
	for _, a := range r.Attractors {
		if a.Period == 1 {
			count++
		}
	}
	return count
}

// PeriodMax returns the longest period.
func (r Record) PeriodMax() (longest int64) {
	for _, a := range r.Attractors {
		longest = max(longest, a.Period)
	}
	return longest
}

// BasinMax returns the size of the largest basin.
func (r Record) BasinMax() (largest int64) {
	for _, a := range r.Attractors {
		largest = max(largest, a.Basin)
	}
	return largest
}

// PeriodMean returns the attractors' mean period. Its ensemble mean is eq. 6 of Nützel 1991.
func (r Record) PeriodMean() float64 {
	var sum int64
	for _, a := range r.Attractors {
		sum += a.Period
	}
	return float64(sum) / float64(len(r.Attractors))
}

// PeriodWeighted returns the mean period reached from a random state, Σ period·basin/2^N. Its
// ensemble mean is eq. 7 of Nützel 1991.
func (r Record) PeriodWeighted() float64 {
	var sum float64
	for _, a := range r.Attractors {
		sum += float64(float64(a.Period) * float64(a.Basin))
	}
	return sum / float64(r.States())
}

// BasinEntropy returns −Σ w ln w, where w = basin/2^N.
func (r Record) BasinEntropy() float64 {
	states, entropy := float64(r.States()), 0.0
	for _, a := range r.Attractors {
		w := float64(a.Basin) / states
		entropy -= float64(w * naturalLog(w))
	}
	return entropy
}

// naturalLog is math.Log with the same last bit on every platform: each product is rounded before
// it is added. It sums ln m = 2·(z + z³/3 + …), z = (m − 1)/(m + 1), for m within √2 of 1.
func naturalLog(x float64) float64 {
	m, exponent := math.Frexp(x)
	if m < math.Sqrt2/2 {
		m, exponent = m+m, exponent-1
	}
	z, series := (m-1)/(m+1), 0.0
	for k := 21.0; k > 0; k -= 2 {
		series = float64(series*z*z) + 2/k
	}
	return float64(float64(exponent)*math.Ln2) + float64(z*series)
}
