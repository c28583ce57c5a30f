package network

import (
	"gorgonia.org/tensor"

	"github.com/gpusim/gpusim/internal/couplings/law"
	"github.com/gpusim/gpusim/internal/system/fault"
)

// ErrInput matches, with errors.Is, the errors that a different spec or job would avoid.
var ErrInput = fault.ErrInput

// Couplings names a law from which couplings are drawn.
type Couplings string

// The coupling laws. All but Sparse have a zero diagonal.
const (
	Gaussian Couplings = "gaussian" // mean 0 and variance 1/N (Nützel 1991)
	Uniform  Couplings = "uniform"  // uniform on [−1, 1] (Dayhoff and Palmadesso 1994)
	Sign     Couplings = "sign"     // ±1
	Ferro    Couplings = "ferro"    // +1, which is the majority rule
	Hebb     Couplings = "hebb"     // (1/N) Σ_μ ξ_i^μ ξ_j^μ over the patterns
	Margin   Couplings = "margin"   // trained until all stabilities reach Kappa, in rows of unit length (Kepler and Abbott 1988)
	Sparse   Couplings = "sparse"   // 0 and 1, between binary neurons under global inhibition (Minai and Levy)
)

// Laws returns the coupling laws, the default first.
func Laws() []Couplings {
	names := make([]Couplings, len(law.Table))
	for i, l := range law.Table {
		names[i] = Couplings(l.Name)
	}
	return names
}

// Neuron names the values that a neuron takes.
type Neuron string

// The neurons with two states.
const (
	Ising  Neuron = "ising"  // ±1
	Binary Neuron = "binary" // 1 and 0
)

// Update names the order in which neurons change.
type Update string

// The update orders.
const (
	Parallel   Update = "parallel"   // all at once
	Sequential Update = "sequential" // one after another, neuron 0 first; a step is one sweep
	// Random is like Sequential, with a new seeded order in each sweep of each run. A run ends
	// at a fixed point or is censored: it has no longer cycles.
	Random Update = "random"
)

// Ties names what a neuron does when its field equals its threshold.
type Ties string

// The tie rules.
const (
	Keep Ties = "keep" // it stays as it is
	Up   Ties = "up"   // it fires
	Down Ties = "down" // it rests
)

