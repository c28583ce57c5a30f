package cpu

import (
	"fmt"
	"testing"

	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/engine"
	"github.com/gpusim/gpusim/internal/engine/conformance"
	"github.com/gpusim/gpusim/internal/simd"
	"github.com/gpusim/gpusim/network"
)

func TestCoursesGoOnFromTheirCheckpoints(t *testing.T) {
	shifts := []conformance.Shift{{Backend: mustNew(t, Options{Threads: 1}), Events: 40}, {Backend: mustNew(t, Options{Threads: 2}), Events: 40}}
	for name, job := range conformance.CourseJobs() {
		if job.Spec.Neuron.IsAnalog() {
			continue
		}
		t.Run(name, func(t *testing.T) { conformance.InterruptedCourse(t, job, 500, shifts...) })
	}
	long := engine.CourseJob{Spec: network.Spec{N: 70, Temperature: 1}, Replicas: 1, Starts: 2, Steps: 300, Waiting: []int64{7}}
	conformance.Resumed(t, conformance.InterruptedCourse(t, long, 100, shifts...), "course")
}

// With so many starts, parallel steps are one product with all their states.
func TestManyStartsOfOneNetwork(t *testing.T) {
	for _, spec := range []network.Spec{
		{N: 70}, {N: 96, Eta: 0.9, Temperature: 0.3}, {N: 33, Eta: -1, SelfCoupling: 0.1},
		{N: 65, Couplings: network.Sign, Temperature: 2}, {N: 65, Couplings: network.Sign, Neuron: network.Binary, Input: 0.2},
	} {
		task, err := engine.NewCourseTask(engine.CourseJob{
			Spec: spec, Replicas: 2, Starts: 110, Steps: 9, Damage: new(0.1), Observe: ensemble.Energy | ensemble.Lyapunov, KeepLast: true,
		})
		if err != nil {
			t.Fatal(err)
		}
		records := func(backend ensemble.Backend) (all []ensemble.Record) {
			if _, err := engine.Run(t.Context(), engine.Of(backend), task, ensemble.Options{Records: func(r []ensemble.Record) error {
				all = append(all, r...)
				return nil
			}}); err != nil {
				t.Fatal(err)
			}
			return all
		}
		want := records(Reference())
		for _, tier := range simd.Tiers() {
			got := records(mustNew(t, Options{ISA: tier.String(), Threads: 1}))
			for k := range want {
				if d := engine.Difference(got[k], want[k]); d != "" {
					t.Fatalf("%v, %s, run %d: %s", tier, fmt.Sprint(spec.N, spec.Couplings), k, d)
				}
			}
		}
	}
}
