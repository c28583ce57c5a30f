// Package law defines the coupling laws. A new law is one file and one entry in Table.
package law

import (
	"context"
	"slices"

	"github.com/gpusim/gpusim/internal/couplings/matrix"
	"github.com/gpusim/gpusim/internal/couplings/pattern"
	"github.com/gpusim/gpusim/internal/simd"
	"github.com/gpusim/gpusim/internal/system/machine"
)

// Params are the parameters of all laws, already checked against their ranges.
type Params struct {
	N        int
	Seed     uint64
	Eta      float64
	Dilution float64
	Patterns pattern.Source
	Kappas   []float64 // one margin for each pattern

	Connectivity float64
	FanIn        int
}

// Traits is what the engine needs to know of a source's matrices.
type Traits struct {
	Wide    bool    // the entries need int64
	Shared  bool    // every replica has the same matrix
	TieFree bool    // Σ_j ±J_ij is never zero, whatever the signs
	Rounded bool    // the entries are real numbers on a fine lattice, and not exact multiples of the unit
	Brief   bool    // runs are expected to end within some tens of steps, a hint for choosing kernels
	Largest float64 // no coupling exceeds this in magnitude, in real units
}

// Source makes the matrices of one ensemble. Its methods may be called concurrently.
type Source interface {
	Traits() Traits
	// Unit returns the real value of the integer 1 in a row.
	Unit(row int) float64
	// Plain writes a replica's matrix by the law's definition, for the reference.
	Plain(ctx context.Context, dst *matrix.Matrix, replica int64) error
	// Filler returns a fast equal of Plain for use by one goroutine.
	Filler(host Host) Filler
}

// Host is the part of a machine that some work may use.
type Host struct {
	Tier simd.Tier
	// Threads bounds the threads that share the work on one network. Zero means one.
	Threads int
	// Idle holds those of them that have nothing else to do, and so help with a large network.
	Idle *machine.Pool
	// Trained, if set, is told of rows as they are trained. Calls may be concurrent.
	Trained func(rows int64)
}

// Filler overwrites dst, whose padding is zero, with a replica's matrix.
type Filler func(ctx context.Context, dst *matrix.Matrix, replica int64) error

// Law is a named way to draw couplings.
type Law struct {
	Name string
	New  func(Params) (Source, error)
}

// Named returns the law of a name in Table.
func Named(name string) Law {
	return Table[slices.IndexFunc(Table, func(l Law) bool { return l.Name == name })]
}

// Table lists the laws, the default first.
var Table = []Law{
	{"gaussian", newGaussian},
	{"uniform", newUniform},
	{"sign", newSign},
	{"ferro", newFerro},
	{"hebb", newHebb},
	{"margin", newMargin},
	{"sparse", newSparse},
}
