package cpu

import (
	"testing"

	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/engine"
	"github.com/gpusim/gpusim/internal/engine/conformance"
	"github.com/gpusim/gpusim/network"
)

func TestInterruptedRunsEqualTheReference(t *testing.T) {
	type spec = network.Spec
	reference := engine.BackendOf(engine.Reference{})
	for name, c := range map[string]struct {
		job             ensemble.Job
		events, allowed int
		parts           []string
	}{
		"long, in pairs": {
			ensemble.Job{Spec: spec{N: 48, Seed: 2}, Replicas: 4, MaxSteps: 100_000, Observe: ensemble.Remanence | ensemble.Flips | ensemble.Attractor}, 12, 3000, []string{"search 0", "search 2", "lap"},
		},
		"sequential": {
			ensemble.Job{Spec: spec{N: 70, Eta: -0.3, Update: network.Sequential, Neuron: network.Binary}, Replicas: 3, Starts: 2, MaxSteps: 3000}, 12, 3000, []string{"search 0"},
		},
		"in lockstep": {
			ensemble.Job{Spec: spec{N: 450, Eta: 0.95}, Replicas: 1, Starts: 6, MaxSteps: 90}, 200, 300, []string{"search 0"},
		},
		"abreast": {
			ensemble.Job{Spec: spec{N: 256, Graph: network.Directed, Degree: 2}, Replicas: 1, Starts: 8, MaxSteps: 90, Observe: ensemble.Energy}, 150, 300, []string{"search 0"},
		},
		"random updates": {
			ensemble.Job{Spec: spec{N: 60, Eta: 0.45, Update: network.Random}, Replicas: 8, MaxSteps: 200}, 30, 1000, []string{"standstill"},
		},
		"inhibited": {
			ensemble.Job{Spec: spec{N: 40, Connectivity: 0.3, Inhibition: new(0.33)}, Replicas: 6, MaxSteps: 4100}, 150, 3000, []string{"search 0", "window"},
		},
		"analog": {
			ensemble.Job{Spec: spec{N: 16, Neuron: network.Tanh, Analog: network.Analog{Gain: 30}}, Replicas: 60, MaxSteps: 2000}, 8, 3000,
			[]string{"analog search 0", "analog search 1", "analog search 2", "analog search 3", "analog search 4", "analog lap"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			job, want := conformance.Records(t, reference, c.job)
			shifts := []conformance.Shift{
				{Backend: mustNew(t, Options{Threads: 1}), Events: c.events},
				{Backend: mustNew(t, Options{Threads: 2, ISA: "portable"}), Events: c.events},
			}
			// The reference stops within a step. It takes up no search that has compared states up to sign.
			if task, _ := engine.NewTask(job); !task.Model.Mirror() || !task.HasSuccessors() {
				shifts = append(shifts, conformance.Shift{Backend: reference, Events: c.events + 3*job.Spec.N})
			}
			conformance.Resumed(t, conformance.Interrupted(t, job, want, false, c.allowed, shifts...), c.parts...)
			conformance.Interrupted(t, job, want, true, c.allowed, shifts...)
		})
	}
}
