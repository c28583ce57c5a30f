package network

import (
	"cmp"
	"math"
	"slices"

	"gorgonia.org/tensor"

	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/family/analog"
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/simd"
	"github.com/gpusim/gpusim/internal/system/fault"
)

// The analog neurons of Marcus and Westervelt 1989 take real values from −1 to 1, and all follow
//
//	x_i ← σ(β_i R_i (Σ_j J_ij x_j + I_i − θ_i))
//
// at once (eq. 4). Each σ has the greatest slope 1, so that β_i is the gain.
const (
	Tanh Neuron = "tanh" // σ(z) = tanh z
	Atan Neuron = "atan" // σ(z) = (2/π) atan(πz/2)
	Clip Neuron = "clip" // σ(z) = z, limited to [−1, 1]
)

var sigmoids = map[Neuron]simd.Sigmoid{Tanh: simd.Tanh, Atan: simd.Atan, Clip: simd.Clip}

// Neurons returns the kinds of neuron, the default first.
func Neurons() []Neuron { return []Neuron{Ising, Binary, Tanh, Atan, Clip} }

// IsAnalog reports whether the neuron takes real values.
func (n Neuron) IsAnalog() bool {
	_, ok := sigmoids[n]
	return ok
}

// Analog holds the settings of analog neurons. Each field's zero value is its default.
type Analog struct {
	// Gain is β, and 1 by default. Gains, a tensor of N positive numbers, multiplies it neuron by neuron.
	Gain  float64
	Gains tensor.Tensor
	// Input is I. Inputs, a tensor of N numbers, adds to it neuron by neuron.
	Input  float64
	Inputs tensor.Tensor
	// Normalise makes R_i = 1/Σ_j |J_ij|. Otherwise, and for a neuron that has no couplings, R_i is 1.
	Normalise bool
	// Amplitude is the magnitude of each x_i in a start, whose signs are a State. It is 1 by default.
	Amplitude float64
	// Tolerance is the greatest |x_i − y_i| at which two states count as the same, from 1e-10 to 0.01.
	// It also bounds the error of the circuit's integration. It is 1e-6 by default.
	Tolerance float64
}

func (a Analog) withDefaults() Analog {
	a.Gain, a.Amplitude, a.Tolerance = cmp.Or(a.Gain, 1), cmp.Or(a.Amplitude, 1), cmp.Or(a.Tolerance, 1e-6)
	return a
}

// realRange bounds the magnitudes of gains, inputs and couplings, so that no product of them overflows.
const realRange = 1e50

func inRealRange(v float64) bool { return v >= 1/realRange && v <= realRange }

// resolveAnalog sets the family and ending of analog neurons, once the model has its couplings and thresholds. The thresholds become inputs.
func (s Spec) resolveAnalog(e *family.Ensemble) error {
	m, a := e.Model, s.Analog
	if !s.Neuron.IsAnalog() {
		if a != (Analog{}) {
			return fault.Input("gains, analog inputs and a tolerance have no meaning for %s neurons: use {Neuron} tanh, atan or clip", s.Neuron)
		}
		return nil
	}
	switch {
	case s.Update != Parallel:
		return fault.Input("{Update} %s has no meaning for %s neurons, which all change at once: leave it out", s.Update, s.Neuron)
	case *s.Rest != -1 || s.Ties != Keep:
		return fault.Input("{Rest} and {Ties} have no meaning for %s neurons: leave them out", s.Neuron)
	case !inRealRange(a.Gain):
		return fault.Input("{Analog.Gain} is %v: it must lie from 1e-50 to 1e50", a.Gain)
	case !(math.Abs(a.Input) <= realRange):
		return fault.Input("{Analog.Input} is %v: it must lie from -1e50 to 1e50", a.Input)
	case !(a.Amplitude > 0 && a.Amplitude <= 1):
		return fault.Input("{Analog.Amplitude} is %v: it must be above 0 and at most 1", a.Amplitude)
	case !(a.Tolerance >= 1e-10 && a.Tolerance <= 0.01):
		return fault.Input("{Analog.Tolerance} is %v: it must lie from 1e-10 to 0.01", a.Tolerance)
	}
	gains, err := perNeuron("Analog.Gains", a.Gains, s.N, 1)
	if err != nil {
		return err
	}
	inputs, err := perNeuron("Analog.Inputs", a.Inputs, s.N, 0)
	if err != nil {
		return err
	}
	for i := range s.N {
		switch unit := m.Source.Unit(i); {
		case !inRealRange(gains[i]):
			return fault.Input("{Analog.Gains} has %v for neuron %d, counting from 0: each must lie from 1e-50 to 1e50", gains[i], i)
		case max(math.Abs(inputs[i]), math.Abs(m.Threshold(i).Value)) > realRange:
			return fault.Input("{Analog.Inputs} or {Thresholds} exceeds 1e50 for neuron %d, counting from 0: rescale the network", i)
		case m.Largest > realRange || a.Normalise && !inRealRange(unit):
			return fault.Input("{Matrix} has couplings too large or too small for %s neurons: rescale it to lie nearer to 1", s.Neuron)
		}
		gains[i], inputs[i] = a.Gain*gains[i], a.Input+s.Input+inputs[i]-m.Threshold(i).Value
	}
	m.Thresholds, m.Ties = nil, model.Down // which leaves the stored diagonal as it is
	e.Ending, e.FixedSteps = analog.Attraction{}, analog.FixedSteps{}
	e.Family = analog.New(m, &analog.Neurons{
		Sigmoid: sigmoids[s.Neuron], Gain: a.Gain, Gains: gains, Inputs: inputs,
		Normalised: a.Normalise, Amplitude: a.Amplitude, Tolerance: a.Tolerance,
	})
	return nil
}

// perNeuron returns a copy of a tensor's n numbers, or n times a default if there is no tensor.
func perNeuron(field fault.Term, t tensor.Tensor, n int, otherwise float64) ([]float64, error) {
	if t == nil {
		return slices.Repeat([]float64{otherwise}, n), nil
	}
	values, err := finite(field, t)
	if err == nil && len(values) != n {
		err = fault.Input("%s has %d numbers for %d neurons: give one for each", field, len(values), n)
	}
	return slices.Clone(values), err
}
