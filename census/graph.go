package census

import (
	"context"
	"iter"
	"math"
	"slices"

	"github.com/gpusim/gpusim/internal/statespace/classes"
	"github.com/gpusim/gpusim/internal/system/fault"
	"github.com/gpusim/gpusim/network"
)

// maxGraphNeurons bounds the networks whose every transition is kept.
const maxGraphNeurons = 20

// Transition is one update of a network.
type Transition struct{ From, To network.State }

// Edge is a transition with the place of its first state in the graph.
type Edge struct {
	Transition
	// Attractor is the index in Record.Attractors of the cycle that From leads to.
	Attractor int
	// Transient is the number of updates from From to that cycle.
	Transient int64
}

// Graph is the transition graph of one network: every state with its successor.
type Graph struct {
	record Record
	// These are indexed by a state's number.
	successors, attractors, transients []uint32
}

// NewGraph returns the graph of a replica of at most 20 neurons.
func NewGraph(ctx context.Context, spec network.Spec, replica int64) (*Graph, error) {
	t, err := prepareGraphs(Job{Spec: spec, First: replica, Replicas: 1})
	if err != nil {
		return nil, err
	}
	record, err := t.mapper(1, math.MaxInt64, nil)(ctx, replica)
	if err != nil {
		return nil, err
	}
	g := &Graph{record: record, successors: record.rule.Successors(nil)}
	g.locateStates()
	return g, nil
}

func prepareGraphs(job Job) (*task, error) {
	t, err := prepare(job)
	if err == nil && t.model.FreeNeurons() > maxGraphNeurons {
		return nil, fault.Input("whole transition graphs are kept for at most %d neurons, and there are %d: "+
			"for larger networks, list the attractors with {a census}", maxGraphNeurons, t.model.FreeNeurons())
	}
	return t, err
}

func (g *Graph) locateStates() {
	const unknown = math.MaxUint32
	g.attractors, g.transients = make([]uint32, len(g.successors)), make([]uint32, len(g.successors))
	for s := range g.attractors {
		g.attractors[s] = unknown
	}
	for i, a := range g.record.Attractors {
		for s := g.record.neurons.numberOf(a.State); g.attractors[s] == unknown; s = g.successors[s] {
			g.attractors[s] = uint32(i)
		}
	}
	for start := range uint32(len(g.successors)) {
		known, steps := start, uint32(0)
		for ; g.attractors[known] == unknown; known = g.successors[known] {
			steps++
		}
		for s := start; s != known; s, steps = g.successors[s], steps-1 {
			g.attractors[s], g.transients[s] = g.attractors[known], g.transients[known]+steps
		}
	}
}

// Record returns the network's census.
func (g *Graph) Record() Record { return g.record }

// Edges yields the transition table: one edge from each state, in order.
func (g *Graph) Edges() iter.Seq[Edge] {
	return func(yield func(Edge) bool) {
		ns := g.record.neurons
		for s, next := range g.successors {
			if !yield(Edge{Transition{ns.stateOf(uint32(s)), ns.stateOf(next)}, int(g.attractors[s]), int64(g.transients[s])}) {
				return
			}
		}
	}
}

// BasinClass returns the partition of the states into basins, such as /0347/15/26/. A state is read
// as a binary number with neuron 0 first, and without the clamped neurons. From four neurons on, commas separate the numbers.
func (g *Graph) BasinClass() string {
	return classes.Notation(classes.Basins(nil, g.successors))
}

// NeuronTable returns neuron i's inputs and its transition table. Entry k tells whether it fires when
// the inputs' values spell k in binary, the first input first.
//
// The inputs are the other neurons that are coupled to it, and the neuron itself if its own state
// can decide the outcome, through a self-coupling or a kept tie. Clamped neurons have no inputs, and are none.
func (g *Graph) NeuronTable(i int) (inputs []int, fires []bool) {
	rule, ns := g.record.rule, g.record.neurons
	if ns.clamp.Holds(i) {
		return nil, []bool{ns.clamp.Firing.Get(i)}
	}
	i = slices.Index(ns.free, i)
	for j := range rule.N {
		if rule.Weights[i*rule.N+j] != 0 && (j != i || g.dependsOnItself(i)) {
			inputs = append(inputs, j)
		}
	}
	fires = make([]bool, 1<<len(inputs))
	for k := range fires {
		var field int64
		for place, j := range inputs {
			field += rule.Weights[i*rule.N+j] * int64(k>>(len(inputs)-1-place)&1)
		}
		fires[k] = field >= rule.Cuts[i]
	}
	for place, j := range inputs {
		inputs[place] = ns.free[j]
	}
	return inputs, fires
}

func (g *Graph) dependsOnItself(i int) bool {
	parallel := *g.record.rule
	parallel.Sequential, parallel.Choose = false, nil
	successors, bit := parallel.Successors(nil), 1<<(parallel.N-1-i)
	for s, next := range successors {
		if (next^successors[s^bit])&uint32(bit) != 0 {
			return true
		}
	}
	return false
}
