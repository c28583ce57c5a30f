package gpu

import (
	"testing"

	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/cuda"
	"github.com/gpusim/gpusim/internal/engine"
	"github.com/gpusim/gpusim/network"
)

// large is a device of the size of real ones.
var large = cuda.Info{Major: 8, Memory: 80 << 30, Multiprocessors: 128, ClockKHz: 1_900_000, SharedLimit: 200 << 10}

func planFor(task *engine.Task, info cuda.Info) sizes {
	return (&backend{devices: make([]device, 1)}).sizes(task, info, info.Memory)
}

func TestTheKernelSuitsTheJob(t *testing.T) {
	type spec = network.Spec
	for _, c := range []struct {
		spec
		replicas, starts int64
		kernel           string
	}{
		{spec{N: 1024, Eta: 1}, 1, 1, "global_parallel"},
		{spec{N: 16_384, Eta: 1}, 1, 1, "stored_add"},
		{spec{N: 16_384, Eta: 1}, 8, 1, "stored_add"},
		{spec{N: 16_384, Eta: 1, Update: network.Random}, 1, 1, "stored_add"},
		{spec{N: 16_384, Eta: 1}, 1000, 1, "global_parallel"},
		{spec{N: 65_536, Eta: 1}, 1000, 1, "stored_add"},      // of which only nine fit
		{spec{N: 65_536, Eta: 1}, 1, 1000, "global_parallel"}, // which reads only the columns of flips
		{spec{N: 65_536}, 1, 1000, "tensor_parallel"},
		{spec{N: 65_536}, 1, 8, "stored_add"},
		{spec{N: 16_384, Patterns: 1600}, 1, 1, "hebb_add"},
		{spec{N: 1000, Patterns: 100}, 10, 10_000, "tensor_parallel"},
		{spec{N: 16_384, Patterns: 1600, Dilution: 0.1}, 1, 1, "stored_add"},
	} {
		s := planFor(taskOf(t, ensemble.Job{Spec: c.spec, Replicas: c.replicas, Starts: c.starts}), large)
		if s.Spread != nil {
			last := s.Spread.Add[len(s.Spread.Add)-1]
			if s.Kernel = last.Kernel; last.Blocks < large.Multiprocessors {
				t.Errorf("%+v has only %d blocks", c, last.Blocks)
			}
		}
		if s.Kernel != c.kernel || s.bytes(smallest) > usable(large.Memory) {
			t.Errorf("%+v gets %s, and needs %d bytes", c, s.Kernel, s.bytes(smallest))
		}
	}
}
