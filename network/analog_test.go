package network_test

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"log"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"
	"gorgonia.org/tensor"

	"github.com/gpusim/gpusim/cpu"
	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/network"
)

// The associative memory of Marcus and Westervelt 1989, fig. 3.
func ExampleNetwork_SafeGains() {
	ctx := context.Background()
	spec := network.Spec{N: 100, Patterns: 7, Neuron: network.Tanh, Analog: network.Analog{Gain: 4, Normalise: true}}
	net, err := network.New(ctx, spec, 0)
	if err != nil {
		log.Fatal(err)
	}
	spectrum, err := net.Spectrum(ctx)
	if err != nil {
		log.Fatal(err)
	}
	safe, err := net.SafeGains(ctx, spectrum)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("λ_min = %.2f, eq. 15 gives %.0f, and 4 is safe: %v\n", spectrum.Min, safe.Hebb, 4 < safe.Definite)
	// Output: λ_min = -0.07, eq. 15 gives 30, and 4 is safe: true
}

func mustNew(t *testing.T, spec network.Spec) *network.Network {
	t.Helper()
	net, err := network.New(t.Context(), spec, 0)
	if err != nil {
		t.Fatal(err)
	}
	return net
}

func firstPoints(t *testing.T, points iter.Seq2[network.Point, error], steps int64) (all []*network.AnalogPoint) {
	t.Helper()
	for p, err := range points {
		if err != nil {
			t.Fatal(err)
		}
		if all = append(all, p.Analog); p.Step == steps {
			break
		}
	}
	return all
}

func safeGainsOf(t *testing.T, spec network.Spec) network.SafeGains {
	t.Helper()
	net := mustNew(t, spec)
	spectrum, err := net.Spectrum(t.Context())
	safe, failure := net.SafeGains(t.Context(), spectrum)
	if err = errors.Join(err, failure); err != nil {
		t.Fatal(err)
	}
	return safe
}

func randomTensor(entry func() float64, shape ...int) *tensor.Dense {
	values := make([]float64, tensor.Shape(shape).TotalSize())
	for k := range values {
		values[k] = entry()
	}
	return tensor.New(tensor.WithShape(shape...), tensor.WithBacking(values))
}

// symmetricSpecs yields networks of every symmetric law and sigmoid, with unequal gains and inputs.
func symmetricSpecs(count int) iter.Seq[network.Spec] {
	return func(yield func(network.Spec) bool) {
		rng := rand.New(rand.NewPCG(1, 2))
		for k := range count {
			n := 4 + rng.IntN(20)
			own := randomTensor(rng.NormFloat64, n, n).Float64s()
			for i := range n {
				for j := range i {
					own[j*n+i] = own[i*n+j]
				}
			}
			spec := []network.Spec{
				{Eta: 1}, {Eta: 1, Couplings: network.Uniform}, {Eta: 1, Couplings: network.Sign}, {Patterns: 3},
				{Matrix: tensor.New(tensor.WithShape(n, n), tensor.WithBacking(own))},
			}[k%5]
			spec.N, spec.Seed, spec.Neuron = n, uint64(k), network.Neurons()[2+k%3]
			spec.Analog = network.Analog{
				Gain: 0.2 + 5*rng.Float64(), Gains: randomTensor(func() float64 { return 0.5 + rng.Float64() }, n),
				Input: 0.05, Inputs: randomTensor(func() float64 { return rng.NormFloat64() / 10 }, n),
				Normalise: k%2 == 0, Amplitude: 0.9,
			}
			if !yield(spec) {
				return
			}
		}
	}
}

// paper holds a network in the terms of the paper, with the library's functions.
type paper struct {
	t                *mat.Dense
	beta, r, input   []float64
	sigma, antisigma func(float64) float64
}

func paperOf(t *testing.T, spec network.Spec) paper {
	couplings, err := mustNew(t, spec).Matrix()
	if err != nil {
		t.Fatal(err)
	}
	a := spec.Analog
	p := paper{t: mat.NewDense(spec.N, spec.N, couplings.Float64s()), sigma: math.Tanh, antisigma: math.Atanh}
	switch spec.Neuron {
	case network.Atan:
		p.sigma = func(z float64) float64 { return math.Atan(z*math.Pi/2) * 2 / math.Pi }
		p.antisigma = func(x float64) float64 { return math.Tan(x*math.Pi/2) * 2 / math.Pi }
	case network.Clip:
		p.sigma = func(z float64) float64 { return max(-1, min(z, 1)) }
		p.antisigma = func(x float64) float64 { return x }
	}
	for i := range spec.N {
		p.beta, p.r = append(p.beta, a.Gain*a.Gains.Data().([]float64)[i]), append(p.r, 1)
		if p.input = append(p.input, a.Input+a.Inputs.Data().([]float64)[i]); a.Normalise {
			p.r[i] = 1 / floats.Norm(p.t.RawRowView(i), 1)
		}
	}
	return p
}

