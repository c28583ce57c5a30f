package family

import "github.com/gpusim/gpusim/internal/couplings/adjacency"

// Listed is a Network that holds its couplings as lists of edges.
type Listed interface {
	Network
	// Lists returns the matrix and its transpose, which the caller must not change.
	Lists() (inputs, outputs *adjacency.Lists)
}

// Abreast is a Grouped whose groups step many runs in about the time of a few, however far each has come.
type Abreast interface {
	Grouped
	// RunsAbreast returns the number of searches for cycles that a thread should hold at once.
	RunsAbreast(p *Protocol) int
}