// Spec describes an ensemble of networks. Each field's zero value is its default.
type Spec struct {
	// N is the number of neurons, from 2 to 65,536, or to 1,048,576 if the couplings can be Regenerated,
	// or to 2^24 on a Graph or with a sparse Matrix. With a Matrix or Stored it may be left zero.
	N int

	// Couplings is by default Margin if there is a Kappa, Hebb if there are patterns, Sparse if there
	// are connections or an inhibition, and else Gaussian.
	Couplings Couplings
	// Eta is the correlation of J_ij with J_ji, from −1 (antisymmetric) to 1 (symmetric).
	Eta float64
	// Dilution is the probability that each directed coupling is removed.
	Dilution float64
	// Graph, if set, couples neurons only along the edges of a random graph, which each replica draws anew.
	// Degree is the number of a neuron's inputs, or their mean. It takes the place of N in the scale of
	// Gaussian and Hebb couplings. Margin and Sparse couplings take no graph.
	Graph  Graph
	Degree float64

	// Patterns is the number of random patterns that Hebb or Margin couplings store. Margin
	// couplings store 3/4 of Gardner's capacity by default.
	Patterns int
	// Load gives the number of Patterns as a share of N, which is rounded.
	Load float64
	// Bias is the mean of the random patterns' ±1 entries. Any two overlap by about its square.
	Bias float64
	// Stored, a tensor with one pattern of ±1 or of 0 and 1 in each row, takes the place of random
	// patterns. Beside a Matrix it names the patterns that the matrix stores, and beside a stack it may
	// have the shape (M, P, N).
	Stored tensor.Tensor
	// Kappa holds the margins of Margin couplings, which the patterns take in turn. It is {1} by default.
	Kappa []float64
	// TargetDomain, an overlap between 0 and 1, sets Kappa so that a network at capacity recalls
	// from that overlap on (Kepler and Abbott 1988, eq. 2.15).
	TargetDomain float64

	// Connectivity is the probability of each connection of Sparse couplings.
	Connectivity float64
	// FanIn instead gives each neuron that many inputs.
	FanIn int
	// Inhibition is α: when M > 0 neurons fire, those with at least ⌈αM⌉ firing inputs fire next.
	// It counts as the decimal that it prints as. A Matrix of 0 and 1 may have an inhibition too.
	Inhibition *float64
	// Shunting gives α in the terms of shunting inhibition.
	Shunting *Shunting
	// TargetActivity sets α so that about this share of the neurons fire (Minai and Levy, eq. 11).
	TargetActivity float64
	// InitialActivity is the chance that a two-state neuron fires in a start, and ½ by default. In an
	// inhibited network exactly that share of the neurons fire.
	InitialActivity *float64

	// Matrix, a square tensor of any real type, takes the place of Couplings, Eta and Dilution.
	// Every replica then has this matrix, diagonal included, and starts of its own. It must not
	// change while it is in use. A sparse one, a *tensor.CS, costs time and memory by its entries,
	// and gives the records of the same matrix written out.
	//
	// A tensor of the shape (M, N, N) is a stack: replica k has matrix k, and gives the records that it
	// would give with that matrix alone.
	Matrix tensor.Tensor
	// Stack takes the place of Matrix, for a stack that need not be in memory.
	Stack *Stack
	// Thresholds is a tensor of N numbers, in the units of the couplings. By default they are zero.
	// Beside a stack it may have the shape (M, N).
	Thresholds tensor.Tensor
	// SelfCoupling is added to every J_ii. Beside Gaussian, Uniform and Margin couplings it is rounded
	// to 4 of their integer units, and Network.Coupling tells the result.
	SelfCoupling float64
	// Input is a field that acts on every neuron, and so is taken from every threshold.
	Input float64

	// Clamp holds two-state neurons, numbered from 0, firing if their entry is true and otherwise at rest. They
	// have that value in every start, whatever else gives it, and no update or noise changes it.
	Clamp map[int]bool
	// StartStates, if set, takes the place of random starts. Start j of every replica is state j, modulo
	// their number.
	StartStates []State

	// Neuron is Ising by default.
	Neuron Neuron
	// Rest, if set, replaces the resting value of Neuron. It is below 1, the firing value.
	Rest *float64
	// Update is Parallel by default.
	Update Update
	// Ties is by default Down for Binary neurons or a Rest of 0, and otherwise Keep.
	Ties Ties
	// Temperature is T ≥ 0. Above 0 a neuron fires with the probability 1/(1 + exp(−(1 − r)(h − θ)/T)), where r
	// is its resting value, h its field and θ its threshold. Runs then have no cycle, so they serve only
	// Network.Trace and the package evolve.
	Temperature float64
	// Analog has a meaning for Tanh, Atan and Clip neurons, and Rest, Update and Ties then have none.
	Analog Analog

	// Seed selects the networks and their starts. The command line's default is 1.
	Seed uint64
}

// WithDefaults returns s with every default written out, Rest and the N of a Matrix included.
func (s Spec) WithDefaults() Spec {
	switch {
	case s.N != 0:
	case s.Stack != nil:
		s.N = s.Stack.n
	case s.Matrix != nil && (s.Matrix.Dims() == 2 || s.stacked()):
		s.N = s.Matrix.Shape()[s.Matrix.Dims()-2]
	}
	s = s.withSparseDefaults().withMemoryDefaults()
	if s.Couplings == "" && !s.ownCouplings() {
		s.Couplings = Gaussian
	}
	if s.Neuron == "" {
		s.Neuron = Ising
	}
	if s.Neuron.IsAnalog() {
		s.Analog = s.Analog.withDefaults()
	}
	if s.Rest == nil {
		s.Rest = new(-1.0)
		if s.Neuron == Binary {
			*s.Rest = 0
		}
	}
	if s.Update == "" {
		s.Update = Parallel
	}
	if s.Ties == "" {
		s.Ties = Keep
		if s.Neuron == Binary || *s.Rest == 0 {
			s.Ties = Down
		}
	}
	return s
}
