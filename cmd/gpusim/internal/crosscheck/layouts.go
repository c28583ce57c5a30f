package crosscheck

import (
	"context"
	"fmt"
	"strings"

	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/network"
)

// withoutTensorCores adds a copy of each case that is meant for the kernels of many starts.
func withoutTensorCores(cases []Case) []Case {
	for _, c := range cases {
		s := c.Job.Spec.WithDefaults()
		if strings.Contains(c.Name, "starts") && !strings.Contains(c.Name, "wide") && s.Update == network.Parallel && (s.N > 256 || c.Course != nil) {
			c.Name, c.NoTensorCores = "dp2a-"+c.Name, true
			cases = append(cases, c)
		}
	}
	return cases
}

// tallies are jobs whose short runs a GPU sums itself, if no records are wanted.
func tallies(g *grid) {
	add := func(name string, s spec, replicas, starts int64) {
		c := g.add("tally-"+name, s, replicas, starts, 5000)
		c.Job.Observe, c.Summed = 0, true
	}
	for _, n := range []int{2, 16, 17, 32} {
		add("size", spec{N: n}, 25, 1)
	}
	for _, n := range []int{15, 27} {
		add("symmetric", spec{N: n, Eta: 1, SelfCoupling: 0.1}, 5, 1)
		add("antisymmetric", spec{N: n, Eta: -1}, 5, 1)
		add("starts", spec{N: n, Eta: -0.4}, 1, 11)
		add("ties", spec{N: n, Couplings: network.Sign, Eta: -0.5, Dilution: 0.2}, 15, 1)
		add("uniform", spec{N: n, Couplings: network.Uniform, Eta: 1, Rest: new(-0.3), Ties: network.Up}, 5, 1)
		add("thresholds", spec{N: n, Couplings: network.Sign, Thresholds: g.tensor(g.whole, n), Neuron: network.Binary}, 9, 1)
	}
	// Runs at this symmetry often outlast the kernel's trail.
	add("long", spec{N: 16, Eta: -0.3, SelfCoupling: 0.12}, 120, 1)
}

// primers are networks whose row sums a GPU makes while it draws them.
func primers(g *grid) {
	for _, update := range allOrders {
		g.add("primed", spec{N: 290, Couplings: network.Sign, Eta: 1, SelfCoupling: 1, Rest: new(-0.3), Update: update}, 1, 2, 60).AgainstCPU = true
	}
	for _, update := range []network.Update{network.Greedy, network.Any} {
		g.add("primed", spec{N: 70, Eta: 1, Rest: new(-0.3333337), Update: update}, 1, 2, 90)
	}
	for _, eta := range []float64{-1, -0.5, 0.5} {
		g.add(fmt.Sprint("primed", eta), spec{N: 67, Eta: eta, Update: network.Random}, 1, 1, 4)
		g.add(fmt.Sprint("primed-uniform", eta), spec{N: 67, Couplings: network.Uniform, Eta: eta, Update: network.Random}, 1, 1, 4)
	}
}

// checkSummary compares summaries as text, in which NaN equals NaN.
func (s *Subject) checkSummary(ctx context.Context, job ensemble.Job, oracle ensemble.Backend, name string) error {
	want, err := oracle.Relax(ctx, job, ensemble.Options{})
	if err != nil {
		return err
	}
	got, err := s.Backend.Relax(ctx, job, ensemble.Options{})
	if err == nil && fmt.Sprint(got) != fmt.Sprint(want) {
		return fmt.Errorf("the summary is %+v against %+v in %s", got, want, name)
	}
	return err
}
