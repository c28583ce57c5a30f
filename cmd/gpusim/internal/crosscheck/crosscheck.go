// Package crosscheck compares back ends with the reference on a grid of models and awkward sizes.
package crosscheck

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/gpusim/gpusim/cpu"
	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/gpu"
	"github.com/gpusim/gpusim/internal/engine"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/simd"
	"github.com/gpusim/gpusim/internal/system/fault"
)

// An Inspector returns one run's network as a back end makes it, and its first steps + 1 states.
type Inspector func(ctx context.Context, task *engine.Task, replica, start int64, steps int) (family.Network, []uint64, error)

// Subject is a back end under test, and the counts of what it has got right.
type Subject struct {
	Backend ensemble.Backend
	Inspect Inspector
	// Takes is the heaviest kind of case that it is given.
	Takes Weight

	Cases, Skipped             int
	Couplings, States, Records int64
	// TooLarge names the huge cases that were skipped for lack of memory.
	TooLarge []string

	warning error // that a GPU has fallen back on other kernels
}

// CPU returns the subject for one tier of the CPU back end.
func CPU(tier simd.Tier, threads int) (*Subject, error) {
	backend, err := cpu.New(cpu.Options{Threads: threads, ISA: tier.String()})
	inspect := func(ctx context.Context, task *engine.Task, replica, start int64, steps int) (family.Network, []uint64, error) {
		return task.Inspect(ctx, task.Family.Tuned(family.Host{Tier: tier, Threads: threads}), replica, start, steps)
	}
	return &Subject{Backend: backend, Inspect: inspect, Takes: Heavy}, err
}

// GPU returns the subject for one device, which stays open.
func GPU(number, threads int) (*Subject, error) {
	s := &Subject{Takes: Huge}
	backend, err := gpu.New(gpu.Options{Devices: []int{number}, Threads: threads, Warn: func(message string) { s.warning = errors.New(message) }})
	if err != nil {
		return nil, err
	}
	device := engine.Of(backend).(engine.Device)
	if s.Backend, s.Inspect = backend, device.Inspect; device.Simulated() {
		s.Takes = Light
	}
	return s, nil
}

// Failure is a subject's first difference from the reference, or its error.
type Failure struct {
	Subject *Subject
	Case    string
	Err     error
}

func (f *Failure) Error() string {
	return fmt.Sprintf("%s fails the case %s: %v", f.Subject.Backend.Name(), f.Case, f.Err)
}

// Run checks each subject on one case. It returns a *Failure for the first that is wrong, or that
// refuses a case which it should take.
func Run(ctx context.Context, c Case, subjects []*Subject) error {
	if c.Course != nil {
		return runCourse(ctx, c, subjects)
	}
	var want *expected
	for _, s := range subjects {
		if c.Weight > s.Takes {
			s.Skipped++
			continue
		}
		oracle, name, err := c.oracle()
		if err != nil {
			return err
		}
		s.layOut(c)
		refusal := s.Backend.Check(c.Job)
		if c.Weight == Huge && errors.Is(cmp.Or(refusal, oracle.Check(c.Job)), fault.ErrInput) {
			s.Skipped++
			s.TooLarge = append(s.TooLarge, c.Name)
			continue
		}
		if refusal != nil {
			return &Failure{s, c.Name, fmt.Errorf("it refuses the job: %w", refusal)}
		}
		if want == nil {
			if want, err = expect(ctx, oracle, c); err != nil {
				return fmt.Errorf("%s, on the case %s: %w", name, c.Name, err)
			}
			want.oracle = name
		}
		if err = s.check(ctx, c.Job, want); err == nil && c.Overlaps != nil {
			err = s.checkRecall(ctx, c, want.recalled)
		}
		if err == nil && c.Summed {
			err = s.checkSummary(ctx, c.Job, oracle, want.oracle)
		}
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if err = cmp.Or(s.warning, err); err != nil {
			return &Failure{s, c.Name, err}
		}
		s.Cases++
	}
	return nil
}

// layOut makes a GPU use the kernels that a case is meant for, whichever would be faster on it.
func (s *Subject) layOut(c Case) {
	blocks, storage := family.OneBlock, family.Stored
	if c.Regenerated {
		storage = family.Regenerated
	}
	if c.Spread {
		blocks = family.ManyBlocks
	}
	if device, ok := engine.Of(s.Backend).(engine.Device); ok {
		device.Choose(blocks, storage)
		device.UseTensorCores(!c.NoTensorCores)
	}
}

