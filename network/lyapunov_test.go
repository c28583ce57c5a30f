package network_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/gpusim/gpusim/network"
)

func TestLyapunovIsItsDefinitionAndNeverRises(t *testing.T) {
	const n = 40
	random := rand.New(rand.NewPCG(1, 2))
	thresholds := randomTensor(func() float64 { return 0.3 * random.NormFloat64() }, n)
	for _, spec := range []network.Spec{
		{},
		{Couplings: network.Sign, Ties: network.Up},
		{Neuron: network.Binary, Thresholds: thresholds},
		{Rest: new(-0.4), Thresholds: thresholds},
	} {
		spec.N, spec.Eta = n, 1
		net, err := network.New(t.Context(), spec, 0)
		if err != nil {
			t.Fatal(err)
		}
		rest, last := *spec.WithDefaults().Rest, math.Inf(1)
		for p, err := range net.Trace(t.Context(), net.Start(0)) {
			if err != nil {
				t.Fatal(err)
			}
			s, want := net.Values(p.State).Float64s(), 0.0
			for i := range n {
				theta, h := 0.0, 0.0
				if spec.Thresholds != nil {
					theta = thresholds.Float64s()[i]
				}
				for j := range n {
					h += net.Coupling(i, j) * s[j]
				}
				want += (theta*s[i] - max(h-theta, rest*(h-theta))) / n
			}
			if math.Abs(p.Lyapunov-want) > 1e-12 || p.Lyapunov > last+1e-12 {
				t.Fatalf("%+v, step %d: %v after %v, want %v", spec, p.Step, p.Lyapunov, last, want)
			}
			if last = p.Lyapunov; p.Step == 30 {
				break
			}
		}
	}
}
