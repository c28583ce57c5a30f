package network_test

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"strings"
	"testing"

	"gorgonia.org/tensor"

	"github.com/gpusim/gpusim/network"
)

// paperNetwork is a network in exact fractions, as a user would write it.
type paperNetwork struct {
	n          int
	couplings  []*big.Rat
	thresholds []*big.Rat
	rest       *big.Rat
	ties       network.Ties
}

func (p paperNetwork) spec(update network.Update) network.Spec {
	floats := func(exact []*big.Rat, shape ...int) tensor.Tensor {
		values := make([]float64, len(exact))
		for k, x := range exact {
			values[k], _ = x.Float64()
		}
		return tensor.New(tensor.WithShape(shape...), tensor.WithBacking(values))
	}
	rest, _ := p.rest.Float64()
	return network.Spec{Matrix: floats(p.couplings, p.n, p.n), Thresholds: floats(p.thresholds, p.n), Rest: &rest, Ties: p.ties, Update: update}
}

// flip returns the neuron that flips in s, or −1. sign is 1 for greedy updates, and −1 for reluctant ones.
func (p paperNetwork) flip(s network.State, sign int) int {
	chosen, best := -1, new(big.Rat)
	for i := range p.n {
		h := new(big.Rat).Neg(p.thresholds[i])
		for j, w := range p.couplings[i*p.n:][:p.n] {
			if s.Fires(j) {
				h.Add(h, w)
			} else {
				h.Add(h, new(big.Rat).Mul(w, p.rest))
			}
		}
		fires := h.Sign() > 0 || h.Sign() == 0 && (p.ties == network.Up || p.ties == network.Keep && s.Fires(i))
		if fires != s.Fires(i) && (h.Abs(h).Cmp(best) == sign || chosen < 0) {
			chosen, best = i, h
		}
	}
	return chosen
}

func TestSingleFlipsFollowExactFractions(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 5))
	small := func(reach int) int64 { return int64(rng.IntN(2*reach+1) - reach) }
	entries := []func(row int) *big.Rat{
		func(int) *big.Rat { return big.NewRat(small(1), 1) },
		func(int) *big.Rat { return big.NewRat(small(3), 30) },
		// These rows have no unit in common, and yet equal distances.
		func(row int) *big.Rat { return big.NewRat(small(2), 1<<(row%3*27)) },
		func(row int) *big.Rat { return new(big.Rat).SetFloat64(math.Ldexp(rng.NormFloat64(), row%3)) },
	}
	for trial := range 360 {
		p := paperNetwork{
			n: 2 + rng.IntN(9), ties: []network.Ties{network.Keep, network.Up, network.Down}[trial/4%3],
			rest: []*big.Rat{big.NewRat(-1, 1), new(big.Rat), big.NewRat(-1, 4), big.NewRat(1, 2)}[rng.IntN(4)],
		}
		reach := []int{0, 4, 150}[rng.IntN(3)] // the last is beyond what many rows can sum to
		for i := range p.n {
			for range p.n {
				p.couplings = append(p.couplings, entries[trial%4](i))
			}
			p.thresholds = append(p.thresholds, big.NewRat(small(reach), []int64{10, 20, 8, 16}[trial%4]))
		}
		for sign, update := range map[int]network.Update{1: network.Greedy, -1: network.Reluctant} {
			net := replicaOf(t, p.spec(update))
			points := trajectory(t, net, net.Start(uint32(trial)), 12)
			for k, next := range points[1:] {
				s := points[k].State
				want := s.Words()[0]
				if j := p.flip(s, sign); j >= 0 {
					want ^= 1 << j
				}
				if next.State.Words()[0] != want {
					t.Fatalf("trial %d, %s: %v leads to %v, and neuron %d should flip", trial, update, s, next.State, p.flip(s, sign))
				}
			}
		}
	}
}

func TestAnyDrawsEachUnstableNeuronAlike(t *testing.T) {
	const n, starts = 70, 7000
	// Without couplings the input makes the resting neurons unstable, which are the odd ones.
	net := replicaOf(t, network.Spec{N: n, Dilution: 1, Input: 1, Update: network.Any})
	from, err := network.ParseState(strings.Repeat("10", n/2))
	if err != nil {
		t.Fatal(err)
	}
	counts := map[string]float64{}
	for start := range uint32(starts) {
		next := trajectory(t, net.InOrderOf(start), from, 2)[1].State
		if counts[fmt.Sprint(next)]++; next.Active() != n/2+1 {
			t.Fatalf("%v leads to %v", from, next)
		}
	}
	chiSquare := 0.0
	for _, count := range counts {
		chiSquare += (count - 200) * (count - 200) / 200
	}
	if len(counts) != n/2 || chiSquare > 70 { // which 34 degrees of freedom exceed once in 3,000
		t.Errorf("%d neurons were drawn, with a chi-square of %.1f", len(counts), chiSquare)
	}
}

func TestAThresholdThatCannotBeComparedIsRefused(t *testing.T) {
	if err := (network.Spec{N: 4, Input: 1e30, Update: network.Greedy}).Check(); err == nil || !strings.Contains(err.Error(), "far beyond") {
		t.Errorf("got %v", err)
	}
}
