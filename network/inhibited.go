package network

import (
	"context"
	"math"
	"math/big"
	"slices"
	"sort"

	"github.com/gpusim/gpusim/internal/couplings/links"
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/family/step"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/numeric/theory"
	"github.com/gpusim/gpusim/internal/system/fault"
)

// Equation numbers in this file are those of Minai and Levy.

var errNotInhibited = fault.Input("the network has no global inhibition: use {Couplings} sparse")

// Prediction is the long-run share of active neurons that theory expects of a sparse ensemble.
type Prediction struct {
	// Chain is the mean of the Markov chain of eqs. 4 and 7, which keeps the threshold's ceiling.
	Chain float64
	// Smooth is the fixed point of eq. 6, which is also the activity at which eq. 11 gives this α.
	Smooth float64
}

// PredictActivity returns the predictions for a sparse inhibited ensemble.
func (s Spec) PredictActivity() (Prediction, error) {
	m, err := s.resolve()
	if err != nil {
		return Prediction{}, err
	}
	if m.Inhibition == nil {
		return Prediction{}, errNotInhibited
	}
	t := m.Inhibition.Theory()
	return Prediction{Chain: t.ChainActivity(s.WithDefaults().initiallyActive()), Smooth: t.Activity()}, nil
}

// Inhibited explains the steps of one sparse inhibited network. It is safe for concurrent use.
type Inhibited struct {
	rule           *model.Inhibition
	links          *links.Matrix
	theory         theory.Sparse
	fanIns, sorted []int
}

// Inhibited returns the view of a sparse inhibited network, and an error for any other.
func (n *Network) Inhibited() (*Inhibited, error) {
	rule := n.model.Inhibition
	if rule == nil {
		return nil, errNotInhibited
	}
	fanIns := n.fanIns()
	return &Inhibited{rule, n.gates.Links, rule.Theory(), fanIns, slices.Sorted(slices.Values(fanIns))}, nil
}

func (n *Network) fanIns() []int {
	counter := links.NewCounter(n.Len(), n.tier)
	counter.Load(n.gates.Links)
	return counter.FanIns()
}

// FanIn returns the number of inputs to neuron i.
func (in *Inhibited) FanIn(i int) int { return in.fanIns[i] }

// Forecast is what follows from the number M of active neurons alone.
type Forecast struct {
	// Threshold is ⌈αM⌉, the number of active inputs that a neuron needs.
	Threshold int
	// Mean and SD are those of the next number of active neurons (eqs. 7 and 8).
	Mean, SD float64
	// Available counts this network's neurons that have at least Threshold inputs, and MeanAvailable
	// is the mean of that count over the ensemble (eq. 9).
	Available     int
	MeanAvailable float64
}

// Forecast returns the forecast for the step after a state of this network.
func (in *Inhibited) Forecast(s State) Forecast {
	active := s.Active()
	threshold, rest := big.NewInt(int64(active)), new(big.Int)
	threshold.QuoRem(threshold.Mul(threshold, in.rule.Alpha.Num()), in.rule.Alpha.Denom(), rest)
	f := Forecast{Threshold: int(threshold.Int64()) + rest.Sign()}
	f.Mean, f.SD = in.theory.Next(active)
	f.Available, f.MeanAvailable = len(in.sorted)-sort.SearchInts(in.sorted, f.Threshold), in.theory.Available(f.Threshold)
	return f
}

// Activation is a neuron's y of eq. 1. Without Shunting, θ is taken to be ½, and so K/w = α.
type Activation struct {
	// Inputs is the number q of the neuron's inputs that are active.
	Inputs int
	// Value is w·q/(w·q + K·M), or 0 if q is. Min and Max are the extremes of the values that
	// are open to the neuron at this M (eq. 10).
	Value, Min, Max float64
}

// Activation returns the activation that a state of this network gives to neuron i.
func (in *Inhibited) Activation(s State, i int) Activation {
	active, fanIn := s.Active(), in.fanIns[i]
	value := func(q int) float64 {
		if q <= 0 {
			return 0
		}
		// Rounding once keeps a value that equals θ from falling below it.
		y := big.NewRat(int64(active), int64(q))
		y.Mul(y, in.rule.Shunt).Add(y, big.NewRat(1, 1))
		rounded, _ := y.Inv(y).Float64()
		return rounded
	}
	q := in.links.Inputs(s.Words(), i)
	return Activation{Inputs: q, Value: value(q), Min: value(fanIn - s.Len() + active), Max: value(min(active, fanIn))}
}

// traceInhibited is Trace for a sparse inhibited network.
func (n *Network) traceInhibited(ctx context.Context, start state.Bits, yield func(Point, error) bool) {
	m := n.model
	stepper := step.New(ctx, m, n.tier, true)
	stepper.Load(n.gates)
	pair := slices.Concat(start, start)
	previous, s := pair[:len(start)], pair[len(start):]
	for t := int64(0); ctx.Err() == nil; t++ {
		var lap model.Lap
		lap.Add(s, previous, start)
		p := Point{Step: t, State: StateOf(m.N, s), Energy: math.NaN()}
		p.Flips, p.Activity, p.Overlap = lap.Means(m)
		if !yield(p, nil) {
			return
		}
		copy(previous, s)
		stepper.Steps(pair)
	}
	yield(Point{}, ctx.Err())
}

// linkProperties is Properties for couplings that are held as bits.
func (n *Network) linkProperties() Properties {
	size, bits := n.Len(), n.gates.Links
	var total, loops, fanOut int64
	targets := state.New(size)
	for j := range size {
		bits.Targets(targets, j)
		count := int64(targets.Count())
		total, fanOut = total+count, max(fanOut, count)
		if targets.Get(j) {
			loops++
		}
	}
	density := float64(total-loops) / (float64(size) * float64(size-1))
	return Properties{
		Eta:  float64(bits.Mutual()-loops) / float64(total-loops),
		Mean: density, SD: math.Sqrt(density * (1 - density)), Density: density,
		FrobeniusNorm: math.Sqrt(float64(total)),
		RowNorm:       float64(slices.Max(n.fanIns())), ColumnNorm: float64(fanOut), MaxNorm: float64(min(total, 1)),
	}
}

// linkSpectrum is Spectrum for couplings that are held as bits, which it has to write out in full.
func (n *Network) linkSpectrum(ctx context.Context) (Spectrum, error) {
	j, err := n.model.Couplings(ctx, n.replica, n.tier)
	if err != nil {
		return Spectrum{}, err
	}
	full := *n
	full.gates = &model.Gates{W: j, Kept: state.New(n.Len())}
	return full.Spectrum(ctx)
}
