// Package network says what a threshold network is: its couplings, neurons, update order and states.
//
// Row i of the matrix J holds the inputs to neuron i, which fires when Σ_j J_ij s_j − θ_i > 0.
//
// # Specs and replicas
//
// A [Spec] describes a whole ensemble of networks, such as "64 Ising neurons with Gaussian couplings of
// symmetry 0.5". Every field has a default, so most specs set only a few. The networks of an ensemble are its
// replicas, numbered from 0. A replica's couplings follow from the seed and its number, so they never need
// to be stored: [New] makes the very network that a back end relaxed under that number.
//
// To run your own couplings, give the spec a Matrix. All replicas then share it.
//
// # States and trajectories
//
// A [State] says which neurons fire. Each replica has an endless list of random initial states, its starts,
// which [Network.Start] returns. [Network.Trace] follows one trajectory, step by step. To follow many runs to
// their cycles, use the package ensemble.
//
// # Families
//
// The spec decides which of three kinds a network is. Most have two-state neurons with thresholds. Sparse
// couplings make an inhibited network, whose threshold rises with its activity: see [Network.Inhibited]. The
// neurons Tanh, Atan and Clip have real values: see [Network.TraceMap].
//
// # Exactness
//
// Two-state networks are computed in integers, and analog ones by a fixed sequence of correctly rounded
// operations. So even a chaotic trajectory is the same on every machine.
//
// An error that a different spec would avoid matches [ErrInput], and its text names the field.
package network
