package runner

import (
	"context"
	"sync"
	"time"

	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/evolve"
	"github.com/gpusim/gpusim/internal/engine"
	"github.com/gpusim/gpusim/internal/store/runset"
	"github.com/gpusim/gpusim/internal/system/fault"
)

// Evolve is like Relax. Its jobs are Poolers.
func Evolve(backend ensemble.Backend, jobs []evolve.Job) Sweep[evolve.Record, evolve.Summary] {
	s := Sweep[evolve.Record, evolve.Summary]{Command: "evolve", Backend: nameOf(backend), Shard: runset.Whole}
	for _, job := range jobs {
		s.Jobs = append(s.Jobs, &evolveJob{backend, job})
	}
	return s
}

type evolveJob struct {
	backend ensemble.Backend
	job     evolve.Job
}

func (j *evolveJob) Check() error {
	if j.backend == nil {
		return errNoBackend
	}
	return evolve.Check(j.backend, j.job)
}

func (j *evolveJob) Validate() error               { return evolve.Check(anyMachine, j.job) }
func (*evolveJob) MaxSteps() int64                 { return 0 }
func (j *evolveJob) Shape() (replicas, each int64) { return j.job.Replicas, max(j.job.Starts, 1) }
func (*evolveJob) Empty(s evolve.Summary) bool     { return s.Runs == 0 }

func (j *evolveJob) Compute(ctx context.Context, r Request[evolve.Record]) (evolve.Summary, error) {
	return evolve.Run(ctx, engine.WithCheckpoints(j.backend, r.Checkpoints), j.job, evolve.Options{
		Only: r.Only, AnyOrder: r.AnyOrder, Records: r.Records, Progress: r.Progress.wholeRuns(), Work: r.Progress.Work,
	})
}

func (j *evolveJob) Locator() func(*evolve.Record) (int64, bool) {
	_, starts := j.Shape()
	return func(r *evolve.Record) (int64, bool) { return r.Replica*starts + r.Start, false }
}

var errMisfit = fault.Input("the journal holds other measurements than its study has; delete it to have its runs computed again")

// replay returns the summary of what add puts in a tally.
func (j *evolveJob) replay(add func(*engine.CourseTally) error) (evolve.Summary, error) {
	task, err := engine.NewCourseTask(engine.CourseJob(j.job))
	if err != nil {
		return evolve.Summary{}, err
	}
	tally := engine.NewCourseTally(task)
	err = add(tally)
	return evolve.Summary(tally.Summary(err != nil)), err
}

func (j *evolveJob) Replay(_ context.Context, read func(func([]evolve.Record) error) error, write func([]evolve.Record) error) (evolve.Summary, error) {
	return j.replay(func(tally *engine.CourseTally) error {
		return read(func(records []evolve.Record) error {
			for _, r := range records {
				if len(r.Values) != tally.Values() {
					return errMisfit
				}
			}
			tally.Add(len(records), func(k int) (int64, []float64) { return records[k].Replica, records[k].Values })
			return write(records)
		})
	})
}

func (j *evolveJob) ReplayPools(read func(func(Pool) error) error) (evolve.Summary, error) {
	return j.replay(func(tally *engine.CourseTally) error {
		return read(func(pool Pool) error {
			if !tally.Fits(&pool.Sums) {
				return errMisfit
			}
			tally.Merge(&pool.Sums)
			return nil
		})
	})
}

func (j *evolveJob) ComputePools(ctx context.Context, r Request[evolve.Record], save func(Pool) error) error {
	task, err := engine.NewCourseTask(engine.CourseJob(j.job))
	if err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	open := &openPool{starts: task.Starts, tally: engine.NewCourseTally(task)}
	task.Finished = open.add
	stop := saveRegularly(func() (saved bool, err error) {
		if pool := open.take(); pool != nil {
			saved, err = true, save(*pool)
		}
		if err != nil {
			cancel()
		}
		return saved, err
	})
	_, err = engine.Run(ctx, engine.Of(engine.WithCheckpoints(j.backend, r.Checkpoints)), task, ensemble.Options{Only: r.Only, Progress: r.Progress.wholeRuns(), Work: r.Progress.Work})
	return firstFailure(err, stop())
}

// openPool gathers the runs that are not yet saved. It is safe for concurrent use.
type openPool struct {
	starts int64
	// adding keeps the tally and the spans in step: calls of add share it.
	adding sync.RWMutex
	tally  *engine.CourseTally
	mu     sync.Mutex
	spans  []engine.Span
}

// add takes the records of consecutive runs.
func (p *openPool) add(records []ensemble.Record) {
	p.adding.RLock()
	defer p.adding.RUnlock()
	p.tally.AddRecords(records)
	p.mu.Lock()
	defer p.mu.Unlock()
	p.spans = append(p.spans, engine.Span{First: records[0].Replica*p.starts + records[0].Start, Count: int64(len(records))})
	if len(p.spans)%(1<<14) == 0 {
		p.spans, _ = joined(p.spans)
	}
}

// take returns the pool, or nil if it is empty, and begins the next.
func (p *openPool) take() *Pool {
	p.adding.Lock()
	defer p.adding.Unlock()
	spans, _ := joined(p.spans)
	if p.spans = nil; spans == nil {
		return nil
	}
	return &Pool{Spans: spans, Saved: time.Now().UnixNano(), Sums: *p.tally.Take()}
}
