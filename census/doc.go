// Package census maps whole state spaces. The sources are Dayhoff and Palmadesso 1994, and Nützel 1991.
//
// # Attractors and basins
//
// A network of N neurons has 2^N states, and each has one successor. Following them leads to a cycle, an
// [Attractor]. Its basin is the set of states that lead to it. Where the package ensemble samples some
// starts, [Run] visits every state, and so finds every attractor with the exact size of its basin. That is
// possible up to 32 neurons.
//
// Results depend on the spec and the replica number alone, and the replicas are those that the package
// ensemble relaxes.
//
// # Graphs and classes
//
// A [Graph] lists each state's successor, for a small network. Networks whose states fall into the same
// basins form a basin class. [SampleClasses] counts the classes among random networks, and
// [EnumerateClasses] counts all that exist.
//
// # Design
//
// [Design] goes the other way. It finds couplings that perform some wanted transitions, or shows which of
// them no network can have together.
package census
