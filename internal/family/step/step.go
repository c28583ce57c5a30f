// Package step advances one network on the processor, with the kernels that suit its size.
package step

import (
	"context"

	"github.com/gpusim/gpusim/internal/engine/cycle"
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/simd"
)

// Stepper makes parallel or sequential updates, for one goroutine.
type Stepper interface {
	cycle.Stepper
	// Load makes g the network to step. It must be called again when g has changed.
	Load(g *model.Gates)
	// Pace says how many steps are worth one call.
	Pace() cycle.Pace
}

// maxBriefTableN is the size up to which a table is worth making for a brief run.
const maxBriefTableN = 96

// New returns a stepper for a model's networks, whose long steps end early when ctx is cancelled.
// With once set, each network is to have a single run.
func New(ctx context.Context, m *model.Model, tier simd.Tier, once bool) Stepper {
	if m.Inhibition != nil {
		return newInhibited(ctx, m, tier)
	}
	switch {
	case m.Update == model.Parallel && m.N <= simd.MaxTableN && (!once || !m.Brief || m.N <= maxBriefTableN):
		return tabled{tier.NewTable(m.N), m.N}
	case m.Update == model.Sequential && m.N <= simd.MaxCascadeN && !m.Wide:
		return cascaded{tier.NewCascade(m.N), newGaps[int32](m.N, tier)}
	}
	return NewLane(ctx, m, tier)
}

// tabled steps a small network, for which the latency of a step is what counts.
type tabled struct {
	*simd.Table
	n int
}

func (t tabled) Load(g *model.Gates) { t.Build(g.W, g.Cut) }

func (t tabled) Pace() cycle.Pace {
	if t.n <= 64 {
		return cycle.Pace{Least: 16, Most: 512}
	}
	return cycle.Pace{Least: 4, Most: 256}
}

// Pairs reports whether Together is faster than two calls of Steps, for a model's steppers.
func Pairs(m *model.Model, tier simd.Tier) bool {
	return m.Inhibition == nil && m.Update == model.Parallel && m.N <= simd.MaxPairN && tier != simd.Portable
}

// Together does Steps on two steppers of a model that Pairs, for as many states each.
func Together(a Stepper, as []uint64, b Stepper, bs []uint64) {
	a.(tabled).StepsWith(as, b.(tabled).Table, bs)
}

// cascaded sweeps a small network.
type cascaded struct {
	cascade *simd.Cascade
	*gaps[int32]
}

func (c cascaded) Load(g *model.Gates) {
	c.cascade.Build(g.W)
	c.reset(g)
}

func (c cascaded) Pace() cycle.Pace { return cycle.Pace{Least: max(2, 128/len(c.value)), Most: 256} }

func (c cascaded) Steps(states []uint64) {
	words := len(c.at)
	if !c.at.Equal(states[:words]) {
		c.move(states, 0, words)
	}
	c.cascade.Steps(c.value, states)
	copy(c.at, states[len(states)-words:])
}
