package network_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gorgonia.org/tensor"

	"github.com/gpusim/gpusim/cpu"
	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/evolve"
	"github.com/gpusim/gpusim/network"
)

func firstReplica(t *testing.T, spec network.Spec) *network.Network {
	t.Helper()
	net, err := network.New(t.Context(), spec, 0)
	if err != nil {
		t.Fatal(err)
	}
	return net
}

func pointsOf(t *testing.T, net *network.Network, steps int) (points []network.Point) {
	t.Helper()
	for p, err := range net.Trace(t.Context(), net.Start(0)) {
		if err != nil {
			t.Fatal(err)
		}
		if points = append(points, p); len(points) > steps {
			break
		}
	}
	return points
}

// bothForms returns one matrix with a hub, empty rows and some diagonal, written out and by rows or columns.
func bothForms(random *rand.Rand, n int, entry func(row int) float64) (full, sparse tensor.Tensor) {
	var rows, columns []int
	var values []float64
	all := make([]float64, n*n)
	for k := range all {
		if i, j := k/n, k%n; i%50 != 7 && (i == 1 || j == 2 || i == j && i%3 == 0 || random.IntN(n) < 3) {
			all[k] = entry(i)
			rows, columns, values = append(rows, i), append(columns, j), append(values, all[k])
		}
	}
	compress := tensor.CSRFromCoord
	if random.IntN(2) == 0 {
		compress = tensor.CSCFromCoord
	}
	return tensor.New(tensor.WithShape(n, n), tensor.WithBacking(all)), compress(tensor.Shape{n, n}, rows, columns, values)
}

func TestASparseMatrixGivesWhatItGivesWrittenOut(t *testing.T) {
	const n = 300
	random := rand.New(rand.NewPCG(5, 5))
	whole := func() float64 { return float64(random.IntN(7) - 3) }
	pattern := make([]float64, n)
	for i := range pattern {
		pattern[i] = float64(random.IntN(2))
	}
	for _, entry := range []func(int) float64{
		func(int) float64 { return whole() },
		func(int) float64 { return whole() * 0.1 },
		func(int) float64 { return float64(float32(whole() / 7)) },
		func(int) float64 { return whole()*1e5 + 1 },
		func(int) float64 { return random.NormFloat64() },
		func(i int) float64 { return whole() / math.Sqrt(float64(i+1)) },
	} {
		full, sparse := bothForms(random, n, entry)
		for k, update := range network.Updates() {
			spec := []network.Spec{
				{}, {SelfCoupling: 0.1, Input: 0.2}, {Neuron: network.Binary, Ties: network.Up}, {Rest: new(-0.3), Clamp: map[int]bool{2: true, 9: false}},
			}[random.IntN(4)]
			if spec.Update, spec.Stored = update, tensor.New(tensor.WithShape(1, n), tensor.WithBacking(pattern)); k < 3 && random.IntN(2) == 0 {
				spec.Temperature = 0.5
			}
			var seen [2][]any
			for form, matrix := range []tensor.Tensor{full, sparse} {
				spec.Matrix = matrix
				net := firstReplica(t, spec)
				properties, _ := net.Properties(t.Context())
				gammas, _ := net.Gammas(t.Context())
				seen[form] = []any{slices.Collect(net.Edges()), properties, gammas, pointsOf(t, net, 30)}
			}
			for part, name := range []string{"edges", "properties", "stabilities", "trajectories"} {
				if !reflect.DeepEqual(seen[0][part], seen[1][part]) {
					t.Fatalf("the %s differ under %s updates", name, update)
				}
			}
		}
	}
}

func TestGraphsHaveTheirLaws(t *testing.T) {
	const n, k = 4000, 6.0
	for _, c := range []struct {
		network.Spec
		eta, square float64 // of an edge
	}{
		{network.Spec{Graph: network.Regular, Eta: 0.5}, 0.5, 1 / k},
		{network.Spec{Graph: network.Poisson, Eta: -1}, -1, 1 / k},
		{network.Spec{Graph: network.Directed}, 0, 1 / k},
		{network.Spec{Graph: network.Directed, Couplings: network.Uniform}, 0, 1.0 / 3},
		{network.Spec{Graph: network.Regular, Couplings: network.Uniform, Eta: -0.4}, -0.4, 1.0 / 3},
		{network.Spec{Graph: network.Regular, Couplings: network.Sign, Eta: 0.7}, 0.7, 1},
		{network.Spec{Graph: network.Regular, Couplings: network.Ferro, Dilution: 0.25}, 0.75, 0.75},
		{network.Spec{Graph: network.Poisson, Patterns: 70}, 1, 70 / k / k},
	} {
		c.N, c.Degree = n, k
		p, _ := firstReplica(t, c.Spec).Properties(t.Context())
		square, density := p.FrobeniusNorm*p.FrobeniusNorm/n/k, p.Density*(n-1)/k/(1-c.Dilution)
		if math.Abs(p.Eta-c.eta) > 0.04 || math.Abs(square/c.square-1) > 0.06 || c.Patterns == 0 && math.Abs(density-1) > 0.04 {
			t.Errorf("%s %s: η is %.3f, the mean square %.4f and the share of edges %.3f; want %v, %.4f and 1", c.Graph, c.Couplings, p.Eta, square, density, c.eta, c.square)
		}
	}
}

