package crosscheck

import (
	"fmt"

	"github.com/gpusim/gpusim/network"
)

// addCourses adds the two cases that take a kernel through all that the schedule of a run can ask. In the
// first, a cycle closes long before the last step. The second measures little, and leaves its last step out.
func (g *grid) addCourses(name string, s spec, starts int64, change func(*Case)) {
	full := g.addCourse(name, s, 1, starts, 150)
	full.At, full.Waiting = []int64{0, 1, 2, 3, 70, 71, 101, 150}, []int64{0, 2, 99}
	change(&g.cases[len(g.cases)-1])
	bare := g.addCourse(name+"-bare", s, 1, starts, 5)
	bare.At, bare.Damage = []int64{1, 4}, nil
	bare.Observe &^= energies
	change(&g.cases[len(g.cases)-1])
}

// courseKernels reach each of a GPU's kernels for a fixed number of steps.
func courseKernels(g *grid) {
	asItIs := func(*Case) {}
	odd := func() float64 { return g.whole() * 0.3 }
	// The rows of this matrix are narrow, and have units of their own.
	units := g.matrix(21, 1, g.whole)
	for k, values := 0, units.Data().([]float64); k < len(values); k++ {
		values[k] *= []float64{1, 0.37}[k/21%2]
	}
	kinds := []struct {
		name string
		spec
	}{
		{"plain", spec{N: 24, Eta: 1}},
		{"units", spec{Matrix: units, Thresholds: g.tensor(odd, 21), Rest: new(-0.3)}},
		{"wide", spec{Matrix: g.matrix(19, 1, g.random.NormFloat64), Thresholds: g.tensor(odd, 19), Rest: new(-0.3)}},
		{"wide-plain", spec{N: 20, Eta: 1, SelfCoupling: 1.5}},
	}
	spread := func(c *Case) { c.Spread = true }
	for _, kind := range kinds {
		for _, update := range allOrders {
			s := kind.spec
			s.Update = update
			for k, temperature := range []float64{0, 0.5, 1e9} {
				s.Temperature = temperature
				name := fmt.Sprint(kind.name, k)
				add := func(name string, starts int64, change func(*Case)) {
					if temperature == 0 {
						g.addCourses(name, s, starts, change)
					} else {
						g.addCourse(name, s, 1, starts, 4)
						change(&g.cases[len(g.cases)-1])
					}
				}
				add("block-"+name, 1, asItIs)
				add("spread-"+name, 1, spread)
				if update == network.Parallel {
					add("starts-"+name, 9, asItIs)
				}
			}
		}
		for _, update := range []network.Update{network.Greedy, network.Reluctant, network.Any} {
			s := kind.spec
			s.Update = update
			g.addCourses("quench-"+kind.name, s, 1, asItIs)
			s.InitialActivity = new(0.9) // whose fields are reached from those of the state in which all fire
			g.addCourse("quench-active-"+kind.name, s, 1, 3, 4)
		}
	}
	for _, s := range []spec{{N: 24, Eta: 1, Dilution: 0.1, InitialActivity: new(0.9)}, {N: 24, Eta: 1, Rest: new(-0.3333337)}} {
		s.Update = network.Greedy
		g.addCourse(fmt.Sprint("quench-dilution", s.Dilution), s, 1, 3, 4)
	}
	for _, update := range allOrders {
		for k, temperature := range []float64{0, 0.4, 1e14} {
			for _, s := range []spec{{N: 37, Eta: 0.9, Dilution: 0.1}, {N: 45, Patterns: 4}} {
				s.Update, s.Temperature = update, temperature
				g.addCourse(fmt.Sprint("regenerated", k), s, 2, 1, 6)
				c := &g.cases[len(g.cases)-1]
				c.Spread, c.Regenerated = true, true
			}
		}
	}
	g.addCourses("sparse", spec{N: 70, FanIn: 60, Inhibition: new(0.2)}, 1, func(c *Case) { c.Course.Observe &^= energies })
	for k, s := range []spec{
		{N: 12, Eta: 1, Neuron: network.Clip, Analog: network.Analog{Gain: 50}},
		{N: 13, Eta: 1, Neuron: network.Tanh, Analog: network.Analog{Gain: 2, Input: 0.1, Normalise: true}},
		{N: 190, Neuron: network.Atan, Analog: network.Analog{Gain: 0.1}},
	} {
		g.addCourses(fmt.Sprint("analog", k), s, 1, asItIs)
		s.Matrix, s.N, s.Eta = g.matrix(s.N/2+1, 1, g.random.NormFloat64), 0, 0
		g.addCourses(fmt.Sprint("analog-wide", k), s, 1, asItIs)
	}
}
