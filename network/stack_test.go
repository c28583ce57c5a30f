package network_test

import (
	"context"
	"fmt"

	"github.com/gpusim/gpusim/cpu"
	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/network"
)

// Matrix k passes each of six neurons' states on by k + 1 places. A single firing neuron so comes
// back after 6/gcd(6, k + 1) steps, unless a clamped neuron on its way swallows it.
func ExampleNewStack() {
	const n = 6
	stack := network.NewStack(3, n, func(matrix []float64, k int64) error {
		clear(matrix)
		for j := range n {
			matrix[(j+int(k)+1)%n*n+j] = 1
		}
		return nil
	})
	start, _ := network.ParseState("1,0,0,0,0,0")
	backend, _ := cpu.New(cpu.Options{})
	for _, clamp := range []map[int]bool{nil, {3: false}} {
		var periods []int64
		spec := network.Spec{Stack: stack, StartStates: []network.State{start}, Clamp: clamp}
		_, err := backend.Relax(context.Background(), ensemble.Job{Spec: spec, Replicas: stack.Len()}, ensemble.Options{
			Records: func(records []ensemble.Record) error {
				for _, r := range records {
					periods = append(periods, r.Period)
				}
				return nil
			},
		})
		fmt.Println(periods, err)
	}
	// Output:
	// [6 3 2] <nil>
	// [1 3 1] <nil>
}
