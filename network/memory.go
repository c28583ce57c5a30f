package network

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gorgonia.org/tensor"

	"github.com/gpusim/gpusim/internal/couplings/learn"
	"github.com/gpusim/gpusim/internal/couplings/pattern"
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/numeric/theory"
	"github.com/gpusim/gpusim/internal/system/fault"
)

const (
	defaultKappa = 1
	// defaultSaturation is the share of Gardner's capacity that Margin couplings store by default.
	// Nearer to capacity, more and more rows of a finite network have no solution.
	defaultSaturation = 0.75
)

// withMemoryDefaults writes out the defaults that follow from the patterns and margins.
func (s Spec) withMemoryDefaults() Spec {
	if s.Stored != nil && (s.Stored.Dims() == 2 || s.Stored.Dims() == 3 && s.stacked()) {
		shape := s.Stored.Shape()[s.Stored.Dims()-2:]
		s.Patterns, s.N = cmp.Or(s.Patterns, shape[0]), cmp.Or(s.N, shape[1])
	}
	if s.Patterns == 0 && s.Load > 0 {
		s.Patterns = s.patternsAtLoad()
	}
	if len(s.Kappa) == 0 && s.TargetDomain != 0 {
		s.Kappa = s.targetKappa()
	}
	if s.Couplings == "" && !s.ownCouplings() {
		switch {
		case len(s.Kappa) > 0:
			s.Couplings = Margin
		case s.Patterns != 0 || s.Stored != nil:
			s.Couplings = Hebb
		}
	}
	if s.Couplings == Margin && len(s.Kappa) == 0 {
		s.Kappa = []float64{defaultKappa}
	}
	if s.Couplings == Margin && s.Patterns == 0 && !slices.ContainsFunc(s.Kappa, badKappa) {
		s.Patterns = max(len(s.Kappa), int(math.Round(defaultSaturation*theory.Capacity(s.Kappa...)*float64(s.N))))
	}
	return s
}

// targetKappa returns the margin for TargetDomain, or nil if that is out of range. It is rounded
// up, so that the last bits of a machine's error function do not reach the couplings.
func (s Spec) targetKappa() []float64 {
	if !(s.TargetDomain >= leastDomain && s.TargetDomain < 1) {
		return nil
	}
	return []float64{math.Ceil(theory.MarginFor(s.TargetDomain)*1e4) / 1e4}
}

// leastDomain needs a margin of 68.
const leastDomain = 0.01

// maxKappa is √matrix.MaxN, which no trained stability exceeds.
const maxKappa = 256

func badKappa(kappa float64) bool { return !(kappa >= 0 && kappa <= maxKappa) }

// patternsAtLoad returns the number of patterns that Load stands for, or one too many.
func (s Spec) patternsAtLoad() int { return int(math.Round(min(s.Load*float64(s.N), pattern.Max+1))) }

// resolvePatterns sets m.Patterns.
func (s Spec) resolvePatterns(m *model.Model) (err error) {
	stores := s.Couplings == Hebb || s.Couplings == Margin
	switch bad := slices.IndexFunc(s.Kappa, badKappa); {
	case s.TargetDomain != 0 && s.targetKappa() == nil:
		err = fault.Input("{TargetDomain} is %v: it is an overlap, from %v to below 1", s.TargetDomain, leastDomain)
	case s.TargetDomain != 0 && !slices.Equal(s.Kappa, s.targetKappa()):
		err = fault.Input("{Kappa} and {TargetDomain} both give the margin: use one of them")
	case len(s.Kappa) > 0 && s.Couplings != Margin:
		err = fault.Input("{Kappa} has a meaning only for {Couplings} margin: leave it out")
	case bad >= 0:
		err = fault.Input("{Kappa} is %v: it must lie from 0 to %d", s.Kappa[bad], maxKappa)
	case s.Stored != nil && s.Stored.Dims() != 2:
		err = fault.Input("{Stored} has the shape %v: it must have one row for each pattern", s.Stored.Shape())
	case s.Load != 0 && !(s.Load > 0 && s.patternsAtLoad() >= 1 && s.patternsAtLoad() <= pattern.Max):
		err = fault.Input("{Load} is %v: times the %d neurons it must give from 1 to %d patterns", s.Load, s.N, pattern.Max)
	case s.Load != 0 && s.patternsAtLoad() != s.Patterns:
		err = fault.Input("{Load} %v does not give the %d patterns of {Patterns} or {Stored}: leave it out", s.Load, s.Patterns)
	case !stores && s.Patterns == 0 && s.Bias == 0:
		return nil
	case !stores && s.Matrix == nil:
		err = fault.Input("{Patterns}, {Load}, {Bias} and {Stored} have no meaning for %s couplings: use {Couplings} hebb or margin", s.Couplings)
	case !stores && s.Stored == nil:
		err = fault.Input("random patterns have no meaning with {Matrix}: give the patterns that it stores with {Stored}")
	case s.Patterns == 0:
		err = fault.Input("{Couplings} %s needs patterns to store: give {Patterns}, {Load} or {Stored}", s.Couplings)
	case s.Patterns < 0 || s.Patterns > pattern.Max:
		err = fault.Input("{Patterns} is %d: a network stores from 1 to %d patterns", s.Patterns, pattern.Max)
	case len(s.Kappa) > s.Patterns:
		err = fault.Input("{Spec.Kappa} has %d margins for %d patterns: give at most one for each", len(s.Kappa), s.Patterns)
	case !(math.Abs(s.Bias) < 1):
		err = fault.Input("{Bias} is %v: it is the mean of a pattern's entries, above -1 and below 1", s.Bias)
	}
	m.Patterns = pattern.Source{N: s.N, Count: s.Patterns, Seed: s.Seed, Bias: s.Bias}
	if err == nil && s.Stored != nil {
		m.Patterns.Given, err = s.storedPatterns()
	}
	return err
}

