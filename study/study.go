package study

import (
	"context"
	"errors"
	"fmt"

	"github.com/gpusim/gpusim/census"
	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/evolve"
	"github.com/gpusim/gpusim/internal/runner"
	"github.com/gpusim/gpusim/internal/store/rundir"
	"github.com/gpusim/gpusim/internal/store/runset"
	"github.com/gpusim/gpusim/internal/system/fault"
	"github.com/gpusim/gpusim/recall"
)

// ErrUnfinished is the error of reading a directory that still lacks runs.
var ErrUnfinished = errors.New("the study is unfinished")

// A Study is a list of jobs, whose records have the type R and whose summaries have the type S.
//
// Its methods return a summary for each cell, in order. After an error they return those that they
// have, of which the last may be partial.
type Study[R, S any] struct {
	sweep runner.Sweep[R, S]
	jobs  []any
}

// Relax returns a study of transients and cycles. Its jobs must all have the same MaxSteps.
// The back end may be nil if the study is only merged or read.
func Relax(backend ensemble.Backend, jobs ...ensemble.Job) *Study[ensemble.Record, ensemble.Summary] {
	return newStudy(runner.Relax(backend, jobs), jobs)
}

// Recall returns a study of the retrieval of patterns. MaxSteps and the back end are as in Relax.
func Recall(backend ensemble.Backend, jobs ...recall.Job) *Study[recall.Record, recall.Summary] {
	return newStudy(runner.Recall(backend, jobs, nil), jobs)
}

// Evolve returns a study of means against time. The back end is as in Relax.
//
// Its directory keeps only sums, whose size does not depend on the number of runs, until Run is given
// Options.Records. From then on it keeps records, and runs of which it has only sums are computed again.
func Evolve(backend ensemble.Backend, jobs ...evolve.Job) *Study[evolve.Record, evolve.Summary] {
	return newStudy(runner.Evolve(backend, jobs), jobs)
}

// Census returns a study of whole state spaces, in which a run is one network. It uses at most the
// given number of threads, or all if that is 0.
func Census(threads int, jobs ...census.Job) *Study[census.Record, census.Summary] {
	return newStudy(runner.Census(runner.CensusOptions{Threads: threads, Cycles: true}, jobs), jobs)
}

func newStudy[R, S, J any](sweep runner.Sweep[R, S], jobs []J) *Study[R, S] {
	s := &Study[R, S]{sweep: sweep}
	for _, job := range jobs {
		s.jobs = append(s.jobs, job)
	}
	return s
}

// A Shard is share number Index, from 0, of Count. The zero Shard is the whole study.
type Shard struct{ Index, Count int64 }

// Options say which share of a study Run takes, and what it reports while it works.
type Options[R any] struct {
	Shard Shard
	// Records, if set, receives all of the shard's records in order, whether they are new or were
	// saved before. Calls do not overlap, and the slice is valid only during the call. An error stops the study.
	Records func(cell int, records []R) error
	// Progress, if set, is told of each number of newly computed runs. A census reports fractions
	// of a large network. Calls may be concurrent.
	Progress func(cell int, runs float64)
	// Work, if set, is told of the work inside long runs, as in ensemble.Options.
	Work func(cell int, work ensemble.Work)
}

// Run computes the runs that the directory dir lacks, and makes it if need be. With an empty dir
// it computes all, and keeps nothing. Every job is checked before any work is done.
func (s *Study[R, S]) Run(ctx context.Context, dir string, options Options[R]) ([]S, error) {
	sweep := s.sweep
	if sweep.KeepRecords = options.Records != nil; options.Shard != (Shard{}) {
		sweep.Shard = runset.Shard(options.Shard)
	}
	if err := sweep.Shard.Check(); err != nil {
		return nil, fault.Input("{Shard}: %w", err)
	}
	if err := s.check(runner.Job[R, S].Check); err != nil {
		return nil, err
	}
	if dir == "" {
		return s.runSession(ctx, runner.InMemory(sweep), options)
	}
	want, err := manifest(sweep, s.jobs)
	if err != nil {
		return nil, err
	}
	session, err := runner.Resume(ctx, sweep, dir, want)
	if err != nil {
		return nil, err
	}
	return s.runSession(ctx, session, options)
}