// oracle returns the back end that has the right answers, and its name in a message.
func (c Case) oracle() (ensemble.Backend, string, error) {
	if !c.AgainstCPU {
		return cpu.Reference(), "the reference", nil
	}
	backend, err := cpu.New(cpu.Options{})
	return backend, "the CPU back end", err
}

// expected is the oracle's answer: all records, and from the reference also the matrix and first
// states of the last run.
type expected struct {
	oracle         string
	task           *engine.Task
	replica, start int64
	network        family.Network
	states         []state.Bits
	records        []ensemble.Record
	recalled       []string
}

func expect(ctx context.Context, oracle ensemble.Backend, c Case) (e *expected, err error) {
	e = new(expected)
	if e.task, err = engine.NewTask(c.Job); err != nil {
		return nil, err
	}
	if e.records, err = relax(ctx, oracle, c.Job); err == nil && c.Overlaps != nil {
		e.recalled, err = recalled(ctx, oracle, c)
	}
	if err != nil || c.AgainstCPU {
		return e, err
	}
	last, steps := e.records[len(e.records)-1], 0
	if e.replica, e.start = last.Replica, last.Start; e.task.HasSuccessors() {
		steps = max(4, min(20, 2000/e.task.Model.N))
	}
	if e.task, err = e.task.Member(e.replica); err != nil {
		return nil, err
	}
	var states state.Bits
	e.network, states, err = e.task.Inspect(ctx, e.task.Family.Reference(), e.replica, e.start, steps)
	e.states = slices.Collect(slices.Chunk(states, state.Words(e.task.Model.N)))
	return e, err
}

func relax(ctx context.Context, backend ensemble.Backend, job ensemble.Job) (all []ensemble.Record, err error) {
	_, err = backend.Relax(ctx, job, ensemble.Options{Records: func(records []ensemble.Record) error {
		all = append(all, records...)
		return nil
	}})

	return all, err
}

// check goes from the matrix to the records, so that the first difference is nearest to its cause.
func (s *Subject) check(ctx context.Context, job ensemble.Job, want *expected) error {
	if err := s.checkInside(ctx, want); err != nil {
		return err
	}
	records, err := relax(ctx, s.Backend, job)
	if err != nil {
		return err
	}
	return s.checkRecords(records, want)
}

func (s *Subject) checkRecords(records []ensemble.Record, want *expected) error {
	if len(records) != len(want.records) {
		return fmt.Errorf("%d records against %d in %s", len(records), len(want.records), want.oracle)
	}
	for k, r := range want.records {
		if difference := engine.Difference(records[k], r); difference != "" {
			return fmt.Errorf("replica %d, start %d: %s in %s", r.Replica, r.Start, difference, want.oracle)
		}
	}
	s.Records += int64(len(records))
	return nil
}

// checkInside compares one run's matrix and first states, if they are known.
func (s *Subject) checkInside(ctx context.Context, want *expected) error {
	if want.states == nil {
		return nil
	}
	network, states, err := s.Inspect(ctx, want.task, want.replica, want.start, len(want.states)-1)
	if err != nil {
		return err
	}
	if err := want.compareMatrix(network); err != nil {
		return err
	}
	s.Couplings += int64(want.task.Model.N * want.task.Model.N)
	s.States += int64(len(want.states))
	return want.compareStates(states)
}

func (e *expected) compareMatrix(g family.Network) error {
	for j := range e.task.Model.N {
		for i := range e.task.Model.N {
			if got, want := g.Coupling(i, j), e.network.Coupling(i, j); got != want {
				return fmt.Errorf("replica %d: coupling (%d, %d) is %d against %d in the reference", e.replica, i, j, got, want)
			}
		}
	}
	return nil
}

func (e *expected) compareStates(states []uint64) error {
	words := len(e.states[0])
	if len(states) != words*len(e.states) {
		return fmt.Errorf("%d states against the reference's %d", len(states)/words, len(e.states))
	}
	for t, got := range slices.Collect(slices.Chunk(state.Bits(states), words)) {
		for i := range 64 * words {
			if want := e.states[t].Get(i); got.Get(i) != want {
				return fmt.Errorf("replica %d, start %d, step %d: neuron %d %s in the reference and not here",
					e.replica, e.start, t, i, map[bool]string{true: "fires", false: "rests"}[want])
			}
		}
	}
	return nil
}
