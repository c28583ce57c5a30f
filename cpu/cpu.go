package cpu

import (
	"cmp"
	"context"
	"fmt"
	"runtime/debug"
	"sync"

	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/engine"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/simd"
	"github.com/gpusim/gpusim/internal/system/fault"
	"github.com/gpusim/gpusim/internal/system/machine"
	"github.com/gpusim/gpusim/network"
)

// Options configure the back end. None of them changes a result.
type Options struct {
	// Threads is the greatest number of threads. Zero means all that the process may use.
	Threads int
	// ISA caps the instruction set: "avx512", "avx2", "neon" or "portable". Empty means the
	// environment variable GPUSIM_ISA, or else the best that the processor has.
	ISA string
	// Storage says whether drawn couplings are kept in memory, or made again when they are needed.
	Storage network.Storage
}

const maxThreads = 4096

// New returns the back end.
func New(options Options) (ensemble.Backend, error) {
	if options.Threads < 0 || options.Threads > maxThreads {
		return nil, fault.Input("{Threads} is %d: it must be from 1 to %d", options.Threads, maxThreads)
	}
	storage := family.Storage(options.Storage)
	tier, err := simd.Capped(options.ISA)
	if err = cmp.Or(err, storage.Check()); err != nil {
		return nil, err
	}
	return engine.BackendOf(&backend{threads: cmp.Or(options.Threads, machine.Threads()), storage: storage, tier: tier, memory: machine.Memory()}), nil
}

// Reference returns the back end against which the others are checked. It is slow: it draws each
// coupling by its definition, sums each field afresh, uses no symmetry, and runs on one thread.
func Reference() ensemble.Backend { return engine.BackendOf(engine.Reference{}) }

type backend struct {
	threads int
	storage family.Storage
	tier    simd.Tier
	memory  uint64
}

func (b *backend) Name() string { return fmt.Sprintf("cpu (%v)", b.tier) }

func (b *backend) Resources() engine.Resources {
	return engine.Resources{Threads: b.threads, Storage: b.storage}
}

func (b *backend) Check(task *engine.Task) error {
	_, _, err := b.plan(task, engine.Host(b.tier, b.threads, nil))
	return err
}

// plan returns the method, and how many threads have both runs and memory of their own. The others
// help with their runs.
func (b *backend) plan(task *engine.Task, host family.Host) (family.Method, int, error) {
	m := task.Model
	distinct := m.Distinct(task.Replicas-1) + 1
	method, err := family.Choose(task.Family, host, family.Demand{
		Storage: cmp.Or(task.Storage, b.storage), Memory: b.memory, Networks: distinct, Runs: task.Runs() / distinct,
		StatesOnly: task.Protocol.Sums&family.FieldSums == 0,
	})
	if err != nil {
		return nil, 0, err
	}
	network, thread := method.Bytes()
	need := func(workers uint64) uint64 {
		if sharesNetworks(task) {
			return min(workers, uint64(distinct))*network + workers*thread
		}
		return workers * (network + thread)
	}
	for workers := min(int64(b.threads), task.Runs()); workers > 0; workers-- {
		if need(uint64(workers)) <= b.memory {
			return method, int(workers), nil
		}
	}
	return nil, 0, machine.Fits("a network of", m.N, need(1), b.memory)
}

// sharesNetworks reports whether the threads take their networks from one store.
func sharesNetworks(task *engine.Task) bool {
	return task.Protocol.SharesNetworks() && !task.Piecemeal()
}

func (b *backend) Relax(ctx context.Context, task *engine.Task, queue *engine.Queue) error {
	host := queue.Host(b.tier, b.threads)
	method, workers, err := b.plan(task, host)
	if err != nil {
		return err
	}
	host.Idle.Add(1 - workers)
	// The next cell of a sweep may need the memory before the collector would free it.
	if network, _ := method.Bytes(); network*uint64(workers) > b.memory/64 {
		defer debug.FreeOSMemory()
	}
	var shared *networks
	if sharesNetworks(task) {
		shared = &networks{method: method, protocol: &task.Protocol, idle: host.Idle}
	}
	var group sync.WaitGroup
	var first sync.Once
	for range workers {
		group.Go(func() {
			defer host.Idle.Add(1)
			if failure := newWorker(ctx, task, queue, host, method, shared).drain(int64(workers)); failure != nil {
				first.Do(func() { err = failure })
				queue.Stop()
			}
		})
	}
	group.Wait()
	return err
}
