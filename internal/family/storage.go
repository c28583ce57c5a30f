package family

import (
	"github.com/gpusim/gpusim/internal/couplings/matrix"
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/system/fault"
	"github.com/gpusim/gpusim/internal/system/machine"
)

// MaxN is the greatest number of fully connected neurons. Above matrix.MaxN their couplings are never stored.
const MaxN = 1 << 20

// Storage says whether couplings are kept in memory, or made again when they are needed.
type Storage string

// The storages. They are those of network.Storage, and empty means Auto.
const (
	Auto        Storage = "auto"
	Stored      Storage = "stored"
	Regenerated Storage = "regenerated"
)

// Check refuses an unknown storage.
func (s Storage) Check() error {
	if s != "" && s != Auto && s != Stored && s != Regenerated {
		return fault.Input("{Storage} is %q: use one of auto, stored, regenerated", s)
	}
	return nil
}

// Serves refuses a family that cannot have the storage.
func (s Storage) Serves(f Family) error {
	_, refusal := f.Regenerated(Host{})
	if s == Regenerated && refusal != nil {
		return fault.Input("%w: leave {Storage} out", refusal)
	}
	if n := f.Model().N; s == Stored && n > matrix.MaxN && refusal == nil { // a graph has no other storage
		return fault.Input("{Storage} stored goes up to %d neurons, and {N} is %d: leave {Storage} out", matrix.MaxN, n)
	}
	return s.Check()
}

// ErrNotRegenerable is the answer of Family.Regenerated for a network that must be stored.
var ErrNotRegenerable = fault.Input("only gaussian, uniform, sign and undiluted hebb couplings between two-state neurons can be regenerated")

// FitsStored refuses a model whose matrix cannot be stored in some memory.
func FitsStored(m *model.Model, memory uint64) error {
	if m.N > matrix.MaxN {
		return fault.Input("this needs the whole matrix, which for %d neurons takes %s and is never stored: lower {N} to %d",
			m.N, machine.Bytes(matrix.Bytes(m.N, m.Wide)), matrix.MaxN)
	}
	return machine.Fits("a matrix of", m.N, matrix.Bytes(m.N, m.Wide), memory)
}

// Demand is what a method is chosen for.
type Demand struct {
	Storage Storage
	// Memory is what one network and one thread may take.
	Memory uint64
	// Networks is the number of different ones, and Runs that of the runs on each.
	Networks, Runs int64
	// Cued says that the runs begin near stored patterns.
	Cued bool
	// StatesOnly says that nothing is asked of the networks but their steps: no fields, and no couplings.
	StatesOnly bool
}

// Estimating is a Family that can step some networks faster if only their states are wanted.
type Estimating interface {
	// Estimated returns a method whose steps are exact, and whose couplings and fields are not. It is
	// nil if there is nothing to gain.
	Estimated(host Host) Method
}

// Unstored is a Method that keeps no matrix.
type Unstored interface {
	Method
	// BeatsStored reports that it should meet a demand sooner than the method that stores a matrix.
	BeatsStored(d Demand) bool
}

// Choose returns the method of a storage. For Auto that is the faster one that fits. The method
// may still need more than the demand's memory.
func Choose(f Family, host Host, d Demand) (Method, error) {
	if err := d.Storage.Serves(f); err != nil {
		return nil, err
	}
	if e, ok := f.(Estimating); ok && d.StatesOnly {
		if method := e.Estimated(host); method != nil {
			return method, nil
		}
	}
	stored, m := f.Tuned(host), f.Model()
	regenerated, refusal := f.Regenerated(host)
	network, thread := stored.Bytes()
	switch {
	case d.Storage == Stored || refusal != nil:
		return stored, nil
	case d.Storage == Regenerated || m.N > matrix.MaxN || regenerated.BeatsStored(d):
		return regenerated, nil
	}
	if less, lessThread := regenerated.Bytes(); network+thread > d.Memory && less+lessThread < network+thread {
		return regenerated, nil
	}
	return stored, nil
}
