package gpu

import (
	"math/rand/v2"
	"testing"

	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/cuda"
	"github.com/gpusim/gpusim/internal/engine"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/network"
)

// The devices here are as large as real ones, which the simulated device is not.
func TestBatchesFitMemoryAndKeepTheDeviceBusy(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		spec := network.Spec{N: 2 + random.IntN(1<<(1+random.IntN(16))-1), Update: []network.Update{network.Parallel, network.Sequential, network.Random}[random.IntN(3)]}
		job := ensemble.Job{Spec: spec, Replicas: 1 << random.IntN(24), Starts: 1 << (4 * random.IntN(5)), Observe: ensemble.Energy}
		info := cuda.Info{Memory: 1 << (28 + random.IntN(10)), Multiprocessors: 132, ClockKHz: 1_900_000, SharedLimit: 64 << 10}
		task, err := engine.NewTask(job)
		if err != nil {
			t.Fatal(err)
		}
		b := &backend{devices: make([]device, 1), blocks: family.OneBlock, storage: family.Stored}
		s, m := b.sizes(task, info, info.Memory), task.Model
		if s.Shared > info.SharedLimit || s.budget < 1 || s.budget*int64(m.N) >= 1<<32 {
			t.Fatalf("%+v: %d bytes of shared memory, and %d steps a launch", job, s.Shared, s.budget)
		}
		if s.bytes(smallest) > usable(info.Memory) {
			continue
		}
		c := s.fit(info.Memory, 1)
		wanted := min(job.Replicas*job.Starts, 132*int64(s.RunsPerSM))
		if matrix := 2 * int64(m.N) * int64(m.N); s.RunsPerBlock == 1 {
			if wanted = min(wanted, launchBytes/2/matrix); c.slots*matrix > launchBytes {
				t.Fatalf("%+v: one step of %d runs could trip a watchdog", job, c.slots)
			}
		}
		if s.bytes(c) > usable(info.Memory) || c.batches*c.slots < wanted && s.bytes(c) < info.Memory/3 {
			t.Fatalf("%+v gets %+v, which is %d of %d bytes", job, c, s.bytes(c), info.Memory)
		}
		for ; c != smallest; c = c.halved() {
			if s.bytes(c.halved()) >= s.bytes(c) {
				t.Fatalf("halving %+v saves nothing", c)
			}
		}
	}
}