// potentials is the right side of eq. 2, times R_i.
func (p paper) potentials(x []float64) (u []float64) {
	for i := range x {
		u = append(u, p.r[i]*(floats.Dot(p.t.RawRowView(i), x)+p.input[i]))
	}
	return u
}

func (p paper) outputs(u []float64) (x []float64) {
	for i := range u {
		x = append(x, p.sigma(p.beta[i]*u[i]))
	}
	return x
}

// energy is eq. 5, by quadrature.
func (p paper) energy(x, y []float64) (e float64) {
	for i := range x {
		e -= x[i]*floats.Dot(p.t.RawRowView(i), y) + p.input[i]*(x[i]+y[i])
		for _, v := range []float64{x[i], y[i]} {
			e += quad.Fixed(p.antisigma, 0, math.Abs(v), 40, nil, 0) / (p.beta[i] * p.r[i])
		}
	}
	return e
}

func TestAnalogTraceFollowsThePaper(t *testing.T) {
	for spec := range symmetricSpecs(30) {
		spec.Analog.Gain = safeGainsOf(t, spec).Definite / 8 // which keeps the quadrature clear of ±1
		if spec.Matrix == nil && spec.Patterns == 0 {
			spec.Eta = 0.3
		}
		net, p := mustNew(t, spec), paperOf(t, spec)
		points := firstPoints(t, net.Trace(t.Context(), net.Start(0)), 3)
		for k, now := range points[1:] {
			x, before := now.Outputs.Values(), points[k].Outputs.Values()
			if !floats.EqualApprox(x, p.outputs(p.potentials(before)), 1e-13) || !floats.EqualApprox(now.Potentials, p.potentials(x), 1e-13) {
				t.Fatalf("seed %d, step %d: got %+v", spec.Seed, k+1, now)
			}
			if got, want := []float64{now.E, now.L}, []float64{p.energy(x, before), p.energy(x, x) / 2}; !floats.EqualApprox(got, want, 1e-7) {
				t.Fatalf("seed %d, step %d: E and L are %v, want %v", spec.Seed, k+1, got, want)
			}
		}
	}
}

// rises reports whether a quantity ever grows by more than rounding.
func rises(points []*network.AnalogPoint, of func(*network.AnalogPoint) float64) bool {
	for k, now := range points[1:] {
		if before := of(points[k]); !(of(now) <= before+1e-11*(1+math.Abs(before))) {
			return true
		}
	}
	return false
}

func energyE(p *network.AnalogPoint) float64 { return p.E }
func energyL(p *network.AnalogPoint) float64 { return p.L }

func outcomesOf(t *testing.T, spec network.Spec) ensemble.Summary {
	t.Helper()
	backend, err := cpu.New(cpu.Options{})
	summary, failure := backend.Relax(t.Context(), ensemble.Job{Spec: spec, Replicas: 1, Starts: 10, MaxSteps: 100_000}, ensemble.Options{})
	if err = errors.Join(err, failure); err != nil {
		t.Fatal(err)
	}
	return summary
}

func TestSymmetricMapsLowerEAndHaveNoLongCycles(t *testing.T) {
	var twoCycles, risesOfL int64
	for spec := range symmetricSpecs(90) {
		net := mustNew(t, spec)
		points := firstPoints(t, net.Trace(t.Context(), net.Start(0)), 60)
		if rises(points[1:], energyE) {
			t.Errorf("seed %d: E rises", spec.Seed)
		}
		summary := outcomesOf(t, spec)
		if summary.Count(ensemble.FixedPoint)+summary.Count(ensemble.TwoCycle) != summary.Runs {
			t.Errorf("seed %d: %d unresolved runs, and the periods %v", spec.Seed, summary.Censored, summary.Period.Histogram)
		}
		if twoCycles += summary.Count(ensemble.TwoCycle); rises(points, energyL) {
			risesOfL++
		}
	}
	if twoCycles == 0 || risesOfL == 0 {
		t.Errorf("unsafe gains gave %d 2-cycles, and L rose in %d runs", twoCycles, risesOfL)
	}
}

