package recall

import (
	"testing"

	"github.com/gpusim/gpusim/cpu"
	"github.com/gpusim/gpusim/network"
)

func BenchmarkRecall(b *testing.B) {
	backend, err := cpu.New(cpu.Options{Threads: 1})
	if err != nil {
		b.Fatal(err)
	}
	for name, job := range map[string]Job{
		"near":   {Spec: network.Spec{N: 1024, Load: 0.05}, Overlaps: []float64{0.5}},
		"far":    {Spec: network.Spec{N: 1024, Load: 0.1}, Overlaps: []float64{0.3}},
		"random": {Spec: network.Spec{N: 1024, Load: 0.1, Update: network.Random}, Overlaps: []float64{0.5}},
	} {
		job.Replicas, job.Starts = 1, 4096
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if _, err := Run(b.Context(), backend, job, Options{}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
