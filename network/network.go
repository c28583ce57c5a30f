package network

import (
	"context"

	"gorgonia.org/tensor"

	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/system/machine"
)

// Network is one replica of an ensemble. It is safe for concurrent use.
type Network struct {
	ensemble *family.Ensemble
	model    *model.Model
	protocol *family.Protocol
	host     *family.Host // a pointer, like protocol, so that a Network stays comparable
	method   family.Method
	network  family.Network
	replica  int64
	start    int64 // whose Random order Trace follows
}

// New makes a replica of an ensemble: the same network that every back end relaxes under that number.
func New(ctx context.Context, spec Spec, replica int64) (*Network, error) {
	e, err := spec.Resolve()
	if err != nil {
		return nil, err
	}
	return e.Replica(ctx, replica, Options{})
}

// fits refuses a matrix that is larger than memory.
func fits(n int, bytes uint64) error {
	return machine.Fits("a matrix of", n, bytes, machine.Memory())
}

// Len returns the number of neurons.
func (n *Network) Len() int { return n.model.N }

// Coupling returns J_ij, the input to neuron i from neuron j, as the dynamics use it.
func (n *Network) Coupling(i, j int) float64 {
	return float64(n.network.Coupling(i, j)) * n.model.Source.Unit(i)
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
	n.protocol.Start(bits, n.replica, int64(start))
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
