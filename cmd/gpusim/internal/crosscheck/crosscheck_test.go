package crosscheck

import (
	"context"
	"errors"
	"strings"
	"testing"

	"github.com/gpusim/gpusim/internal/engine"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/family/threshold"
	"github.com/gpusim/gpusim/internal/simd"
	"github.com/gpusim/gpusim/internal/system/fault"
)

func subject(t *testing.T, tier simd.Tier) *Subject {
	t.Helper()
	s, err := CPU(tier, 0)
	if err != nil {
		t.Fatal(err)
	}
	s.Takes = Light
	return s
}

// `make test-gpu` runs the whole grid.
func TestEveryTierPassesASampleOfTheGrid(t *testing.T) {
	var subjects []*Subject
	for _, tier := range simd.Tiers() {
		subjects = append(subjects, subject(t, tier))
	}
	names, light := map[string]bool{}, 0
	for k, c := range Grid(2) {
		if names[c.Name] {
			t.Errorf("two cases are named %s", c.Name)
		}
		if names[c.Name] = true; c.Weight > Light || k%11 != 0 {
			continue
		}
		light++
		if err := Run(t.Context(), c, subjects); err != nil {
			t.Fatal(err)
		}
	}
	if subjects[0].Cases != light {
		t.Errorf("%d of %d cases were run", subjects[0].Cases, light)
	}
}

// refusing has too little memory for any job.
type refusing struct{ engine.Engine }

func (refusing) Check(*engine.Task) error { return fault.Input("no room") }

func TestOnlyAHugeCaseMayBeRefused(t *testing.T) {
	for _, weight := range []Weight{Light, Heavy, Huge} {
		s, c := subject(t, simd.Portable), new(grid).add("test", spec{N: 9}, 2, 1, 1000)
		s.Backend, s.Takes, c.Weight = engine.BackendOf(refusing{engine.Of(s.Backend)}), Huge, weight
		err := Run(t.Context(), *c, []*Subject{s})
		if _, failed := errors.AsType[*Failure](err); failed != (weight < Huge) || len(s.TooLarge) != s.Skipped || failed != (s.Skipped == 0) {
			t.Errorf("weight %d: got %v, with %d skipped", weight, err, s.Skipped)
		}
	}
}

func TestALargeCaseIsComparedWithTheCPUBackEnd(t *testing.T) {
	right, wrong, c := subject(t, simd.Portable), subject(t, simd.Portable), new(grid).add("test", spec{N: 9}, 2, 1, 1000)
	c.AgainstCPU = true
	wrong.Backend = engine.BackendOf(reseeded{engine.Of(wrong.Backend)})
	if err := Run(t.Context(), *c, []*Subject{right, wrong}); right.Records != 2 || err == nil || !strings.Contains(err.Error(), "in the CPU back end") {
		t.Errorf("got %v, after %d equal records", err, right.Records)
	}
}

// A run that went another way would pass too, and leave a part of a kernel unchecked.
func TestTheBuiltNetworksRunAsTheyAreNamed(t *testing.T) {
	g := new(grid)
	everyShape(g)
	for _, c := range g.cases {
		records, err := relax(t.Context(), subject(t, simd.Portable).Backend, c.Job)
		if err != nil {
			t.Fatal(err)
		}
		r := records[0]
		for name, right := range map[string]bool{
			"period":         r.Transient == 0 && r.Period == 35,
			"long-period":    r.Transient == 0 && r.Period == 1155,
			"long-transient": r.Transient > 0 && r.Transient+r.Period > 1024+32,
			"lookalike":      r.Transient == 1 && r.Period == 1,
		} {
			if strings.HasPrefix(c.Name, name) && !right {
				t.Errorf("%s: got %+v", c.Name, r)
			}
		}
	}
}

// reseeded relaxes other networks than it is asked to.
type reseeded struct{ engine.Engine }

func (r reseeded) Relax(ctx context.Context, task *engine.Task, queue *engine.Queue) (err error) {
	job := task.Job
	job.Spec.Seed++
	if task, err = engine.NewTask(job); err != nil {
		return err
	}
	return r.Engine.Relax(ctx, task, queue)
}

func TestEachKindOfDifferenceIsFound(t *testing.T) {
	spoil := func(change func(*threshold.Network, []uint64)) func(*Subject) {
		return func(s *Subject) {
			inspect := s.Inspect
			s.Inspect = func(ctx context.Context, task *engine.Task, replica, start int64, steps int) (family.Network, []uint64, error) {
				net, states, err := inspect(ctx, task, replica, start, steps)
				change(net.(*threshold.Network), states)
				return net, states, err
			}
		}
	}
	for want, breakIt := range map[string]func(*Subject){
		"coupling (5, 2)":     spoil(func(g *threshold.Network, _ []uint64) { g.W.Set(5, 2, g.W.At(5, 2)+1) }),
		"step 4: neuron 3":    spoil(func(_ *threshold.Network, states []uint64) { states[4] ^= 1 << 3 }),
		"step 1: neuron 40":   spoil(func(_ *threshold.Network, states []uint64) { states[1] ^= 1 << 40 }),
		"replica 0, start 0:": func(s *Subject) { s.Backend = engine.BackendOf(reseeded{engine.Of(s.Backend)}) },
	} {
		s, g := subject(t, simd.Portable), grid{}
		breakIt(s)
		err := Run(t.Context(), *g.add("test", spec{N: 9}, 2, 1, 1000), []*Subject{s})
		if _, ok := errors.AsType[*Failure](err); !ok || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want a failure with %q", err, want)
		}
	}
}
