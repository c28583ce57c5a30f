package cpu

import (
	"errors"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/engine"
	"github.com/gpusim/gpusim/internal/simd"
	"github.com/gpusim/gpusim/network"
)

func sameRecords(t *testing.T, job ensemble.Job, a, b Options) {
	t.Helper()
	got, _ := relax(t, mustNew(t, a), job)
	if want, _ := relax(t, mustNew(t, b), job); !reflect.DeepEqual(got, want) {
		t.Fatalf("%+v: %+v gives %+v, and %+v gives %+v", job, a, got, b, want)
	}
}

func TestRegeneratedRecordsEqualTheStoredOnes(t *testing.T) {
	for _, n := range []int{2, 3, 33, 64, 255, 256, 257, 258, 513, 700} {
		rng := rand.New(rand.NewPCG(4, uint64(n)))
		for k := range 4 + 600/(n+64) {
			spec := randomSpec(rng, n)
			if spec.Matrix != nil || k == 0 {
				spec.Matrix, spec.Couplings, spec.Eta, spec.Dilution = nil, network.Hebb, 0, 0
				spec.Patterns, spec.Bias = pick(rng, 1, 7, 64, 257, 600), pick(rng, 0, 0.3)
			}
			spec.Update = pick(rng, network.Parallel, network.Sequential, network.Random)
			if k%3 == 0 && spec.Couplings != network.Sign && spec.Couplings != network.Hebb {
				spec.SelfCoupling = pick(rng, 0.1, -0.2, 3)
			}
			job := ensemble.Job{Spec: spec, Replicas: 2, Starts: pick[int64](rng, 1, 2), MaxSteps: 40, Observe: everything}
			tier := simd.Tiers()[k%len(simd.Tiers())]
			sameRecords(t, job, Options{Storage: network.Regenerated, ISA: tier.String(), Threads: 1 + k%5}, Options{Storage: network.Stored})
		}
	}
}

func TestThreadsThatShareARunChangeNothing(t *testing.T) {
	for _, spec := range []network.Spec{
		{N: 4133, Eta: 1},
		{N: 4200, Eta: 1, Couplings: network.Sign, Dilution: 0.001, Update: network.Sequential},
		{N: 4100, Patterns: 300},
	} {
		job := ensemble.Job{Spec: spec, Replicas: 1, MaxSteps: 400, Observe: everything}
		for _, storage := range []network.Storage{network.Stored, network.Regenerated} {
			sameRecords(t, job, Options{Storage: storage, Threads: 5}, Options{Storage: network.Stored, Threads: 1})
		}
	}
}

func TestWhatCannotBeRegeneratedOrStoredIsRefused(t *testing.T) {
	for storage, specs := range map[network.Storage][]network.Spec{
		network.Regenerated: {
			{Matrix: randomTensor(func() float64 { return 1 }, 3, 3)},
			{N: 20, Kappa: []float64{1}},
			{N: 20, Patterns: 2, Dilution: 0.1},
			{N: 20, Neuron: network.Tanh},
			{N: 20, FanIn: 2, Inhibition: new(0.1)},
		},
		network.Stored: {{N: 1<<16 + 1}},
		network.Auto: {
			{N: 1<<16 + 1, Neuron: network.Tanh},
			{N: 1<<16 + 1, Patterns: 2, Dilution: 0.1},
			{N: 1 << 20, Rest: new(-0.123456789)},
		},
	} {
		for _, spec := range specs {
			if err := mustNew(t, Options{Storage: storage}).Check(ensemble.Job{Spec: spec, Replicas: 1}); !errors.Is(err, network.ErrInput) {
				t.Errorf("%s, %+v: got %v", storage, spec, err)
			}
		}
	}
}

func TestAMatrixThatDoesNotFitIsRegenerated(t *testing.T) {
	for _, n := range []int{40_000, 1 << 20} {
		b := engine.BackendOf(&backend{threads: 2, memory: 1 << 30})
		if err := b.Check(ensemble.Job{Spec: network.Spec{N: n}, Replicas: 10}); err != nil {
			t.Error(err)
		}
	}
}
