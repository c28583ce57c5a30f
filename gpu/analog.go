package gpu

import (
	"math"

	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/family/analog"
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/simd"
	"github.com/gpusim/gpusim/internal/system/machine"
)

// A run of analog neurons is one order, which the kernel carries through to its end. Its steps are
// the job's limit and its state now is the start. In the answer, distance is the period, and negated
// says that the run is unresolved.

// analogConstants returns Analog in analog.cu and its tables, or nothing for other neurons.
func (s sizes) analogConstants() (words []uint64) {
	m := s.model()
	a := m.Analog
	if a == nil {
		return nil
	}
	terms, units := make([]float64, 19), make([]float64, m.N)
	copy(terms, a.Sigmoid.Terms())
	for i := range units {
		units[i] = m.Source.Unit(i)
	}
	words = []uint64{uint64(a.Sigmoid), flag(a.Normalised), flag(s.stateWords() > 0), flag(s.Shared > 0)}
	for _, table := range [][]float64{{a.Amplitude, a.Tolerance}, terms, a.Gains, a.Inputs, units, analog.Kick(m)[:m.N]} {
		for _, v := range table {
			words = append(words, math.Float64bits(v))
		}
	}
	return words
}

// stateWords is the room for the state that an observed run of analog neurons hands back.
func (s sizes) stateWords() int {
	if s.model().Analog == nil || s.task.Observe == 0 {
		return 0
	}
	return s.model().N
}

// advanceAnalog is advance for analog neurons.
func (r *run) advanceAnalog() (err error) {
	o, b := r.order, r.batch
	result := analog.Result{Unresolved: o.negated != 0}
	// The search, the trial and the three passes after it each take no more than a trial's limit.
	if r.ended = result.Unresolved || o.distance > 0; !r.ended && (o.taken <= r.takenBefore || o.taken > 10*o.steps+1000) ||
		o.distance < 0 || o.distance > o.steps {
		return r.impossible()
	}
	if !r.ended {
		return nil
	}
	if !result.Unresolved {
		result.Transient, result.Period = o.transient, o.distance
	}
	var f *analog.Map
	if !result.Unresolved && b.stateWords() > 0 {
		result.State = make([]float64, simd.PaddedReals(b.stateWords()))
		for i, word := range r.extra()[:b.stateWords()] {
			result.State[i] = math.Float64frombits(word)
		}
		observer := <-b.observers
		defer func() { b.observers <- observer }()
		if f, err = observer.mapOf(b.session, o.replica, result); err != nil {
			return err
		}
	}
	r.analog, err = b.task.AnalogRecord(b.ctx, f, o.replica, o.start, o.now, result)
	return err
}

// An observer takes the laps of analog runs on the host.
type observer struct {
	tier    simd.Tier
	f       *analog.Map
	builder *model.Builder
	gates   *model.Gates
	loaded  int64
}

// newObservers returns as many observers as there are threads and memory for, or nil if none is needed.
func newObservers(s *session, tier simd.Tier) chan *observer {
	if s.stateWords() == 0 {
		return nil
	}
	affordable := machine.Memory() / 4 / (s.model().GatesBytes() + analog.Bytes(s.model()))
	observers := make(chan *observer, max(1, min(uint64(s.threads), affordable)))
	for range cap(observers) {
		observers <- &observer{tier: tier, f: analog.NewReference(s.model()), loaded: noNetwork}
	}
	return observers
}

// mapOf returns a map for a run's lap. It makes the network only if the lap needs it.
func (o *observer) mapOf(s *session, replica int64, result analog.Result) (*analog.Map, error) {
	m := s.model()
	if m.Shared {
		replica = 0
	}
	if o.loaded == replica || result.Period == 1 && s.task.Observe&ensemble.Energy == 0 {
		return o.f, nil
	}
	if o.gates == nil {
		o.f, o.builder, o.gates = analog.NewMap(m, o.tier), m.Builder(o.tier), m.NewGates()
	}
	o.loaded = noNetwork
	if err := o.builder.Build(s.ctx, o.gates, replica); err != nil {
		return nil, err
	}
	o.loaded = replica
	return o.f, o.f.Load(s.ctx, o.gates.W)
}
