// Package netfile reads a network from the files that users have: matrices, edges, thresholds,
// patterns and pictures. It reads them as the gpusim command does, and docs/files.md lists the formats.
//
// The files of one network depend on each other. Named thresholds fix the order of the neurons, an
// Ising instance has thresholds of its own, and patterns are matched to the neurons by name. So
// [Load] takes them all at once, and fills in a [network.Spec].
//
// A file may follow a convention, as when the type 2 of a topo file means inhibition. Load
// recognises the usual ones, and says so in a note. Where a file could mean two things, it gives a
// warning or an error that names the field of [Files] that settles it. Show both to the user.
package netfile
