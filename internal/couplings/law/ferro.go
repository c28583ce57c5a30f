package law

import (
	"context"

	"github.com/gpusim/gpusim/internal/couplings/matrix"
	"github.com/gpusim/gpusim/internal/numeric/philox"
	"github.com/gpusim/gpusim/internal/system/fault"
)

// ferro couples every neuron to every other by +1, which is the majority rule.
type ferro struct {
	n         int
	seed      uint64
	dropBelow uint64
}

func newFerro(p Params) (Source, error) {
	if p.Eta != 0 {
		return nil, fault.Input("{Eta} has no meaning for ferro couplings, which are all +1: leave it out")
	}
	return ferro{p.N, p.Seed, dropBelow(p.Dilution)}, nil
}

func (f ferro) Traits() Traits {
	return Traits{TieFree: f.dropBelow == 0 && f.n%2 == 0, Brief: true, Largest: 1}
}

func (f ferro) Unit(int) float64 { return 1 }

func (f ferro) Plain(ctx context.Context, dst *matrix.Matrix, replica int64) error {
	if err := f.undiluted(ctx, dst, replica); err != nil {
		return err
	}
	return dilutePlain(ctx, dst, philox.New(f.seed, philox.Dilution, f.n, replica), f.dropBelow)
}

func (f ferro) Filler(host Host) Filler { return diluted(f.undiluted, host, f.n, f.seed, f.dropBelow) }

func (f ferro) undiluted(ctx context.Context, dst *matrix.Matrix, _ int64) error {
	for j := 0; j < f.n && ctx.Err() == nil; j++ {
		column := dst.Narrow[j*dst.Stride:][:f.n]
		for i := range column {
			column[i] = 1
		}
		column[j] = 0
	}
	return ctx.Err()
}
