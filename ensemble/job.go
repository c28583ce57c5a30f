package ensemble

import (
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/network"
)

// DefaultMaxSteps is the default of Job.MaxSteps.
const DefaultMaxSteps = 10_000_000

// Job is one cell of a sweep: an ensemble and how much of it to relax.
type Job struct {
	Spec network.Spec
	// Replicas is the number of networks.
	Replicas int64
	// Starts is the number of initial states of each network. Zero means 1.
	Starts int64
	// From, if set, is the initial state of every run. Under Random updates the starts of a
	// network then differ in their order alone.
	From network.State
	// MaxSteps censors the runs whose transient + period exceeds it. Zero means DefaultMaxSteps.
	MaxSteps int64
	// Observe asks for measurements on the cycles, which cost one more lap of each.
	Observe Observe
}

// Observe is a set of measurements on a cycle.
type Observe uint

// The measurements, which are described by the fields of Observed.
const (
	Flips Observe = 1 << iota
	Activity
	Overlap
	Energy
	Attractor
	Lyapunov
	Remanence
)

// Record is the outcome of one run.
type Record struct {
	Replica, Start int64
	// Transient is the number of updates before the first state on the cycle, and Period is the
	// cycle's least length. Both are zero if the run is censored.
	Transient, Period int64
	// Censored reports that Transient + Period would exceed the job's MaxSteps.
	Censored bool
	// Observed is nil if the run is censored or the job observes nothing. A sparse inhibited network
	// always observes Activity, and a censored run of one has means too: with E the lesser of
	// MaxSteps and 2000, they are over the steps from E/2 up to E.
	Observed *Observed
}

// Observed holds means over a cycle. Those that the job did not ask for are zero.
type Observed struct {
	// Flips is the share of neurons that change in a step.
	Flips float64
	// Activity is the share of neurons that fire.
	Activity float64
	// Overlap is (1/N) Σ_i σ_i(0) σ_i(t), the overlap with the start, with σ = ±1.
	Overlap float64
	// Energy is (−½ Σ_ij J_ij s_i s_j + Σ_i θ_i s_i)/N.
	Energy float64
	// Attractor is the cycle's least state, so two runs of one network share it if and only if
	// they end on the same cycle.
	Attractor network.State
	// Outputs comes with the Attractor of analog neurons, and holds their mean values. Attractor then
	// has only their signs, which two cycles may share. The other fields are as in network.AnalogPoint.
	Outputs network.Outputs
	// Lyapunov is (−Σ_ij J_ij s′_i s_j + Σ_i θ_i (s_i + s′_i))/N, where s′ is the state that a parallel
	// step makes of s. For Ising neurons without thresholds that is −(1/N) Σ_i |h_i|, and for analog
	// ones it is network.AnalogPoint.E over N. Parallel steps of symmetric couplings never raise it.
	Lyapunov float64
	// Remanence is the Overlap at even steps alone.
	Remanence float64

	course //nolint:unused // see the type
}

// course carries the measurements of the package evolve from a back end, and is no part of the API.
type course = family.CourseHandle //nolint:unused // family.CourseOf calls its promoted methods
