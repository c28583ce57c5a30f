package cpu

import (
	"cmp"
	"context"
	"fmt"
	"runtime/debug"
	"sync"

	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/engine"
	"github.com/gpusim/gpusim/internal/simd"
	"github.com/gpusim/gpusim/internal/system/fault"
	"github.com/gpusim/gpusim/internal/system/machine"
)

// Options configure the back end. None of them changes a result.
type Options struct {
	// Threads is the greatest number of threads. Zero means all that the process may use.
	Threads int
	// ISA caps the instruction set: "avx512", "avx2" or "portable". Empty means the environment
	// variable GPUSIM_ISA, or else the best that the processor has.
	ISA string
}

const maxThreads = 4096

// New returns the back end.
func New(options Options) (ensemble.Backend, error) {
	if options.Threads < 0 || options.Threads > maxThreads {
		return nil, fault.Input("{Threads} is %d: it must be from 1 to %d", options.Threads, maxThreads)
	}
	tier, err := simd.Capped(options.ISA)
	if err != nil {
		return nil, err
	}
	return engine.BackendOf(&backend{threads: cmp.Or(options.Threads, machine.Threads()), tier: tier, memory: machine.Memory()}), nil
}

// Reference returns the back end against which the others are checked. It is slow: it draws each
// coupling by its definition, sums each field afresh, uses no symmetry, and runs on one thread.
func Reference() ensemble.Backend { return engine.BackendOf(engine.Reference{}) }

type backend struct {
	threads int
	tier    simd.Tier
	memory  uint64
}

func (b *backend) Name() string { return fmt.Sprintf("cpu (%v)", b.tier) }

func (b *backend) Threads() int { return b.threads }

func (b *backend) Check(task *engine.Task) error {
	_, err := b.workers(task)
	return err
}

// workers returns how many threads have both work and memory.
func (b *backend) workers(task *engine.Task) (int, error) {
	m := task.Model
	network, thread := task.Family.Tuned(engine.Host(b.tier, b.threads, nil)).Bytes()
	distinct := uint64(task.Replicas)
	if m.Shared {
		distinct = 1
	}
	need := func(workers uint64) uint64 {
		if task.Protocol.SharesNetworks() {
			return min(workers, distinct)*network + workers*thread
		}
		return workers * (network + thread)
	}
	for workers := min(int64(b.threads), task.Runs()); workers > 0; workers-- {
		if need(uint64(workers)) <= b.memory {
			return int(workers), nil
		}
	}
	return 0, machine.Fits("a network of", m.N, need(1), b.memory)
}

func (b *backend) Relax(ctx context.Context, task *engine.Task, queue *engine.Queue) error {
	workers, err := b.workers(task)
	if err != nil {
		return err
	}
	method := task.Family.Tuned(queue.Host(b.tier, b.threads))
	// The next cell of a sweep may need the memory before the collector would free it.
	if network, _ := method.Bytes(); network*uint64(workers) > b.memory/64 {
		defer debug.FreeOSMemory()
	}
	var shared *networks
	if task.Protocol.SharesNetworks() {
		shared = &networks{method: method, protocol: &task.Protocol}
	}
	var group sync.WaitGroup
	var first sync.Once
	for range workers {
		group.Go(func() {
			if failure := newWorker(ctx, task, queue, method, shared).drain(int64(workers)); failure != nil {
				first.Do(func() { err = failure })
				queue.Stop()
			}
		})
	}
	group.Wait()
	return err
}
