//go:build cuda

package gpu

import (
	"testing"

	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/engine"
	"github.com/gpusim/gpusim/internal/engine/conformance"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/network"
)

// An event of the device is a launch.
func TestRunsPassBetweenTheDeviceAndTheHost(t *testing.T) {
	type spec = network.Spec
	const states = ensemble.Remanence | ensemble.Flips | ensemble.Attractor
	for name, c := range map[string]struct {
		job        ensemble.Job
		hostEvents int
		parts      []string
	}{
		"a warp":         {ensemble.Job{Spec: spec{N: 36, Seed: 1}, Replicas: 6, MaxSteps: 9000, Observe: states}, 12, []string{"search 0", "search 2", "lap"}},
		"fields":         {ensemble.Job{Spec: spec{N: 26, Seed: 1}, Replicas: 6, MaxSteps: 2000}, 40, []string{"search 0", "lap"}},
		"a block":        {ensemble.Job{Spec: spec{N: 260, Eta: 0.9}, Replicas: 2, MaxSteps: 150}, 60, []string{"search 0"}},
		"random updates": {ensemble.Job{Spec: spec{N: 60, Eta: 0.45, Update: network.Random}, Replicas: 4, MaxSteps: 200}, 30, []string{"standstill"}},
		"inhibited": {
			ensemble.Job{Spec: spec{N: 40, Connectivity: 0.3, Inhibition: new(0.33)}, Replicas: 4, MaxSteps: 1500}, 12, []string{"search 0", "window"},
		},
		"analog": {
			ensemble.Job{Spec: spec{N: 16, Neuron: network.Tanh, Analog: network.Analog{Gain: 30}}, Replicas: 12, MaxSteps: 600}, 8,
			[]string{"analog search 0", "analog search 1", "analog search 4", "analog lap"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			device := conformance.Shift{Backend: simulated(t, Options{}), Events: 6}
			engine.Of(device.Backend).(engine.Device).Choose(family.OneBlock, family.Auto) // which hands no run over
			job, want := conformance.Records(t, host(t), c.job)
			conformance.Interrupted(t, job, want, false, 600, device)
			resumed := conformance.Interrupted(t, job, want, true, 300, device, conformance.Shift{Backend: host(t), Events: c.hostEvents})
			conformance.Resumed(t, resumed, c.parts...)
		})
	}
}
