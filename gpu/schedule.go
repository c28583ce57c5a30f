package gpu

import (
	"context"
	"errors"
	"fmt"

	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/cuda"
	"github.com/gpusim/gpusim/internal/engine"
	"github.com/gpusim/gpusim/internal/engine/checkpoint"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/simd"
	"github.com/gpusim/gpusim/internal/system/fault"
	"github.com/gpusim/gpusim/internal/system/machine"
	"github.com/gpusim/gpusim/kernels"
)

// session is one task on one device. It lives inside a call of the device's Do.
type session struct {
	sizes
	ctx     context.Context
	cancel  context.CancelFunc
	device  device
	threads int
	tier    simd.Tier
	method  family.Method // for the networks that the host makes
	watch   *cuda.Stopwatch
	stepped func(steps int64)
	steps   *stepSampler

	checkpoints *checkpoint.Set // or nil

	constants, law cuda.Pointer
	staging        *staging
	supply         supply
	stepper        cuda.Kernel // of batches
	runner         runner
}

// A runner takes runs to their ends on a device: batches of them at once, or one spread over all of it.
type runner interface {
	// drain takes runs from the queue until none is left, and shows each span to taken.
	drain(queue *engine.Queue, taken func(engine.Span) engine.Span, put func([]ensemble.Record)) error
	// inspect is engine.Device.Inspect.
	inspect(replica, start int64, steps int) (family.Network, []uint64, error)
}

// work calls use at most once, with the largest batches that a device can allocate for its share of a task.
func (b *backend) work(ctx context.Context, d device, task *engine.Task, queue *engine.Queue, use func(*session) error) error {
	var free int64
	if err := d.Do(func() (err error) { free, err = d.FreeMemory(); return err }); err != nil {
		return err
	}
	s := b.sizes(task, d.Info, free)
	s.pinLimit = b.pinLimit(s, machine.Memory())
	for c := s.fit(free, len(b.devices)); ; c = c.halved() {
		started := false
		err := b.inSession(ctx, d, s, c, queue, func(s *session) error {
			started = true
			return use(s)
		})
		switch {
		case started || !errors.Is(err, cuda.ErrOutOfMemory):
			return err
		case c == smallest:
			return fault.Errorf("%w; one run needs %s: free some device memory, or use {the CPU back end}", err, machine.Bytes(uint64(s.bytes(c))))
		}
	}
}

// explain adds the remedy to a failure whose name does not suggest one.
func explain(err error) error {
	if failure, ok := errors.AsType[*cuda.Error](err); ok && failure.Name == "CUDA_ERROR_JIT_COMPILER_NOT_FOUND" {
		return fmt.Errorf("%w; the driver's library libnvidia-ptxjitcompiler.so.1 is missing: install it, or mount it into the container beside libcuda.so.1", err)
	}
	return err
}

// inSession sets a device up for a task, calls use, and frees everything.
func (b *backend) inSession(ctx context.Context, d device, sizes sizes, c capacity, queue *engine.Queue, use func(*session) error) error {
	return d.Do(func() (err error) {
		s := &session{sizes: sizes, device: d, threads: b.threads, tier: b.tier, watch: b.watch, stepped: queue.Stepped()}
		s.ctx, s.cancel = context.WithCancel(ctx)
		defer s.cancel()
		s.checkpoints = queue.Checkpoints()
		s.method = s.task.Family.Tuned(queue.Host(b.tier, b.threads))
		if s.staging, err = newStaging(d, int(s.stagingWords(c))); err != nil {
			return err
		}
		if err := s.sendConstants(); err != nil {
			return err
		}
		if s.supply, err = newSupply(s, c); err != nil {
			return err
		}
		if s.Spread != nil {
			s.runner, err = newSpread(s)
		} else {
			s.runner, err = newBatches(s, c)
		}
		if err != nil {
			return err
		}
		return use(s)
	})
}

// batches is the runner that gives each run a block or a warp. While the host reads and refills one
// batch, the device runs the other.
type batches []*batch

func newBatches(s *session, c capacity) (all batches, err error) {
	s.stepper, err = s.device.Kernel(kernels.PTX(s.Module), s.Kernel)
	for int64(len(all)) < c.batches && err == nil {
		var made *batch
		made, err = newBatch(s, c)
		all = append(all, made)
	}
	return all, err
}

// turn reads a batch's answers, and launches it again. Once the work is cancelled it saves the batch's
// runs and drops them.
func (b *batch) turn(take func(limit int64) engine.Span, put func([]ensemble.Record)) error {
	err := b.collect(put)
	if err == nil && b.ctx.Err() == nil {
		if err = b.exchange(false); err == nil {
			err = b.refill(take)
		}
	}
	switch {
	case b.ctx.Err() != nil && (err == nil || errors.Is(err, b.ctx.Err())):
		err = b.exchange(true)
		b.runs = nil
	case err == nil:
		b.launch()
	}
	return err
}

func (all batches) drain(queue *engine.Queue, taken func(engine.Span) engine.Span, put func([]ensemble.Record)) error {
	take := func(limit int64) engine.Span { return taken(queue.TryTake(limit)) }
	for {
		busy := false
		for _, b := range all {
			if err := b.turn(take, put); err != nil {
				return err
			}
			busy = busy || len(b.runs) > 0
		}
		// Take may wait for another device, which is safe only now that no run is held.
		if !busy {
			first := all[0]
			if first.pending = taken(queue.Take(first.vacancies())); first.pending.Count == 0 {
				return nil
			}
		}
	}
}
