package cpu

import (
	"slices"
	"testing"

	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/engine/cycle"
	"github.com/gpusim/gpusim/internal/engine/ending"
	"github.com/gpusim/gpusim/network"
)

// Spans grow as a job goes on, so only a job of many runs has them overtake each other in a team.
func TestTeamedRunsEqualTheReference(t *testing.T) {
	for _, job := range []ensemble.Job{
		{Spec: network.Spec{N: 16}, Replicas: 1500, Observe: everything},
		{Spec: network.Spec{N: 16}, Replicas: 600, MaxSteps: 37, Observe: everything},
		{Spec: network.Spec{N: 9, Couplings: network.Sign, Neuron: network.Binary}, Replicas: 300, MaxSteps: 3, Observe: everything},
		{Spec: network.Spec{N: 24}, Replicas: 20, Starts: ending.TeamedStarts + 3, MaxSteps: 400, Observe: everything},
		{Spec: network.Spec{N: 33, Eta: 0.2}, Replicas: 150},
		{Spec: network.Spec{N: 64, Eta: 0.6}, Replicas: 60},
	} {
		agree(t, job)
	}
}

func TestTeamedRunsMayOutgrowTheirTrails(t *testing.T) {
	job := ensemble.Job{Spec: network.Spec{N: 48}, Replicas: 3, Starts: ending.TeamedStarts, MaxSteps: 60_000}
	want, summary := relax(t, mustNew(t, Options{ISA: "portable"}), job)
	if summary.Censored == 0 || max(summary.Transient.Max, summary.Period.Max) <= cycle.TrailBytes/8 {
		t.Fatalf("the job lacks a censored run or a long one: %+v", summary)
	}
	if got, _ := relax(t, mustNew(t, Options{Threads: 1}), job); !slices.Equal(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

// Nothing is observed, since a fleet finds lengths alone.
func TestFleetsEqualTheReference(t *testing.T) {
	for _, job := range []ensemble.Job{
		{Spec: network.Spec{N: 16}, Replicas: 1500},
		{Spec: network.Spec{N: 16, Eta: -1}, Replicas: 100},
		{Spec: network.Spec{N: 16, Eta: -0.4}, Replicas: 300, MaxSteps: 37},
		{Spec: network.Spec{N: 2}, Replicas: 40},
		{Spec: network.Spec{N: 9, Couplings: network.Sign, Eta: 0.5}, Replicas: 200},
		{Spec: network.Spec{N: 9, Couplings: network.Sign, Neuron: network.Binary}, Replicas: 200, MaxSteps: 3},
		{Spec: network.Spec{N: 19, Couplings: network.Uniform, Eta: -0.3}, Replicas: 13, Starts: 7},
		{Spec: network.Spec{N: 31, Couplings: network.Uniform, Eta: 1}, Replicas: 50},
		{Spec: network.Spec{N: 32, Update: network.Sequential}, Replicas: 150},
		{Spec: network.Spec{N: 21, Couplings: network.Sign, Update: network.Sequential}, Replicas: 150},
		{Spec: network.Spec{N: 12, Rest: new(-0.25), Input: 0.1, InitialActivity: new(0.2)}, Replicas: 100},
		{Spec: network.Spec{N: 12, Clamp: map[int]bool{0: true, 7: false}}, Replicas: 100},
		{Spec: network.Spec{N: 7, Couplings: network.Sign, Input: 2, Ties: network.Up}, Replicas: 100},
		{Spec: network.Spec{N: 7, Couplings: network.Sign, Ties: network.Down}, Replicas: 100},
		// Some of these outlast the fleet's patience.
		{Spec: network.Spec{N: 24}, Replicas: 300},
	} {
		agree(t, job)
	}
}
