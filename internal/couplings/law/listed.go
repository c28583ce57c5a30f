package law

import (
	"context"
	"math"

	"github.com/gpusim/gpusim/internal/couplings/adjacency"
	"github.com/gpusim/gpusim/internal/couplings/matrix"
)

// Listed is a Source that can list the entries of its matrices, in a time that follows their number.
type Listed interface {
	Source
	Extent() Extent
	// Lister returns a way to make the lists, for one goroutine. Wide chooses the type of their values.
	Lister(host Host, wide bool) Lister
}

// A Lister overwrites dst with a replica's matrix.
type Lister func(ctx context.Context, dst *adjacency.Lists, replica int64) error

// Extent bounds the matrices of a Listed source.
type Extent struct {
	// Edges bounds the entries off the diagonal, and RowSum the Σ_j |J_ij| of a row, as an integer.
	Edges  int64
	RowSum float64
	// Symmetric promises that the integers of each matrix are.
	Symmetric bool
}

// ListedOf returns a source as a Listed one, or nil if it is none.
func ListedOf(s Source) Listed {
	if shifted, ok := s.(Shifted); ok {
		if inner := ListedOf(shifted.Source); inner != nil {
			return shiftedLists{shifted, inner}
		}
	}
	listed, _ := s.(Listed)
	return listed
}

type shiftedLists struct {
	Shifted
	inner Listed
}

func (s shiftedLists) Extent() Extent {
	e := s.inner.Extent()
	e.RowSum = float64(e.RowSum*float64(s.Factor)) + math.Abs(float64(s.Self))
	return e
}

func (s shiftedLists) Lister(host Host, wide bool) Lister {
	list := s.inner.Lister(host, wide)
	return func(ctx context.Context, dst *adjacency.Lists, replica int64) error {
		err := list(ctx, dst, replica)
		if dst.Self = dst.Self*s.Factor + s.Self; s.Factor > 1 {
			multiplyAll(dst.Narrow, int16(s.Factor))
			multiplyAll(dst.Wide, s.Factor)
			multiplyAll(dst.Diagonal, s.Factor)
		}
		return err
	}
}

func multiplyAll[W adjacency.Weight](values []W, factor W) {
	for k := range values {
		values[k] *= factor
	}
}

// fillerOf returns a Filler that writes out a source's lists.
func fillerOf(s Listed, host Host) Filler {
	list, lists := s.Lister(host, s.Traits().Wide), new(adjacency.Lists)
	return func(ctx context.Context, dst *matrix.Matrix, replica int64) error {
		err := list(ctx, lists, replica)
		if err == nil {
			lists.WriteOut(dst)
		}
		return err
	}
}
