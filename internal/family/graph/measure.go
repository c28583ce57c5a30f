package graph

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/gpusim/gpusim/internal/couplings/adjacency"
	"github.com/gpusim/gpusim/internal/couplings/pattern"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/system/machine"
)

func (l *listed) Coupling(i, j int) int64 { return l.inputs.At(i, j) }

// Lists implements family.Listed.
func (l *listed) Lists() (inputs, outputs *adjacency.Lists) { return &l.inputs, l.outputs() }

func (l *listed) Dense(ctx context.Context) (*family.Dense, error) {
	if err := family.FitsStored(l.model, machine.Memory()); err != nil {
		return nil, err
	}
	dense := family.NewDense(l.model)
	l.inputs.WriteOut(dense.W)
	return dense, ctx.Err()
}

func (l *listed) Properties(ctx context.Context) (family.Properties, error) {
	return family.Measure(ctx, l.model, l.Coupling, l.eachPair)
}

// eachPair is family.Dense.EachPair without the pairs that have no edge. It keeps their order, so that
// sums of floats come out the same.
func (l *listed) eachPair(ctx context.Context, scale float64, visit func(i, j int, ij, ji float64)) error {
	type pair struct {
		i, j   int
		ij, ji int64
	}
	var pairs []pair
	source, outputs := l.model.Source, l.outputs()
	for left := 0; left < l.model.N && ctx.Err() == nil; left += family.PairTile {
		pairs = pairs[:0]
		for j := left; j < min(left+family.PairTile, l.model.N); j++ {
			for i, ij := range outputs.Row(j) {
				if i < j {
					pairs = append(pairs, pair{i, j, ij, l.inputs.At(j, i)})
				}
			}
			for i, ji := range l.inputs.Row(j) {
				if i < j && outputs.At(j, i) == 0 {
					pairs = append(pairs, pair{i, j, 0, ji})
				}
			}
		}
		slices.SortFunc(pairs, func(a, b pair) int { return cmp.Or(a.i/family.PairTile-b.i/family.PairTile, a.j-b.j, a.i-b.i) })
		for _, p := range pairs {
			visit(p.i, p.j, float64(float64(p.ij)*(source.Unit(p.i)/scale)), float64(float64(p.ji)*(source.Unit(p.j)/scale)))
		}
	}
	return ctx.Err()
}

func (l *listed) Stabilities(ctx context.Context, host family.Host, states []state.Bits) ([][]float64, error) {
	n := l.model.N
	norms, gammas := make([]float64, n), make([][]float64, len(states))
	for i := range norms {
		square := 0.0
		for _, v := range l.inputs.Row(i) {
			square += float64(float64(v) * float64(v))
		}
		norms[i] = math.Sqrt(max(square, 1))
	}
	err := machine.Share(ctx, host.Threads, len(states), 8*len(l.inputs.Others), func() func(int) {
		return func(mu int) {
			xi := states[mu]
			gammas[mu] = make([]float64, n)
			for i, norm := range norms {
				var field int64
				for j, v := range l.inputs.Row(i) {
					field += v * int64(pattern.Sign(xi, j))
				}
				gammas[mu][i] = float64(field*int64(pattern.Sign(xi, i))) / norm
			}
		}
	})
	return gammas, err
}
