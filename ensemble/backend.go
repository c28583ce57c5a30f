package ensemble

import (
	"context"
	"iter"
)

// Backend relaxes networks. The packages cpu and gpu provide them, and all give the same records.
// Other packages should not implement it: recall needs more of a back end than these methods.
type Backend interface {
	// Name returns a short description, such as "cpu (avx512)".
	Name() string
	// Check returns the error with which Relax would refuse a job, without doing any work.
	Check(job Job) error
	// Relax follows every run of a job to its cycle. Its memory does not grow with the number of runs.
	//
	// If ctx is cancelled or the back end fails, Relax returns the error with a Partial summary of the
	// runs that were finished, all of which have gone to Options.Records.
	Relax(ctx context.Context, job Job, options Options) (Summary, error)
}

// Options say which runs Relax makes, and what it reports while it works.
type Options struct {
	// Records, if set, receives every record, ordered by replica and then by start. Calls do not
	// overlap, and the slice is valid only during the call. An error stops the job.
	Records func([]Record) error
	// Progress, if set, is told of each number of newly finished runs. Calls may be concurrent.
	Progress func(runs int64)
	// Only, if set, yields the runs to make, as the first number and the length of spans in rising
	// order. A run's number is replica·Starts + start. The summary describes these runs alone.
	Only iter.Seq2[int64, int64]
	// AnyOrder gives Records each record within about a second, and lets no slow run hold back
	// later ones. Each call still has consecutive runs.
	AnyOrder bool
	// Work, if set, is told of work on runs that have not yet finished. Calls may be concurrent.
	Work func(Work)
}

// Work is some work that has been done since the last report. It shows that a long job is alive, and
// is no measurement: steps that a search repeats count again, and those of brief runs may not count.
type Work struct {
	Steps int64
	// RowsTrained counts rows of Margin couplings, of which each network has N.
	RowsTrained int64
}
