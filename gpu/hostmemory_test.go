package gpu

import (
	"errors"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/cuda"
	"github.com/gpusim/gpusim/internal/engine"
	"github.com/gpusim/gpusim/network"
)

func TestPinnedMemoryKeepsWithinAQuarterOfTheHosts(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	info := cuda.Info{Memory: 80 << 30, Multiprocessors: 132, ClockKHz: 1_900_000, SharedLimit: 200 << 10}
	accepted, refused := 0, 0
	for range 2000 {
		spec := network.Spec{N: 2 + random.IntN(1<<(1+random.IntN(16))-1)}
		task, err := engine.NewTask(ensemble.Job{Spec: spec, Replicas: 1 << random.IntN(12), Starts: 1 << random.IntN(20), Observe: ensemble.Energy})
		if err != nil {
			t.Fatal(err)
		}
		b, memory := &backend{devices: make([]device, 1+random.IntN(4))}, uint64(1)<<(20+random.IntN(14))
		b.devices[0].Info = info
		if b.checkHost(task, memory) != nil {
			refused++
			continue
		}
		accepted++
		s := b.sizes(task, info, info.Memory)
		s.pinLimit = b.pinLimit(s, memory)
		c := s.fit(info.Memory, len(b.devices))
		words := s.stagingWords(c) + c.batches*(c.slots*int64(s.commandWords+s.extra+1)+1+min(c.slots, c.networks)*requestWords)
		if pinned := uint64(8*words) * uint64(len(b.devices)); pinned > memory/4 || s.stagingWords(c) == 0 {
			t.Fatalf("%+v on %d devices pins %d of %d bytes", task.Job, len(b.devices), pinned, memory)
		}
	}
	if accepted == 0 || refused == 0 {
		t.Errorf("%d jobs were accepted, and %d refused", accepted, refused)
	}
}

func TestAMissingCompilerIsNamed(t *testing.T) {
	failure := &cuda.Error{Call: "compiling the kernels", Name: "CUDA_ERROR_JIT_COMPILER_NOT_FOUND"}
	if err := explain(failure); !errors.Is(err, failure) || !strings.Contains(err.Error(), "libnvidia-ptxjitcompiler") {
		t.Errorf("got %v", err)
	}
}
