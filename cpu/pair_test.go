package cpu

import (
	"slices"
	"testing"

	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/engine/cycle"
	"github.com/gpusim/gpusim/internal/engine/ending"
	"github.com/gpusim/gpusim/network"
)

// Spans grow as a job goes on, so only a job of many runs has them overtake each other in a pair.
func TestPairedRunsEqualTheReference(t *testing.T) {
	for _, job := range []ensemble.Job{
		{Spec: network.Spec{N: 16}, Replicas: 1500, Observe: everything},
		{Spec: network.Spec{N: 16}, Replicas: 600, MaxSteps: 37},
		{Spec: network.Spec{N: 9, Couplings: network.Sign, Neuron: network.Binary}, Replicas: 300, MaxSteps: 3},
		{Spec: network.Spec{N: 24}, Replicas: 20, Starts: ending.PairedStarts + 3, MaxSteps: 400, Observe: everything},
		{Spec: network.Spec{N: 33, Eta: 0.2}, Replicas: 150},
	} {
		agree(t, job)
	}
}

func TestPairedRunsMayOutgrowTheirTrails(t *testing.T) {
	job := ensemble.Job{Spec: network.Spec{N: 48}, Replicas: 3, Starts: ending.PairedStarts, MaxSteps: 60_000}
	want, summary := relax(t, mustNew(t, Options{ISA: "portable"}), job)
	if summary.Censored == 0 || max(summary.Transient.Max, summary.Period.Max) <= cycle.TrailBytes/8 {
		t.Fatalf("the job lacks a censored run or a long one: %+v", summary)
	}
	if got, _ := relax(t, mustNew(t, Options{Threads: 1}), job); !slices.Equal(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}
