package evolve_test

import (
	"context"
	"fmt"
	"log"

	"github.com/gpusim/gpusim/cpu"
	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/evolve"
	"github.com/gpusim/gpusim/network"
)

// A symmetric network remembers its start at even steps alone. For large N the overlap at step 2 is 0.575.
func Example() {
	backend, err := cpu.New(cpu.Options{})
	if err != nil {
		log.Fatal(err)
	}
	job := evolve.Job{Spec: network.Spec{N: 500, Eta: 1, Seed: 1}, Replicas: 100, Steps: 4, Observe: ensemble.Overlap}
	summary, err := evolve.Run(context.Background(), backend, job, evolve.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for k, overlap := range summary.Curves["overlap"] {
		fmt.Printf("step %d: %6.3f ± %.3f\n", summary.Steps[k], overlap.Mean, overlap.SE)
	}
	// Output:
	// step 0:  1.000 ± 0.000
	// step 1: -0.000 ± 0.006
	// step 2:  0.579 ± 0.003
	// step 3: -0.001 ± 0.005
	// step 4:  0.473 ± 0.004
}
