// Package engine holds what the back ends share: a job as a checked task, the queue of its runs, the
// sums of its summary, and the reference.
package engine

import (
	"context"
	"errors"
	"fmt"

	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/cuda"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/store/runset"
	"github.com/gpusim/gpusim/internal/system/fault"
)

// An Engine is the part in which back ends differ.
type Engine interface {
	// Name is as in ensemble.Backend.
	Name() string
	// Resources returns what the engine was told to use on the host.
	Resources() Resources
	// Check refuses, without doing any work, a task that the engine cannot hold.
	Check(task *Task) error
	// Relax takes runs from the queue, as many at a time as suit it, and puts their records back in
	// any order, until the queue is empty. When it fails or ctx is cancelled, it puts back the runs
	// that it has finished and returns promptly.
	Relax(ctx context.Context, task *Task, queue *Queue) error
}

// Resources are the options of an engine that work beside it should follow too.
type Resources struct {
	Threads int
	Storage family.Storage
}

// A Device is the engine of a GPU back end.
type Device interface {
	Engine
	// Inspect returns one run's network as the first device holds it, and its start followed by its
	// next steps states.
	Inspect(ctx context.Context, task *Task, replica, start int64, steps int) (family.Network, []uint64, error)
	// Choose sets how later jobs are laid out on the devices.
	Choose(blocks family.Blocks, storage family.Storage)
	// UseTensorCores says whether later jobs may, as they do at first.
	UseTensorCores(use bool)
	// Simulated reports whether a device is the tests' simulator, whose speed says nothing of a GPU's.
	Simulated() bool
	// Time has the kernels of later jobs timed by a stopwatch, or by none.
	Time(watch *cuda.Stopwatch)
}

// Backend makes an ensemble.Backend of an Engine.
type Backend struct{ e Engine }

// BackendOf returns the back end that runs its jobs on e.
func BackendOf(e Engine) Backend { return Backend{e} }

func (b Backend) engine() Engine { return b.e }

// Of returns the engine of a Backend, or of a type that embeds one. Any other back end gets an
// engine that refuses every task.
func Of(backend ensemble.Backend) Engine {
	if b, ok := backend.(interface{ engine() Engine }); ok {
		return b.engine()
	}
	return foreign(backend.Name())
}

type foreign string

func (f foreign) Name() string { return string(f) }

func (foreign) Resources() Resources { return Resources{Threads: 1} }

func (f foreign) Check(*Task) error {
	return fault.Input("the back end %s cannot do this: use one as the package cpu or gpu returns it", string(f))
}

func (f foreign) Relax(_ context.Context, task *Task, _ *Queue) error { return f.Check(task) }

// Name implements ensemble.Backend.
func (b Backend) Name() string { return b.e.Name() }

// Check implements ensemble.Backend.
func (b Backend) Check(job ensemble.Job) error {
	_, err := b.prepare(job)
	return err
}

func (b Backend) prepare(job ensemble.Job) (*Task, error) {
	task, err := NewTask(job)
	if err != nil {
		return nil, err
	}
	return task, b.e.Check(task)
}

// Relax implements ensemble.Backend.
func (b Backend) Relax(ctx context.Context, job ensemble.Job, options ensemble.Options) (ensemble.Summary, error) {
	task, err := b.prepare(job)
	if err != nil {
		return ensemble.Summary{}, err
	}
	return Run(ctx, b.e, task, options)
}

// Run is ensemble.Backend.Relax for a task that the engine has checked.
func Run(ctx context.Context, e Engine, task *Task, options ensemble.Options) (ensemble.Summary, error) {
	wanted, err := runset.Select(options.Only, task.Runs())
	if err != nil {
		return ensemble.Summary{}, err
	}
	work, stop := context.WithCancel(ctx)
	defer stop()
	queue := newQueue(work, stop, task, wanted, options)
	queue.finished = task.Finished
	err = e.Relax(work, task, queue)
	summary, sinkErr := queue.close()
	switch {
	case sinkErr != nil && !errors.Is(err, fault.ErrUntrusted):
		return summary, sinkErr
	case summary.Partial && err == nil && ctx.Err() != nil:
		return summary, ctx.Err()
	case summary.Partial && err == nil:
		return summary, fmt.Errorf("%s returned %d of %d runs", e.Name(), summary.Runs, wanted.Len())
	}
	return summary, err
}
