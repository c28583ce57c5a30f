// Package ensemble describes the relaxation of many networks, and its results.
//
// # Jobs and runs
//
// A run follows one network from one initial state until a state comes back. Its transient is the number
// of steps before the cycle, and its period is the cycle's length. A [Job] asks for many runs: some
// replicas of a network.Spec, and some starts of each. A [Backend], from the package cpu or gpu, carries it out.
//
// # Records and summaries
//
// Each run gives a [Record], which depends on the spec, the replica number and the start number alone.
// [Options].Records receives them in order, if you want them. The [Summary] holds their statistics. It is made
// from exact sums, so it too is the same on every back end and for any number of threads.
//
// Job.Observe adds measurements on each cycle, such as its energy: see [Observed].
//
// # Censoring
//
// The lengths of runs can grow exponentially with the size of the network, so a job has a limit on steps.
// A run that exceeds it is censored. It is counted, and left out of the means, which it therefore biases.
// Check Summary.Censored before you trust them.
//
// To keep a long job's records on disk and resume it, use the package study.
package ensemble