// margins returns the margin of each pattern, or nil if there is no training.
func (s Spec) margins() []float64 {
	if len(s.Kappa) == 0 {
		return nil
	}
	return slices.Repeat(s.Kappa, s.Patterns/len(s.Kappa)+1)[:s.Patterns]
}

func (s Spec) storedPatterns() ([]state.Bits, error) {
	switch shape := s.Stored.Shape(); {
	case s.Bias != 0:
		return nil, fault.Input("{Bias} has no meaning with {Stored}: leave it out")
	case shape[1] != s.N:
		return nil, fault.Input("{Stored} has %d patterns of %d neurons, but the network has %d neurons: each row must be one pattern", shape[0], shape[1], s.N)
	case shape[0] != s.Patterns:
		return nil, fault.Input("{Patterns} is %d but {Stored} has %d: leave {Patterns} out", s.Patterns, shape[0])
	}
	values, err := finite("Stored", s.Stored)
	if err != nil {
		return nil, err
	}
	return statesIn(values, s.Stored.Shape())
}

// statesIn returns the patterns along the last axis of a tensor with some values and shape.
func statesIn(values []float64, shape tensor.Shape) ([]state.Bits, error) {
	n, rest := shape[len(shape)-1], 0.0
	if slices.Contains(values, -1) {
		rest = -1
	}
	patterns := make([]state.Bits, len(values)/n)
	for mu := range patterns {
		patterns[mu] = state.New(n)
		for i, v := range values[mu*n : (mu+1)*n] {
			if v != 1 && v != rest {
				return nil, fault.Input("{Stored} holds %v at %v, counting from 0: use 1 and -1, or 1 and 0", v, coordinates(shape, mu*n+i))
			}
			patterns[mu].Set(i, v == 1)
		}
	}
	return patterns, nil
}

// Patterns returns the patterns that the network stores, if any.
func (n *Network) Patterns() []State {
	var patterns []State
	for _, xi := range n.model.Patterns.All(n.replica) {
		patterns = append(patterns, StateOf(n.Len(), xi))
	}
	return patterns
}

// Stabilities returns a tensor of float64 with a row for each pattern μ, which holds
//
//	γ_i = ξ_i Σ_j J_ij ξ_j / √(Σ_j J_ij²)
//
// (Kepler and Abbott 1988, eqs. 1.3 and 1.4). A pattern whose γ are all positive is a fixed point
// of Ising neurons without thresholds. Above 65,536 neurons with more than 1,024 unbiased random
// patterns, the sum in the denominator is replaced by its mean over the ensemble.
func (n *Network) Stabilities(ctx context.Context) (*tensor.Dense, error) {
	m := n.model
	if m.Patterns.Count == 0 {
		return nil, fault.Input("the network stores no patterns: use {Couplings} hebb or margin, or give {Stored}")
	}
	held, _ := n.method.Bytes()
	if err := fits(m.N, held+18*uint64(m.N)*uint64(m.Patterns.Count)); err != nil {
		return nil, err
	}
	gammas, err := n.network.Stabilities(ctx, *n.host, m.Patterns.All(n.replica))
	if err != nil {
		return nil, err
	}
	return tensor.New(tensor.WithShape(len(gammas), m.N), tensor.WithBacking(slices.Concat(gammas...))), nil
}

// Gammas describes the stabilities of some patterns at all neurons.
type Gammas struct {
	// Min is the margin that the patterns have.
	Mean, SD, Min float64
	// Unstable is the share of stabilities that are not positive.
	Unstable float64
}

// Gammas summarises the Stabilities.
func (n *Network) Gammas(ctx context.Context) (Gammas, error) {
	all, err := n.Stabilities(ctx)
	if err != nil {
		return Gammas{}, err
	}
	return Gammas(learn.Describe(all.Float64s())), nil
}

// Shortfall describes a network of Margin couplings in which some rows did not reach their margin.
// Each such row keeps about the best margin that it can have.
type Shortfall struct {
	N, Patterns int
	Replica     int64
	Rows        int
	// Reached is the stability that is furthest below its margin, and Kappa is that margin.
	Kappa, Reached float64
}

// WatchTraining returns a context under which every function that makes networks tells watcher of
// each Shortfall. Calls may be concurrent, and a replica that is made twice is reported twice.
func WatchTraining(ctx context.Context, watcher func(Shortfall)) context.Context {
	return learn.Watch(ctx, func(source pattern.Source, replica int64, s learn.Shortfall) {
		watcher(Shortfall{N: source.N, Patterns: source.Count, Replica: replica, Rows: s.Rows, Kappa: s.Kappa, Reached: s.Reached})
	})
}
