package chart

import (
	"cmp"
	"math"
	"slices"

	"github.com/gpusim/gpusim/cmd/gpusim/internal/figure"
	"github.com/gpusim/gpusim/network"
)

// Bounds on what is kept of a trace.
const (
	// MaxTraceSteps is the longest trace that can be drawn.
	MaxTraceSteps = 1_000_000
	rasterSide    = 1000    // steps, and neurons
	mostCurves    = 7       // of patterns, and of analog neurons
	mostOverlaps  = 1 << 23 // of all patterns and steps
)

// A Trajectory gathers what the figures of one trace need.
type Trajectory struct {
	Cell
	raster                    [][]float32
	activity, overlap, energy []float64 // by step
	memories                  []memory  // those still followed, in order
	stored                    int       // patterns
	fired                     []float64 // by neuron, after step 0
	cycle                     closure

	// These are for analog neurons.
	continuous bool
	interval   float64     // of time between points, which is 1 unless it is continuous
	e, l       []float64   // by step
	outputs    [][]float64 // by neuron and step

	inhibited   *network.Inhibited // nil for other networks, as are the fields below
	pair        []int              // the neurons of the y–y plot
	activations [2][]float64
	last        network.State
}

// A memory is a stored pattern, with a trajectory's overlaps.
type memory struct {
	number   int
	pattern  network.State
	overlaps []float64 // by step
	peak     float64   // their greatest magnitude
}

// nearest returns at most so many of the memories, those that the trajectory came nearest, in order.
func (t *Trajectory) nearest(most int) []memory {
	ranked := slices.SortedStableFunc(slices.Values(t.memories), func(a, b memory) int { return cmp.Compare(b.peak, a.peak) })
	return slices.SortedFunc(slices.Values(ranked[:min(most, len(ranked))]), func(a, b memory) int { return a.number - b.number })
}

// NewTrajectory begins the record of a run of net. The y–y plot of a sparse network
// takes the first two distinct neurons among the chosen ones, 0 and 1.
func NewTrajectory(c Cell, net *network.Network, chosen []int) *Trajectory {
	t := &Trajectory{Cell: c, interval: 1, fired: make([]float64, net.Len()), cycle: newClosure(c.Spec)}
	for mu, pattern := range net.Patterns() {
		t.memories = append(t.memories, memory{number: mu, pattern: pattern})
	}
	t.stored = len(t.memories)
	if c.Spec.Neuron.IsAnalog() {
		t.outputs = make([][]float64, min(net.Len(), mostCurves))
	}
	if view, err := net.Inhibited(); err == nil {
		t.inhibited = view
		for _, i := range slices.Concat(chosen, []int{0, 1}) {
			if len(t.pair) < 2 && !slices.Contains(t.pair, i) {
				t.pair = append(t.pair, i)
			}
		}
	}
	return t
}

// Add records the next point.
func (t *Trajectory) Add(p network.Point) {
	t.activity, t.overlap, t.energy = append(t.activity, p.Activity), append(t.overlap, p.Overlap), append(t.energy, p.Energy)
	t.cycle.add(p)
	overlap := p.State.Overlap
	if a := p.Analog; a != nil {
		t.e, t.l, overlap = append(t.e, a.E), append(t.l, a.L), a.Outputs.Overlap
		if p.Step == 1 {
			t.interval, t.continuous = a.Time, math.IsNaN(a.E)
		}
		for i := range t.outputs {
			t.outputs[i] = append(t.outputs[i], a.Outputs.At(i))
		}
	}
	for i := range t.memories {
		m := &t.memories[i]
		now := overlap(m.pattern)
		m.overlaps, m.peak = append(m.overlaps, now), max(m.peak, math.Abs(now))
	}
	if len(t.memories)*len(t.activity) > mostOverlaps {
		t.memories = t.nearest(max(len(t.memories)/2, mostCurves))
	}
	if len(t.raster) <= rasterSide {
		column := make([]float32, min(len(t.fired), rasterSide))
		for i := range column {
			column[i] = float32(firing(p, i))
		}
		t.raster = append(t.raster, column)
	}
	if p.Step > 0 {
		for i := range t.fired {
			t.fired[i] += firing(p, i)
		}
		for k, i := range t.pair {
			t.activations[k] = append(t.activations[k], t.inhibited.Activation(t.last, i).Value)
		}
	}
	t.last = p.State
}

// firing returns how much a neuron fires, from 0 to 1.
func firing(p network.Point, i int) float64 {
	switch {
	case p.Analog != nil:
		return (1 + p.Analog.Outputs.At(i)) / 2
	case p.State.Fires(i):
		return 1
	}
	return 0
}

// timeAxis spans so many points.
func (t *Trajectory) timeAxis(points int) figure.Axis {
	a := figure.Axis{Label: "step, $t$", Whole: true, Min: -0.5 * t.interval, Max: (float64(points) - 0.5) * t.interval}
	if t.continuous {
		a.Label, a.Whole = "time, in units of $RC$", false
	}
	return a
}

func (t *Trajectory) overTime(values []float64) []figure.Point {
	points := make([]figure.Point, len(values))
	for step, v := range values {
		points[step] = figure.Point{X: float64(step) * t.interval, Y: v}
	}
	return points
}
