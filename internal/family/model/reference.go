package model

import (
	"context"

	"github.com/gpusim/gpusim/internal/couplings/matrix"
	"github.com/gpusim/gpusim/internal/numeric/state"
)

// Reference steps one network as the definition reads. Every kernel is tested against it.
type Reference struct {
	Model *Model
	J     *matrix.Matrix
}

// Reference returns a replica's reference stepper, on a matrix made without vector kernels.
func (m *Model) Reference(ctx context.Context, replica int64) (Reference, error) {
	j := matrix.New(m.N, m.Wide)
	return Reference{m, j}, m.Source.Plain(ctx, j, replica)
}

// Field returns Σ_j J_ij s_j, where s_j is Fire or Rest.
func (r Reference) Field(s state.Bits, i int) int64 {
	value := [2]int64{r.Model.Rest, r.Model.Fire}
	var sum int64
	for j := range uint(r.Model.N) {
		sum += r.J.At(i, int(j)) * value[s[j/64]>>(j%64)&1]
	}
	return sum
}

// Fires reports whether neuron i fires when it is updated in state s.
func (r Reference) Fires(s state.Bits, i int) bool {
	field, theta := r.Field(s, i), r.Model.Threshold(i)
	if in := r.Model.Inhibition; in != nil {
		return in.Fires(field, s.Count())
	}
	if field != theta.Floor || !theta.Whole {
		return field > theta.Floor
	}
	return r.Model.Ties == Up || r.Model.Ties == Keep && s.Get(i)
}

// Step returns the state after s, under Parallel or Sequential updates.
func (r Reference) Step(ctx context.Context, s state.Bits) (state.Bits, error) {
	next := s.Clone()
	seen := s
	if r.Model.Update == Sequential {
		seen = next
	}
	for i := range r.Model.N {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		next.Set(i, r.Fires(seen, i))
	}
	return next, nil
}
