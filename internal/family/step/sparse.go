package step

import (
	"context"

	"github.com/gpusim/gpusim/internal/couplings/links"
	"github.com/gpusim/gpusim/internal/engine/cycle"
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/simd"
)

// inhibited steps a sparse network by counting each neuron's active inputs.
type inhibited struct {
	ctx     context.Context
	n       int
	need    []int32
	counter *links.Counter
}

func newInhibited(ctx context.Context, m *model.Model, tier simd.Tier) *inhibited {
	return &inhibited{ctx: ctx, n: m.N, need: m.Inhibition.Need(), counter: links.NewCounter(m.N, tier)}
}

func (in *inhibited) Load(g *model.Gates) { in.counter.Load(g.Links) }

func (in *inhibited) Pace() cycle.Pace {
	return cycle.Pace{Least: 1, Most: min(max(1<<16/in.n, 1), 64)}
}

func (in *inhibited) Steps(states []uint64) {
	for words := state.Words(in.n); len(states) > words && in.ctx.Err() == nil; states = states[words:] {
		s := state.Bits(states[:words])
		active := s.Count()
		in.counter.AtLeast(states[words:2*words], s, active, int(in.need[active]))
	}
}
