// Package recall measures from how far away a network retrieves the patterns that it stores, and sets
// the theory of Kepler and Abbott 1988 beside the result. Equation numbers are theirs.
//
// # Cues and overlaps
//
// The overlap of two states is 1 if they are equal, and near 0 if they are unrelated. A cue is a state that
// has exactly a given overlap m0 with a stored pattern, its target. A [Job] lists some values of m0, and [Run]
// relaxes many cues at each. A run is recalled if its cycle has a high enough overlap with the target.
//
// # Domains of attraction
//
// The [Summary] has a [Level] for each m0, with the probability of recall. The overlap at which that
// probability rises is the edge of the pattern's domain of attraction.
//
// The theory predicts that edge from the stabilities γ, which say how firmly each neuron's field holds it
// in the pattern. A [Histogram] collects them.
//
// A record depends on the spec, the target, the overlap, the replica number and the start number alone. A
// summary depends on the job and its records alone.
package recall
