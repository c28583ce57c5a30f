package cpu

import (
	"fmt"
	"testing"

	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/network"
)

// BenchmarkRelax is for profiling. One operation is one run, on one thread.
func BenchmarkRelax(b *testing.B) {
	for _, spec := range []network.Spec{
		{N: 16}, {N: 32}, {N: 32, Update: network.Sequential}, {N: 64, Eta: 0.34}, {N: 65, Eta: 0.34},
		{N: 100, Eta: 0.5}, {N: 128, Eta: 0.5}, {N: 129, Eta: 0.5}, {N: 256, Eta: 0.88},
		{N: 1024, Eta: 1}, {N: 1024, Eta: 1, Update: network.Sequential}, {N: 1024, Eta: -1}, {N: 4096, Eta: 1},
		{N: 920, Eta: 1, Update: network.Greedy}, {N: 920, Eta: 1, Update: network.Reluctant},
		{N: 4432, Eta: 1, Update: network.Greedy}, {N: 4432, Eta: 1, Update: network.Reluctant},
	} {
		spec = spec.WithDefaults()
		b.Run(fmt.Sprintf("n=%d,eta=%v,%s", spec.N, spec.Eta, spec.Update), func(b *testing.B) {
			job := ensemble.Job{Spec: spec, Replicas: int64(b.N)}
			summary, err := mustNew(b, Options{Threads: 1}).Relax(b.Context(), job, ensemble.Options{})
			if err != nil {
				b.Fatal(err)
			}
			steps := float64(summary.Runs) * (summary.Transient.Mean + summary.Period.Mean)
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/steps, "ns/step")
		})
	}
}

// BenchmarkRegenerated gives the time of a whole run without a stored matrix, on one thread.
func BenchmarkRegenerated(b *testing.B) {
	for name, spec := range map[string]network.Spec{"gaussian": {N: 8192, Eta: 1}, "hebb": {N: 8192, Load: 0.1}} {
		b.Run(name, func(b *testing.B) {
			backend := mustNew(b, Options{Threads: 1, Storage: network.Regenerated})
			for b.Loop() {
				relax(b, backend, ensemble.Job{Spec: spec, Replicas: 1})
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*spec.N*spec.N), "ns/N²")
		})
	}
}
