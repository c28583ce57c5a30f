package network

import (
	"context"

	"gorgonia.org/tensor"

	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/numeric/philox"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/simd"
	"github.com/gpusim/gpusim/internal/system/fault"
	"github.com/gpusim/gpusim/internal/system/machine"
)

// Network is one replica of an ensemble. It is safe for concurrent use.
type Network struct {
	model   *model.Model
	gates   *model.Gates
	tier    simd.Tier
	replica int64
	order   int64 // the start whose Random order Trace follows
}

// New makes a replica of an ensemble: the same network that every back end relaxes under that number.
func New(ctx context.Context, spec Spec, replica int64) (*Network, error) {
	m, err := spec.resolve()
	if err != nil {
		return nil, err
	}
	if replica < 0 || replica >= philox.MaxReplicas {
		return nil, fault.Input("{the replica} is %d: replicas are numbered from 0 to 2^40 - 1", replica)
	}
	if err := fits(m.N, m.GatesBytes()); err != nil {
		return nil, err
	}
	tier, err := simd.Capped("")
	if err != nil {
		return nil, err
	}
	n := &Network{model: m, gates: m.NewGates(), tier: tier, replica: replica}
	if err := m.Builder(tier).Build(ctx, n.gates, replica); err != nil {
		return nil, err
	}
	return n, nil
}

// fits refuses a matrix that is larger than memory.
func fits(n int, bytes uint64) error {
	return machine.Fits("a matrix of", n, bytes, machine.Memory())
}

// Len returns the number of neurons.
func (n *Network) Len() int { return n.model.N }

// Coupling returns J_ij, the input to neuron i from neuron j, as the dynamics use it.
func (n *Network) Coupling(i, j int) float64 {
	return float64(n.gates.Coupling(i, j)) * n.model.Source.Unit(i)
}

// Matrix returns the couplings as an N × N tensor of float64. As a Spec's Matrix it gives the
// same trajectories, with the same inhibition if there is one.
func (n *Network) Matrix() (*tensor.Dense, error) {
	size := n.Len()
	if err := fits(size, 8*uint64(size)*uint64(size)); err != nil {
		return nil, err
	}
	values := make([]float64, size*size)
	const band = 32 // rows transposed together, so that each line of the columns is read once
	for first := 0; first < size; first += band {
		for j := range size {
			for i := first; i < min(first+band, size); i++ {
				values[i*size+j] = n.Coupling(i, j)
			}
		}
	}
	return tensor.New(tensor.WithShape(size, size), tensor.WithBacking(values)), nil
}

// Start returns the initial state from which an ensemble's run with this start number begins.
func (n *Network) Start(start uint32) State {
	bits := state.New(n.Len())
	n.model.Start(bits, n.replica, int64(start))
	return StateOf(n.Len(), bits)
}

// Values returns the neurons' values in a state of this network, as a vector of float64.
func (n *Network) Values(s State) *tensor.Dense {
	values := make([]float64, s.Len())
	for i := range values {
		values[i] = float64(n.model.Rest) / float64(n.model.Fire)
		if s.Fires(i) {
			values[i] = 1
		}
	}
	return tensor.New(tensor.WithShape(len(values)), tensor.WithBacking(values))
}
