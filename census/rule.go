package census

import (
	"context"
	"math/bits"

	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/family/threshold"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/statespace"
	"github.com/gpusim/gpusim/network"
)

// neurons converts between the states of a network and their numbers. A number has a bit for each neuron
// that is not clamped, with the first at the top.
type neurons struct {
	n     int
	free  []int
	clamp *model.Clamp
}

func neuronsOf(m *model.Model) *neurons {
	if m.Clamp != nil {
		return &neurons{m.N, m.Clamp.Free, m.Clamp}
	}
	all := &neurons{n: m.N}
	for i := range min(m.N, statespace.MaxNeurons) {
		all.free = append(all.free, i)
	}
	return all
}

func (ns *neurons) stateOf(number uint32) network.State {
	packed := uint64(bits.Reverse32(number) >> (32 - len(ns.free)))
	if ns.clamp == nil {
		return network.StateOf(ns.n, []uint64{packed})
	}
	s := ns.clamp.Firing.Clone()
	for k, i := range ns.free {
		s.Set(i, packed>>k&1 != 0)
	}
	return network.StateOf(ns.n, s)
}

func (ns *neurons) numberOf(s network.State) (number uint32) {
	for _, i := range ns.free {
		number = number<<1 | uint32(family.Flag(s.Fires(i)))
	}
	return number
}

// heldSum returns what the clamped neurons add to Σ_j W_ij b_j.
func (ns *neurons) heldSum(g *threshold.Network, i int) (sum int64) {
	var firing state.Bits
	if ns.clamp != nil {
		firing = ns.clamp.Firing
	}
	for word, w := range firing {
		for ; w != 0; w &= w - 1 {
			sum += g.W.At(i, 64*word+bits.TrailingZeros64(w))
		}
	}
	return sum
}

// builder returns one goroutine's maker of networks. Each call may overwrite the network of the last.
func (t *task) builder() step[*threshold.Network] {
	var e *family.Ensemble
	var build family.Builder
	var held *threshold.Network
	return func(ctx context.Context, replica int64) (*threshold.Network, error) {
		member, err := t.ensemble.Member(replica)
		if err != nil {
			return nil, err
		}
		if member != e {
			f := member.Family.AsThreshold()
			method := f.Tuned(family.Host{Tier: t.tier})
			e, build, held = member, method.NewBuilder(&family.Protocol{Model: f.Model()}), method.NewNetwork().(*threshold.Network)
		}
		return held, build(ctx, held, replica)
	}
}

// rules returns one goroutine's maker of the rules of the free neurons. Each call overwrites the rule of the last.
func (t *task) rules() step[*statespace.Rule] {
	build, free := t.builder(), t.neurons.free
	n := len(free)
	rule := &statespace.Rule{
		N: n, Weights: make([]int64, n*n), Cuts: make([]int64, n), Sequential: t.model.Update == model.Sequential, Tier: t.tier,
	}
	return func(ctx context.Context, replica int64) (*statespace.Rule, error) {
		g, err := build(ctx, replica)
		if err != nil {
			return nil, err
		}
		for row, i := range free {
			rule.Cuts[row] = g.Cut[i] - t.neurons.heldSum(g, i)
			for column, j := range free {
				rule.Weights[row*n+column] = g.W.At(i, j)
			}
		}
		if rule.Symmetric = g.Model.Mirror(); t.model.Update.Ranked() {
			rule.Choose = t.neurons.chooser(g)
		}
		return rule, nil
	}
}
