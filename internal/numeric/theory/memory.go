// Package theory holds the large-N predictions that measurements are set beside.
//
// Equation numbers in this file are those of Kepler and Abbott 1988.
package theory

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"
)

func normalDensity(x float64) float64 { return math.Exp(-x*x/2) / math.Sqrt(2*math.Pi) }

func normalBelow(x float64) float64 { return math.Erfc(-x/math.Sqrt2) / 2 }

// Capacity returns Gardner's α_c, the greatest load at which unbiased random patterns can all have
// the given margins. The patterns take the margins in equal shares:
//
//	1/α_c = ⟨∫_{−κ}^∞ Dt (t + κ)²⟩
func Capacity(kappas ...float64) float64 {
	sum := 0.0
	for _, kappa := range kappas {
		sum += (1+kappa*kappa)*normalBelow(kappa) + kappa*normalDensity(kappa)
	}
	return float64(len(kappas)) / sum
}

// Margin inverts Capacity. It is NaN above a load of 2, where not even κ = 0 can be had.
func Margin(load float64) float64 {
	if !(load > 0 && load <= 2) {
		return math.NaN()
	}
	return root(func(kappa float64) float64 { return load - Capacity(kappa) }, 0, 1/math.Sqrt(load))
}

// Stabilities is a distribution ρ(γ) of the stabilities of eq. 1.3.
type Stabilities interface {
	// FirstStep returns m1, the overlap one parallel step after an overlap of m0 (eq. 2.14).
	FirstStep(m0 float64) float64
}

// response is the integrand of eq. 2.14.
func response(m0, gamma float64) float64 {
	if gamma == 0 {
		return 0
	}
	return math.Erf(m0 * gamma / math.Sqrt(2*(1-m0*m0)))
}

// Hebb is the unit Gaussian about 1/√Load of eq. 3.2. Dilution d acts as a load of α/(1 − d).
type Hebb struct{ Load float64 }

// FirstStep is eq. 3.4.
func (h Hebb) FirstStep(m0 float64) float64 { return math.Erf(m0 / math.Sqrt(2*h.Load)) }

// Below returns the share of stabilities that are less than gamma.
func (h Hebb) Below(gamma float64) float64 { return normalBelow(gamma - 1/math.Sqrt(h.Load)) }

// Saturated is eq. 3.11, for a network trained at capacity: a unit Gaussian whose mass below Kappa
// is moved up to Kappa.
type Saturated struct{ Kappa float64 }

// FirstStep implements Stabilities.
func (s Saturated) FirstStep(m0 float64) float64 {
	// The response rises within 1/steepness of γ = 0, so that stretch gets nodes of its own.
	const reach, nodes = 9, 48
	steepness := math.Abs(m0) / math.Sqrt(1-m0*m0)
	knee := s.Kappa + reach/max(steepness, 2)
	tail := func(gamma float64) float64 { return normalDensity(gamma) * response(m0, gamma) }
	return normalBelow(s.Kappa)*response(m0, s.Kappa) +
		quad.Fixed(tail, s.Kappa, knee, nodes, quad.Legendre{}, 0) +
		quad.Fixed(tail, knee, s.Kappa+reach, nodes, quad.Legendre{}, 0)
}

// Below returns the share of stabilities that are less than gamma.
func (s Saturated) Below(gamma float64) float64 {
	if gamma <= s.Kappa {
		return 0
	}
	return normalBelow(gamma)
}

// Measured is the stabilities of a real network. Close values are pooled at their mean, which
// makes FirstStep cheap and moves it by less than 1e-4.
type Measured struct{ gammas, shares []float64 }

// Measure pools a list of stabilities.
func Measure(gammas []float64) Measured {
	// Bins widen with |γ|, as the response of eq. 2.14 flattens.
	const binsPerRoot = 32
	var m Measured
	bins := map[int]int{}
	for _, gamma := range gammas {
		bin := int(math.Copysign(math.Ceil(binsPerRoot*math.Sqrt(math.Abs(gamma))), gamma))
		k, ok := bins[bin]
		if !ok {
			k, bins[bin] = len(m.gammas), len(m.gammas)
			m.gammas, m.shares = append(m.gammas, 0), append(m.shares, 0)
		}
		m.gammas[k] += gamma
		m.shares[k]++
	}
	for k, count := range m.shares {
		m.gammas[k], m.shares[k] = m.gammas[k]/count, count/float64(len(gammas))
	}
	return m
}

// FirstStep implements Stabilities.
func (m Measured) FirstStep(m0 float64) float64 {
	sum := 0.0
	for k, gamma := range m.gammas {
		sum += m.shares[k] * response(m0, gamma)
	}
	return sum
}

// Edge returns m_c, the least overlap from which the first step goes half of the way to the
// pattern (eq. 2.15). It is NaN if no step does.
func Edge(rho Stabilities) float64 {
	excess := func(m float64) float64 { return 2*rho.FirstStep(m) - 1 - m }
	// Where some γ are negative there is a second root near 1, so the first is bracketed from
	// below, in steps that shrink as m nears 1.
	below := 0.0
	for odds := 0.125; odds < 1e4; odds *= 1.25 {
		m := odds / math.Hypot(1, odds)
		if excess(m) >= 0 {
			return root(excess, below, m)
		}
		below = m
	}
	return math.NaN()
}

// MarginFor returns the κ at which a saturated network has its Edge at the given overlap, which
// lies strictly between 0 and 1.
func MarginFor(edge float64) float64 {
	excess := func(kappa float64) float64 { return 2*Saturated{kappa}.FirstStep(edge) - 1 - edge }
	// At this margin the mass at κ would be enough on its own.
	enough := math.Erfinv((1+edge)/2) * math.Sqrt(2*(1-edge*edge)) / edge
	return root(excess, 0, enough+1)
}

// root finds where f rises through zero between low and high, by the Illinois method.
func root(f func(float64) float64, low, high float64) float64 {
	fLow, fHigh, last := f(low), f(high), 0
	if fLow >= 0 {
		return low
	}
	x := high
	for range 200 {
		x = (low*fHigh - high*fLow) / (fHigh - fLow)
		switch fx := f(x); {
		case math.Abs(fx) < 1e-13:
			return x
		case fx < 0:
			if low, fLow = x, fx; last < 0 {
				fHigh /= 2
			}
			last = -1
		default:
			if high, fHigh = x, fx; last > 0 {
				fLow /= 2
			}
			last = 1
		}
	}
	return x
}
