package recall

import (
	"context"
	"iter"
	"slices"

	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/couplings/pattern"
	"github.com/gpusim/gpusim/internal/engine"
	"github.com/gpusim/gpusim/internal/engine/ending"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/system/machine"
)

// Options say which runs Run makes, and what it reports while it works.
type Options struct {
	// Records, if set, receives every record, ordered by replica, rising overlap and start. Calls do
	// not overlap, and the slice is valid only during the call. An error stops the job.
	Records func([]Record) error
	// Stabilities, if set, receives the γ of each target of each network, in no particular order.
	// Calls may be concurrent.
	Stabilities func(gammas []float64)
	// Progress is as in ensemble.Options.
	Progress func(runs int64)
	// Only and AnyOrder are as in ensemble.Options, with the runs numbered by Job.Numbering. Records
	// in any order make no summary: put them in order, and use a Tally.
	Only     iter.Seq2[int64, int64]
	AnyOrder bool
	// Work is as in ensemble.Options.
	Work func(ensemble.Work)
}

// Check returns the error with which Run would refuse a job, without doing any work.
func Check(backend ensemble.Backend, job Job) error {
	p, err := newPlan(job)
	if err != nil {
		return err
	}
	_, err = p.check(engine.Of(backend), newHints(p))
	return err
}

// check returns the task of a plan that an engine can run.
func (p *plan) check(e engine.Engine, h *hints) (*engine.Task, error) {
	storage, err := p.chooseMethod(e.Resources().Storage)
	if err != nil {
		return nil, err
	}
	task, err := p.task(h)
	if err != nil {
		return nil, err
	}
	task.Storage = storage
	return task, e.Check(task)
}

// chooseMethod sets the measurer's method. It returns the storage that the back end must use beside
// it, or nothing if the back end is free.
func (p *plan) chooseMethod(storage family.Storage) (forced family.Storage, err error) {
	// The back end has one copy of the network, and the fields of targets in each thread. The measurer
	// has another, with each target's fields and γ.
	memory, n := machine.Memory(), uint64(p.model.N)
	fields := n * uint64(18*p.targets()+8*min(p.targets(), ending.MaxTargets)*p.host.Threads)
	demand := family.Demand{Storage: storage, Memory: (memory - min(fields, memory)) / 2, Cued: true}
	demand.Networks = max(1, p.model.Distinct(p.Replicas-1)+1)
	demand.Runs = p.Runs() / demand.Networks
	if p.method, err = family.Choose(p.ensemble.Family, p.host, demand); err != nil {
		return "", err
	}
	network, _ := p.method.Bytes()
	copies := uint64(2)
	if _, ok := p.method.(family.Unstored); ok {
		forced, copies = family.Regenerated, 1 // the two share their patterns
	}
	return forced, machine.Fits("recall with", p.model.N, copies*network+fields, memory)
}

// Runs returns the number of runs of a valid job. Overlaps that round to the same value count once.
func (job Job) Runs() int64 { return job.Replicas * max(job.Starts, 1) * int64(len(job.distances())) }

// distances returns the distinct numbers of neurons in which cues differ from their targets, least first.
func (job Job) distances() (flips []int) {
	n := job.Spec.WithDefaults().N
	for _, m0 := range job.Overlaps {
		flips = append(flips, pattern.FlipsAt(n, m0))
	}
	slices.Sort(flips)
	return slices.Compact(flips)
}

// Numbering returns the way to find a record's place, from 0, in the order of a valid job's runs.
func (job Job) Numbering() func(*Record) int64 {
	n, flips := job.Spec.WithDefaults().N, job.distances()
	return func(r *Record) int64 {
		nearer, _ := slices.BinarySearch(flips, pattern.FlipsAt(n, r.M0))
		return ((r.Replica+1)*int64(len(flips))-1-int64(nearer))*max(job.Starts, 1) + r.Start
	}
}

// Run relaxes every cue of a job. If ctx is cancelled or the back end fails, it returns the error
// with a Partial summary of the runs that have gone to Options.Records.
func Run(ctx context.Context, backend ensemble.Backend, job Job, options Options) (Summary, error) {
	p, err := newPlan(job)
	if err != nil {
		return Summary{}, err
	}
	e := engine.Of(backend)
	p.host = engine.Host(p.host.Tier, e.Resources().Threads, options.Work)
	measurer, tally := newMeasurer(p, options.Stabilities), newTally(p)
	task, err := p.check(e, measurer.hints)
	if err != nil {
		return Summary{}, err
	}
	measurer.checkpoints, measurer.runsEach = engine.CheckpointsOf(e), task.Starts
	_, err = engine.Run(ctx, e, task, ensemble.Options{
		Progress: options.Progress, Work: options.Work, Only: options.Only, AnyOrder: options.AnyOrder,
		Records: func(runs []ensemble.Record) error {
			records, err := measurer.measure(ctx, runs)
			if err == nil && options.Records != nil {
				err = options.Records(records)
			}
			if err == nil && !options.AnyOrder {
				tally.Add(records)
			}
			return err
		},
	})

	summary := tally.Summary()
	summary.Partial = summary.Partial && err != nil
	return summary, err
}
