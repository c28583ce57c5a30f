package graph_test

import (
	"math/rand/v2"
	"testing"

	"github.com/gpusim/gpusim/cpu"
	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/engine"
	"github.com/gpusim/gpusim/internal/family/graph"
	"github.com/gpusim/gpusim/internal/simd"
	"github.com/gpusim/gpusim/network"
)

func run(t *testing.T, backend ensemble.Backend, task *engine.Task) (all []ensemble.Record) {
	t.Helper()
	_, err := engine.Run(t.Context(), engine.Of(backend), task, ensemble.Options{Records: func(records []ensemble.Record) error {
		all = append(all, records...)
		return nil
	}})
	if err != nil {
		t.Fatal(err)
	}
	return all
}

// compare runs a task as lists, however small its graph is, and as a full matrix on another back end.
func compare(t *testing.T, task *engine.Task, tier simd.Tier, other ensemble.Backend) {
	t.Helper()
	backend, _ := cpu.New(cpu.Options{ISA: tier.String(), Threads: 2})
	task.Family = graph.New(task.Model)
	got := run(t, backend, task)
	task.Family = task.Family.AsThreshold()
	for k, want := range run(t, other, task) {
		if difference := engine.Difference(got[k], want); difference != "" {
			t.Fatalf("%v, run %d of %+v: %s", tier, k, task.Spec, difference)
		}
	}
}

func pick[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

func randomSpec(random *rand.Rand) network.Spec {
	s := pick(random,
		network.Spec{Eta: 1}, network.Spec{Eta: -1}, network.Spec{Eta: 0.7}, network.Spec{Couplings: network.Uniform, Eta: 0.9},
		network.Spec{Couplings: network.Sign, Eta: 1}, network.Spec{Couplings: network.Ferro}, network.Spec{Patterns: 3}, network.Spec{Patterns: 66})
	if s.Graph = pick(random, network.Graphs()...); s.Graph == network.Directed {
		s.Eta = 0
	}
	s.N, s.Degree, s.Seed = pick(random, 6, 34, 64, 130), float64(1+random.IntN(5)), random.Uint64()
	s.Update, s.Ties = pick(random, append(network.Updates(), network.Parallel, network.Parallel)...), pick(random, "", network.Up, network.Down)
	s.Rest, s.Dilution = pick(random, nil, nil, new(0.0), new(-0.3), new(0.25)), pick(random, 0, 0, 0.3)
	s.SelfCoupling, s.Input = pick(random, 0, 0, 0.5, -1, 0.00001, 20), pick(random, 0, 0, 0, 1, -0.3, 1e9)
	s.Clamp = pick(random, nil, nil, map[int]bool{0: true, 5: false})
	return s
}

const everything = ensemble.Flips | ensemble.Activity | ensemble.Overlap | ensemble.Energy | ensemble.Lyapunov

func TestRandomModelsEqualTheReference(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 150 {
		spec, starts, tier := randomSpec(random), pick[int64](random, 1, 2, 14), pick(random, simd.Tiers()...)
		task, err := engine.NewTask(ensemble.Job{Spec: spec, Replicas: 2, Starts: starts, MaxSteps: 80 / (1 + starts/7), Observe: everything | ensemble.Attractor})
		if random.IntN(3) == 0 {
			if !spec.Update.IsSingleFlip() {
				spec.Temperature = pick(random, 0, 0.3)
			}
			task, err = engine.NewCourseTask(engine.CourseJob{Spec: spec, Replicas: 2, Starts: starts, Steps: 12, Observe: everything, Damage: new(0.1), KeepLast: true})
		}
		if err != nil {
			t.Fatal(err)
		}
		compare(t, task, tier, cpu.Reference())
	}
}

// These have several bands of rows, more runs than a word has bits, or runs that outlast a trail.
func TestLargeJobsEqualTheFullMatrix(t *testing.T) {
	dense, _ := cpu.New(cpu.Options{})
	tiers := simd.Tiers()
	for _, job := range []ensemble.Job{
		{Spec: network.Spec{N: 4200, Graph: network.Poisson, Degree: 5, Eta: 1}, Starts: 13},
		{Spec: network.Spec{N: 4200, Graph: network.Regular, Degree: 4, Eta: 1, Update: network.Sequential}, Starts: 13},
		{Spec: network.Spec{N: 4200, Graph: network.Regular, Degree: 3, Eta: -1}},
		{Spec: network.Spec{N: 1500, Graph: network.Regular, Degree: 3, Eta: 1, Update: network.Reluctant}},
		{Spec: network.Spec{N: 70, Graph: network.Directed, Degree: 4}, Starts: 200},
		{Spec: network.Spec{N: 130, Graph: network.Directed, Degree: 5, Seed: 2}, Starts: 12, MaxSteps: 20_000},
	} {
		job.Replicas, job.Observe = 1, everything
		task, err := engine.NewTask(job)
		if err != nil {
			t.Fatal(err)
		}
		compare(t, task, tiers[len(tiers)-1], dense)
	}
}
