package theory

import (
	"math"
	"testing"
)

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %v, want %v ± %v", what, got, want, tolerance)
	}
}

// The figures come from a separate program that integrates the equations numerically.
func TestCapacityAndEdgeAtSaturation(t *testing.T) {
	for _, c := range []struct{ kappa, capacity, edge float64 }{
		{0.78, 0.6721, 0.9351}, {1, 0.5196, 0.8750}, {1.5, 0.3099, 0.6785}, {2.02, 0.1970, 0.4896}, {4.05, 0.0575, 0.2044},
	} {
		edge := Edge(Saturated{c.kappa})
		near(t, "capacity", Capacity(c.kappa), c.capacity, 5e-5)
		near(t, "edge", edge, c.edge, 5e-5)
		near(t, "margin at that capacity", Margin(Capacity(c.kappa)), c.kappa, 1e-9)
		near(t, "margin for that edge", MarginFor(edge), c.kappa, 1e-8)
	}
	near(t, "Cover's capacity", Capacity(0), 2, 1e-15)
	near(t, "mixed capacity", Capacity(0, 1), 2/(1/2.0+1/0.5196), 1e-4)
}

// sample returns evenly spaced quantiles of a unit Gaussian, transformed.
func sample(transform func(float64) float64) []float64 {
	gammas := make([]float64, 100_000)
	for k := range gammas {
		gammas[k] = transform(math.Sqrt2 * math.Erfinv((2*float64(k)+1)/float64(len(gammas))-1))
	}
	return gammas
}

// For Hebb couplings this is the equality of eqs. 3.3 and 3.4.
func TestClosedFormsMatchSamples(t *testing.T) {
	type law interface {
		Stabilities
		Below(float64) float64
	}
	for rho, gammas := range map[law][]float64{
		Hebb{0.1}:      sample(func(z float64) float64 { return z + math.Sqrt(10) }),
		Hebb{1}:        sample(func(z float64) float64 { return z + 1 }),
		Saturated{0}:   sample(func(z float64) float64 { return max(z, 0) }),
		Saturated{1.5}: sample(func(z float64) float64 { return max(z, 1.5) }),
	} {
		measured := Measure(gammas)
		for _, m0 := range []float64{-1, -0.4, 0, 0.1, 0.5, 0.9, 0.999, 1} {
			near(t, "m1", measured.FirstStep(m0), rho.FirstStep(m0), 1e-4)
		}
		near(t, "share below the top twentieth", rho.Below(gammas[len(gammas)*95/100]), 0.95, 1e-4)
	}
}

func TestEdgeIsTheFirstRoot(t *testing.T) {
	edge := Edge(Hebb{0.1})
	near(t, "share of the way", (Hebb{0.1}.FirstStep(edge)-edge)/(1-edge), 0.5, 1e-9)
	if edge > 0.5 {
		t.Errorf("edge = %v, which is the root near 1", edge)
	}
	if edge := Edge(Hebb{0.5}); !math.IsNaN(edge) {
		t.Errorf("an overloaded network has the edge %v", edge)
	}
	for _, edge := range []float64{0.01, 0.999} {
		near(t, "extreme edge", Edge(Saturated{MarginFor(edge)}), edge, 1e-8)
	}
}