func TestBelowTheSafeGainLFallsToAFixedPoint(t *testing.T) {
	for spec := range symmetricSpecs(90) {
		spec.Analog.Gain = 0.995 * safeGainsOf(t, spec).Definite
		net := mustNew(t, spec)
		if rises(firstPoints(t, net.Trace(t.Context(), net.Start(0)), 60), energyL) {
			t.Errorf("seed %d: L rises", spec.Seed)
		}
		if summary := outcomesOf(t, spec); summary.Count(ensemble.FixedPoint) != summary.Runs {
			t.Errorf("seed %d: %d unresolved runs, and the periods %v", spec.Seed, summary.Censored, summary.Period.Histogram)
		}
	}
}

func TestSafeGainsAreTheEdgesOfTheirTests(t *testing.T) {
	specs := []network.Spec{{N: 400, Eta: 1, Neuron: network.Tanh, Analog: network.Analog{ // past the dense eigensolver
		Gain: 2, Gains: randomTensor(rand.New(rand.NewPCG(1, 2)).ExpFloat64, 400), Inputs: randomTensor(func() float64 { return 0 }, 400),
	}}}
	for spec := range symmetricSpecs(30) {
		specs = append(specs, spec)
	}
	for _, spec := range specs {
		safe := safeGainsOf(t, spec)
		spec.Analog.Gain = 1
		p := paperOf(t, spec)
		slopes := floats.MulTo(make([]float64, spec.N), p.beta, p.r)
		definite := func(gain float64, slope func(i int) float64) bool {
			sum := mat.NewSymDense(spec.N, mat.DenseCopyOf(p.t).RawMatrix().Data)
			for i := range spec.N {
				sum.SetSym(i, i, sum.At(i, i)+1/(gain*slope(i)))
			}
			return new(mat.Cholesky).Factorize(sum)
		}
		own, steepest := func(i int) float64 { return slopes[i] }, func(int) float64 { return floats.Max(slopes) }
		if !definite(0.99999*safe.Definite, own) || definite(1.00001*safe.Definite, own) ||
			!definite(0.99999*safe.Eigenvalue, steepest) || definite(1.00001*safe.Eigenvalue, steepest) {
			t.Errorf("seed %d: got %+v", spec.Seed, safe)
		}
	}
	if safe := safeGainsOf(t, network.Spec{N: 9, Eta: 0.999, Neuron: network.Clip}); safe.Symmetric || !math.IsNaN(safe.Definite) {
		t.Errorf("an asymmetric matrix gave %+v", safe)
	}
	ones := randomTensor(func() float64 { return 1 }, 5, 5)
	if safe := safeGainsOf(t, network.Spec{Matrix: ones, Neuron: network.Clip}); !math.IsInf(safe.Definite, 1) {
		t.Errorf("a matrix with no negative eigenvalue gave %+v", safe)
	}
}

func TestBadAnalogSpecsAreRefused(t *testing.T) {
	for want, change := range map[string]func(*network.Spec){
		"no meaning for ising": func(s *network.Spec) { s.Neuron, s.Analog.Gain = network.Ising, 2 },
		"Update":               func(s *network.Spec) { s.Update = network.Sequential },
		"Rest":                 func(s *network.Spec) { s.Rest = new(-0.5) },
		"Analog.Gain is":       func(s *network.Spec) { s.Analog.Gain = math.NaN() },
		"Analog.Input is":      func(s *network.Spec) { s.Analog.Input = math.Inf(1) },
		"Analog.Amplitude":     func(s *network.Spec) { s.Analog.Amplitude = 2 },
		"Analog.Tolerance":     func(s *network.Spec) { s.Analog.Tolerance = 1e-17 },
		"Analog.Gains has 0":   func(s *network.Spec) { s.Analog.Gains = randomTensor(func() float64 { return 0 }, 3) },
		"Analog.Inputs has 2":  func(s *network.Spec) { s.Analog.Inputs = randomTensor(func() float64 { return 0 }, 2) },
		"rescale":              func(s *network.Spec) { s.Matrix = randomTensor(func() float64 { return 1e300 }, 3, 3) },
	} {
		spec := network.Spec{N: 3, Neuron: network.Tanh}
		change(&spec)
		if err := spec.Check(); !errors.Is(err, network.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