// One step of the majority rule on a 4-regular graph leaves the energy −9/32 for each edge.
func TestTheMajorityRuleAfterOneStep(t *testing.T) {
	net := firstReplica(t, network.Spec{N: 200_000, Graph: network.Regular, Degree: 4, Couplings: network.Ferro})
	if energy := pointsOf(t, net, 1)[1].Energy / 2; math.Abs(energy+9.0/32) > 0.006 {
		t.Errorf("the energy for each edge is %.4f, want %.4f", energy, -9.0/32)
	}
}

// Derrida, Gardner and Zippelius: m′ = erf(m/√(2α)) with α = P/K, so recall fails above α = 2/π.
func TestDilutedHebbFollowsItsMap(t *testing.T) {
	const k = 100
	backend, _ := cpu.New(cpu.Options{})
	for _, patterns := range []int{31, 91} {
		summary, err := evolve.Run(t.Context(), backend, evolve.Job{
			Spec: network.Spec{N: 15_000, Graph: network.Directed, Degree: k, Patterns: patterns}, Replicas: 1, Starts: 8, Steps: 5, Cue: new(0.6),
		}, evolve.Options{})
		if err != nil {
			t.Fatal(err)
		}
		m := 0.6
		for step := range 6 {
			if got := summary.Curves["pattern_overlap"][step].Mean; math.Abs(got-m) > 0.015 {
				t.Errorf("P = %d: the overlap at step %d is %.3f, want %.3f", patterns, step, got, m)
			}
			m = math.Erf(m / math.Sqrt(2*float64(patterns)/k))
		}
	}
}

// At η = −1 and without ties, which an odd degree rules out, every cycle has the period 4.
func TestAntisymmetricGraphsHavePeriodFour(t *testing.T) {
	backend, _ := cpu.New(cpu.Options{})
	spec := network.Spec{N: 20_000, Graph: network.Regular, Degree: 3, Eta: -1}
	_, err := backend.Relax(t.Context(), ensemble.Job{Spec: spec, Replicas: 3}, ensemble.Options{Records: func(records []ensemble.Record) error {
		if r := records[0]; r.Period != 4 {
			t.Errorf("replica %d has the period %d", r.Replica, r.Period)
		}
		return nil
	}})
	if err != nil {
		t.Fatal(err)
	}
}

func TestALargeGraphIsStored(t *testing.T) {
	backend, _ := cpu.New(cpu.Options{Storage: network.Stored})
	if err := backend.Check(ensemble.Job{Spec: network.Spec{N: 100_000, Graph: network.Directed, Degree: 2}, Replicas: 1}); err != nil {
		t.Error(err)
	}
}

func TestBadGraphsAreRefused(t *testing.T) {
	type spec = network.Spec
	csr := func(indices, starts []int, values ...float64) tensor.Tensor {
		return tensor.NewCSR(indices, starts, values, tensor.WithShape(2, 2))
	}
	for want, s := range map[string]spec{
		"is odd":              {N: 11, Graph: network.Regular, Degree: 3},
		"at most 9":           {N: 10, Graph: network.Directed, Degree: 10},
		"whole number":        {N: 10, Graph: network.Regular, Degree: 2.5},
		"at least":            {N: 10, Graph: network.Poisson, Degree: math.NaN()},
		"needs its degree":    {N: 10, Graph: network.Poisson},
		"kind of graph":       {N: 10, Degree: 2},
		"use one of regular":  {N: 10, Graph: "ring", Degree: 2},
		"to 16777216 neurons": {N: 1<<24 + 1, Graph: network.Directed, Degree: 1},
		"over 2^31":           {N: 1 << 24, Graph: network.Directed, Degree: 129},
		"no reverse":          {N: 10, Graph: network.Directed, Degree: 2, Eta: 1},
		"Minai and Levy":      {N: 10, Graph: network.Directed, Degree: 2, Couplings: network.Sparse},
		"cannot be trained":   {N: 10, Graph: network.Directed, Degree: 2, Kappa: []float64{1}},
		"full matrix":         {N: 70_000, Graph: network.Directed, Degree: 2, Neuron: network.Tanh},
		"all +1":              {N: 10, Couplings: network.Ferro, Eta: 1},
		"no meaning with":     {Matrix: csr([]int{1}, []int{0, 1, 1}, 1), Graph: network.Regular},
		"do not fit together": {Matrix: csr([]int{1}, []int{0, 2, 1}, 1)},
		"index outside":       {Matrix: csr([]int{2}, []int{0, 1, 1}, 1)},
		"must be finite":      {Matrix: csr([]int{1}, []int{0, 1, 1}, math.Inf(1))},
		"add up":              {Matrix: csr([]int{1, 1}, []int{0, 2, 2}, 1e308, 1e308)},
	} {
		if err := s.Check(); !errors.Is(err, network.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
