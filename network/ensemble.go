package network

import (
	"cmp"
	"context"
	"errors"

	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/numeric/philox"
	"github.com/gpusim/gpusim/internal/simd"
	"github.com/gpusim/gpusim/internal/system/fault"
	"github.com/gpusim/gpusim/internal/system/machine"
)

// Ensemble is a Spec that has been checked. Making several replicas from one saves the work of
// checking a large Matrix again. It is safe for concurrent use.
type Ensemble struct{ handle }

// handle lets the library's other packages reach the resolved form, which is no part of the API.
type handle = family.Handle

// Resolve checks s. It returns the error with which New or a back end would refuse s on any machine.
func (s Spec) Resolve() (Ensemble, error) {
	e, err := s.resolve()
	return Ensemble{family.HandleOf(e)}, err
}

// Check is Resolve for the error alone.
func (s Spec) Check() error {
	_, err := s.resolve()
	return err
}

// Storage says whether drawn couplings are kept in memory. It changes no result.
type Storage string

// The storages. Empty means Auto.
const (
	// Auto is the faster of the other two that fits in memory.
	Auto Storage = "auto"
	// Stored keeps each network's matrix, which takes 2N² bytes. It serves up to 65,536 neurons.
	Stored Storage = "stored"
	// Regenerated keeps only the fields, and makes the couplings of the neurons that flip again. It serves
	// two-state neurons with Gaussian, Uniform, Sign or undiluted Hebb couplings.
	Regenerated Storage = "regenerated"
)

// Options say how a network is made and measured. None of them changes a result.
type Options struct {
	// Threads is the greatest number of threads. Zero means all that the process may use.
	Threads int
	Storage Storage
	// Trained, if set, is told of each number of newly trained rows of Margin couplings. Calls may be concurrent.
	Trained func(rows int64)
}

// Replica makes one network: the same that every back end relaxes under that number.
func (e Ensemble) Replica(ctx context.Context, replica int64, options Options) (*Network, error) {
	resolved := family.Of(e)
	if resolved == nil {
		return nil, errors.New("network: the Ensemble does not come from a successful Spec.Resolve")
	}
	if replica < 0 || replica >= philox.MaxReplicas {
		return nil, fault.Input("{the replica} is %d: replicas are numbered from 0 to 2^40 - 1", replica)
	}
	resolved, err := resolved.Member(replica)
	if err != nil {
		return nil, err
	}
	tier, err := simd.Capped("")
	if err != nil {
		return nil, err
	}
	n := &Network{
		ensemble: resolved, model: resolved.Model, protocol: new(resolved.Protocol()), replica: replica,
		host: &family.Host{Tier: tier, Threads: cmp.Or(max(options.Threads, 0), machine.Threads()), Trained: options.Trained},
	}
	n.host.Idle = machine.NewPool(n.host.Threads - 1)
	n.method, err = family.Choose(resolved.Family, *n.host, family.Demand{Storage: family.Storage(options.Storage), Memory: machine.Memory()})
	if err != nil {
		return nil, err
	}
	bytes, _ := n.method.Bytes()
	if err := fits(n.Len(), bytes); err != nil {
		return nil, err
	}
	if n.network, err = family.Build(ctx, n.method, n.protocol, replica); err != nil {
		return nil, err
	}
	return n, nil
}
