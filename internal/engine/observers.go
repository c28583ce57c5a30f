package engine

import (
	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/system/fault"
	"github.com/gpusim/gpusim/network"
)

// An Observer is a number that can be measured on each run's cycle, and averaged over runs.
type Observer struct {
	// Name is that of its column, and Title labels its axis.
	Name, Title string
	Bit         ensemble.Observe
	// Sums are those that Mean needs. An observer of the fields is an energy, and the others are at
	// most 1 in magnitude.
	Sums family.Sums
	Mean func(family.Means) float64
	// InRecord and InSummary return its places.
	InRecord  func(*ensemble.Observed) *float64
	InSummary func(*ensemble.Summary) *ensemble.Estimate
	// AtStep returns its value at one step of a course. It is nil if only a cycle has one.
	AtStep func(*family.Reading) float64
}

type (
	observed = ensemble.Observed
	summary  = ensemble.Summary
	estimate = ensemble.Estimate
	reading  = family.Reading
)

// Observers lists the measurements in the order of their columns. Records, summaries, the comparison
// of back ends, flags, tables and figures all follow from it.
var Observers = [...]Observer{
	{
		"flips", "share flipped in a step", ensemble.Flips, family.StateSums, family.Means.Flips,
		func(o *observed) *float64 { return &o.Flips }, func(s *summary) *estimate { return &s.Flips },
		func(r *reading) float64 { return r.Flips },
	},
	{
		"activity", "activity", ensemble.Activity, family.StateSums, family.Means.Activity,
		func(o *observed) *float64 { return &o.Activity }, func(s *summary) *estimate { return &s.Activity },
		func(r *reading) float64 { return r.Activity },
	},
	{
		"overlap", "overlap with the start", ensemble.Overlap, family.StartSums, family.Means.Overlap,
		func(o *observed) *float64 { return &o.Overlap }, func(s *summary) *estimate { return &s.Overlap },
		func(r *reading) float64 { return r.Overlap },
	},
	{
		"energy", "energy per neuron", ensemble.Energy, family.FieldSums, family.Means.Energy,
		func(o *observed) *float64 { return &o.Energy }, func(s *summary) *estimate { return &s.Energy },
		func(r *reading) float64 { return r.Energy },
	},
	{
		"lyapunov", "Liapunov function per neuron", ensemble.Lyapunov, family.FieldSums, family.Means.Lyapunov,
		func(o *observed) *float64 { return &o.Lyapunov }, func(s *summary) *estimate { return &s.Lyapunov },
		func(r *reading) float64 { return r.Lyapunov },
	},
	{
		"remanence", "overlap at even steps", ensemble.Remanence, family.StartSums, family.Means.Remanence,
		func(o *observed) *float64 { return &o.Remanence }, func(s *summary) *estimate { return &s.Remanence },
		nil,
	},
}

// chooseObservers tells the protocol which sums the job's observations need.
func (t *Task) chooseObservers() error {
	traits := t.Family.Traits()
	if traits.Regimes {
		t.Observe |= ensemble.Activity
	}
	if t.Observe != 0 {
		t.Protocol.Sums = family.StateSums
	}
	for k, o := range Observers {
		if t.Observe&o.Bit == 0 {
			continue
		}
		if o.Sums == family.FieldSums && traits.NoEnergy {
			return fault.Input("{Observe} %s has no meaning for %s: leave it out", o.Name, traits.Noun)
		}
		t.observers, t.Protocol.Sums = append(t.observers, k), t.Protocol.Sums|o.Sums
	}
	return nil
}

func (t *Task) observe(outcome family.Outcome) *ensemble.Observed {
	o := new(ensemble.Observed)
	for _, k := range t.observers {
		*Observers[k].InRecord(o) = Observers[k].Mean(outcome.Means)
	}
	if t.Observe&ensemble.Attractor != 0 && !outcome.Censored {
		o.Attractor, o.Outputs = network.StateOf(t.Model.N, outcome.Means.Least()), network.OutputsOf(outcome.Means.Outputs())
	}
	return o
}
