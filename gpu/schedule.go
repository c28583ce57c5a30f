package gpu

import (
	"context"
	"errors"
	"fmt"

	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/cuda"
	"github.com/gpusim/gpusim/internal/engine"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/system/fault"
	"github.com/gpusim/gpusim/internal/system/machine"
	"github.com/gpusim/gpusim/kernels"
)

// session is one task on one device. It lives inside a call of the device's Do.
type session struct {
	sizes
	ctx     context.Context
	device  device
	threads int
	method  family.Method // for the networks that the host makes
	watch   *cuda.Stopwatch
	stepped func(steps int64)

	stepper   cuda.Kernel
	constants cuda.Pointer
	staging   *staging
	supply    supply
	batches   []*batch
}

// work calls use at most once, with the largest batches that a device can allocate for its share of a task.
func (b *backend) work(ctx context.Context, d device, task *engine.Task, queue *engine.Queue, use func(*session) error) error {
	s := newSizes(task, d.Info)
	s.pinLimit = b.pinLimit(task, machine.Memory())
	var free int64
	if err := d.Do(func() (err error) { free, err = d.FreeMemory(); return err }); err != nil {
		return err
	}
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
		s := &session{sizes: sizes, ctx: ctx, device: d, threads: b.threads, watch: b.watch, stepped: queue.Stepped()}
		s.method = s.task.Family.Tuned(queue.Host(b.tier, b.threads))
		if s.stepper, err = d.Kernel(kernels.PTX(s.Module), s.Kernel); err != nil {
			return err
		}
		if s.staging, err = newStaging(d, int(s.stagingWords(c))); err != nil {
			return err
		}
		if err := s.sendConstants(); err != nil {
			return err
		}
		if s.supply, err = newSupply(s, c); err != nil {
			return err
		}
		for range c.batches {
			made, err := newBatch(s, c)
			if err != nil {
				return err
			}
			defer made.abandon()
			s.batches = append(s.batches, made)
		}
		return use(s)
	})
}

func (s *session) sendConstants() (err error) {
	m, p := s.task.Model, &s.task.Protocol
	c := constants{
		n: uint64(m.N), stride: uint64(s.Stride), words: uint64(s.words), lastMask: state.LastMask(m.N), seed: m.Seed,
		fire: m.Fire, rest: m.Rest, ties: tieRules[m.Ties], mirror: family.Flag(m.Mirror()),
		drawsStarts: family.Flag(p.Starter == nil), sumsFields: family.Flag(p.Sums&family.FieldSums != 0), updateOrders: uint64(p.UpdateOrders),
	}
	if m.Untied() {
		c.ties = tieRules[model.Down] // which leaves the diagonal alone, as the host does
	}
	if s.Thresholds != nil {
		if c.thresholds, err = s.send(s.Thresholds); err != nil {
			return err
		}
	}
	s.constants, err = s.send(append(family.Words(&c), s.Constants...))
	return err
}

// send copies words to new device memory.
func (s *session) send(words []uint64) (cuda.Pointer, error) {
	p, err := s.device.Alloc(8 * int64(len(words)))
	if err != nil {
		return 0, err
	}
	s.staging.write(p, words)
	return p, s.staging.flush()
}

// drain takes runs from the queue until none is left. While the host reads and refills one batch,
// the device runs the other.
func (s *session) drain(queue *engine.Queue, put func([]ensemble.Record)) error {
	for {
		busy := false
		for _, b := range s.batches {
			if err := b.collect(put); err != nil {
				return err
			}
			if s.ctx.Err() != nil {
				b.abandon()
				continue
			}
			if err := b.refill(queue.TryTake); err != nil {
				return err
			}
			b.launch()
			busy = busy || len(b.runs) > 0
		}
		// Take may wait for another device, which is safe only now that no run is held.
		if !busy {
			first := s.batches[0]
			if first.pending = queue.Take(first.vacancies()); first.pending.Count == 0 {
				return nil
			}
		}
	}
}
