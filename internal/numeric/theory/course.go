package theory

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"
)

// These hold for parallel steps of many Ising neurons from a random start, with Gaussian couplings of
// variance 1/N.

// SecondOverlap returns the overlap with the start after two steps. At the temperature 0 it is erf(η/√π).
// Otherwise it is ⟨tanh β(z + K)⟩ with K = ηβ⟨sech² βz⟩, over a standard Gaussian z.
func SecondOverlap(eta, temperature float64) float64 {
	if temperature == 0 {
		return math.Erf(eta / math.Sqrt(math.Pi))
	}
	shift := reaction(eta, temperature)
	return gaussianMean(-shift, func(z float64) float64 { return math.Tanh((z + shift) / temperature) })
}

// SecondField returns the mean of |h_i| after one step, which is ⟨|z + K|⟩.
func SecondField(eta, temperature float64) float64 {
	shift := reaction(eta, temperature)
	return math.Sqrt(2/math.Pi)*math.Exp(-shift*shift/2) + shift*math.Erf(shift/math.Sqrt2)
}

// reaction returns K, the field by which a neuron's start comes back to it after one step. By parts,
// β⟨sech² βz⟩ is ⟨z tanh βz⟩, which stays smooth at low temperatures.
func reaction(eta, temperature float64) float64 {
	if temperature == 0 {
		return eta * math.Sqrt(2/math.Pi)
	}
	return eta * gaussianMean(0, func(z float64) float64 { return z * math.Tanh(z/temperature) })
}

// gaussianMean returns the mean of f over a standard Gaussian. f may be steep at one point near 0.
func gaussianMean(steep float64, f func(float64) float64) float64 {
	const reach, points = 9, 200
	weighted := func(z float64) float64 { return f(z) * math.Exp(-z*z/2) / math.Sqrt(2*math.Pi) }
	return quad.Fixed(weighted, -reach, steep, points, nil, 0) + quad.Fixed(weighted, steep, reach, points, nil, 0)
}

// NextDamage returns the share of neurons in which two states differ after one step without noise, if they
// differed in a given share before. In overlaps that is q′ = (2/π) arcsin q. At η = 0 it holds for every step.
func NextDamage(share float64) float64 { return math.Acos(1-2*share) / math.Pi }

// NextRetrieval returns the overlap with a pattern after one step without noise, for Hebb couplings of a
// load α on each neuron's inputs. On few random inputs of an infinite network it holds for every step
// (Derrida, Gardner and Zippelius 1987).
func NextRetrieval(overlap, load float64) float64 { return math.Erf(overlap / math.Sqrt(2*load)) }
