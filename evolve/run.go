package evolve

import (
	"context"
	"iter"

	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/engine"
	"github.com/gpusim/gpusim/network"
)

// Record is the course of one run.
type Record struct {
	Replica, Start int64
	// Values has one number for each of the job's Names at the first reported step, then those at the
	// second, and so on.
	Values []float64
	// Last is empty unless the job keeps it. Of analog neurons, those above the tolerance count as firing.
	Last network.State
	// Outputs comes with the Last of analog neurons, and holds their values.
	Outputs []float64
}

// Summary holds a job's means against time.
type Summary struct {
	Runs int64
	// Partial reports that the job was stopped before all its runs had finished.
	Partial bool
	// Steps lists the reported steps, and Names the measurements.
	Steps []int64
	Names []string
	// Curves has, for each name, an estimate at each of Steps. It is NaN where some run's value is not finite.
	Curves map[string][]ensemble.Estimate
}

// Options say which runs Run makes, and what it reports while it works. They are as in ensemble.Options.
type Options struct {
	Records  func([]Record) error
	Progress func(runs int64)
	Only     iter.Seq2[int64, int64]
	AnyOrder bool
	Work     func(ensemble.Work)
}

// Check returns the error with which Run would refuse a job, without doing any work.
func Check(backend ensemble.Backend, job Job) error {
	_, err := prepare(backend, job)
	return err
}

func prepare(backend ensemble.Backend, job Job) (*engine.Task, error) {
	task, err := engine.NewCourseTask(engine.CourseJob(job))
	if err != nil {
		return nil, err
	}
	return task, engine.Of(backend).Check(task)
}

// Run follows every run of a job. If ctx is cancelled or the back end fails, it returns the error with
// a Partial summary of the runs that were finished.
func Run(ctx context.Context, backend ensemble.Backend, job Job, options Options) (Summary, error) {
	task, err := prepare(backend, job)
	if err != nil {
		return Summary{}, err
	}
	tally := engine.NewCourseTally(task)
	task.Finished = tally.AddRecords
	runs := ensemble.Options{Progress: options.Progress, Only: options.Only, AnyOrder: options.AnyOrder, Work: options.Work}
	if options.Records != nil {
		runs.Records = func(finished []ensemble.Record) error {
			records := make([]Record, len(finished))
			for k, r := range finished {
				records[k] = Record(task.CourseRecord(r))
			}
			return options.Records(records)
		}
	}
	counts, err := engine.Run(ctx, engine.Of(backend), task, runs)
	return Summary(tally.Summary(counts.Partial)), err
}