// Merge joins the directories of all the study's finished shards into dir, and leaves them as they
// are. It computes no run. Its error names any shard that is missing, repeated, foreign or unfinished.
func (s *Study[R, S]) Merge(ctx context.Context, dir string, shards ...string) ([]S, error) {
	if dir == "" || len(shards) == 0 {
		return nil, fault.Input("give the directory of each shard, and one for the result")
	}
	opened, err := rundir.OpenShards(ctx, shards)
	if err != nil {
		return nil, err
	}
	want, err := s.match(opened[0])
	if err != nil {
		return nil, err
	}
	session, err := runner.Merge(ctx, s.sweep, dir, want, opened)
	if err != nil {
		return nil, err
	}
	return s.runSession(ctx, session, Options[R]{})
}

// Read returns the summaries of what dir holds, which may be one shard, and changes nothing.
// records may be nil, and is as in Options. The jobs must be those that last ran there.
//
// If the study is unfinished, Read stops after the first cell that lacks runs, with ErrUnfinished.
func (s *Study[R, S]) Read(ctx context.Context, dir string, records func(cell int, records []R) error) ([]S, error) {
	opened, err := rundir.Open(dir)
	if err != nil {
		return nil, err
	}
	if _, err := s.match(opened); err != nil {
		return nil, err
	}
	if records != nil && opened.SumsOnly {
		return nil, fault.Input("%s keeps only sums: run the study with {its records kept}", dir)
	}
	if err := opened.CheckSources(ctx); err != nil {
		return nil, err
	}
	session, err := runner.Read(ctx, s.sweep, opened)
	if err != nil {
		return nil, err
	}
	summaries, err := s.runSession(ctx, session, Options[R]{Records: records})
	if errors.Is(err, runner.ErrUnfinished) {
		err = fmt.Errorf("%s: %w", dir, ErrUnfinished)
	}
	return summaries, err
}

func (s *Study[R, S]) check(test func(runner.Job[R, S]) error) error {
	if len(s.jobs) == 0 {
		return fault.Input("the study has no jobs")
	}
	for cell, job := range s.sweep.Jobs {
		if err := test(job); err != nil {
			return s.locate(cell, err)
		}
		if steps := job.MaxSteps(); steps != s.sweep.Jobs[0].MaxSteps() {
			return s.locate(cell, fault.Input("{MaxSteps} is %d, and %d in the first job: a study has one limit", steps, s.sweep.Jobs[0].MaxSteps()))
		}
	}
	return nil
}

// match returns the study's manifest, and refuses a directory that holds anything else.
func (s *Study[R, S]) match(dir *rundir.Dir) (rundir.Manifest, error) {
	if err := s.check(runner.Job[R, S].Validate); err != nil {
		return rundir.Manifest{}, err
	}
	if err := dir.CheckMaker(true); err != nil {
		return rundir.Manifest{}, err
	}
	want, err := manifest(s.sweep, s.jobs)
	if err != nil {
		return want, err
	}
	if difference := dir.Difference(want); difference != nil {
		return want, fault.Input("%s holds another study: %v", dir.Path, difference)
	}
	return want, nil
}

// runSession takes a session through its cells, and closes it.
func (s *Study[R, S]) runSession(ctx context.Context, session *runner.Session[R, S], options Options[R]) ([]S, error) {
	defer session.Close()
	observer := runner.Observer[R, S]{Records: options.Records, Locate: s.locate}
	observer.Begin = func(cell int, _ int64) (p runner.Progress) {
		if options.Progress != nil {
			p.Runs = func(runs float64) { options.Progress(cell, runs) }
		}
		if options.Work != nil {
			p.Work = func(work ensemble.Work) { options.Work(cell, work) }
		}
		return p
	}
	summaries, err := session.Run(ctx, observer)
	return summaries, session.Finish(ctx, err, nil)
}

func (s *Study[R, S]) locate(cell int, err error) error {
	if len(s.jobs) == 1 {
		return err
	}
	return fmt.Errorf("%w (in job %d, counting from 0)", err, cell)
}
