package engine

import (
	"context"

	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/couplings/matrix"
	"github.com/gpusim/gpusim/internal/engine/cycle"
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/system/machine"
)

// Reference is the engine against which the others are checked. It draws each coupling by its
// definition, sums each field afresh, uses no symmetry, and runs on one thread.
type Reference struct{}

func (Reference) Name() string { return "reference" }

func (Reference) Check(task *Task) error {
	m := task.Model
	return machine.Fits("a network of", m.N, matrix.Bytes(m.N, m.Wide), machine.Memory())
}

func (Reference) Relax(ctx context.Context, task *Task, queue *Queue) error {
	m := task.Model
	if m.Analog != nil {
		return relaxAnalog(ctx, task, queue)
	}
	stepper := &plainStepper{ctx: ctx, Reference: model.Reference{Model: m, J: matrix.New(m.N, m.Wide)}}
	host := cycle.NewHost(ctx, stepper, cycle.Space{N: m.N}, task.MaxSteps, cycle.Pace{Least: 1, Most: 16})
	made := int64(-1)
	for span := queue.Take(1); span.Count > 0; span = queue.Take(1) {
		replica, start := span.First/task.Starts, span.First%task.Starts
		if replica != made {
			if err := m.Source.Plain(ctx, stepper.J, replica); err != nil {
				return err
			}
			made = replica
		}
		from := state.New(m.N)
		m.Start(from, replica, start)
		var result cycle.Result
		var err error
		if m.Update == model.Random {
			result, err = stepper.Settle(ctx, from, replica, start, task.MaxSteps)
		} else {
			copy(host.Begin(), from)
			result, err = host.Run()
		}
		var lap *model.Lap
		if err == nil && task.Observe != 0 && !result.Censored {
			lap = new(model.Lap)
			err = host.Each(result.Entry, result.Period, func(s, next state.Bits) {
				lap.Add(s, next, from)
				lap.AddEnergy(m, s, func(i int) int64 { return stepper.Field(s, i) })
			})
		}
		if first, end := task.Window(); err == nil && result.Censored && first < end {
			lap = new(model.Lap)
			step := int64(0)
			err = host.Each(from, end, func(s, next state.Bits) {
				if step++; step > first {
					lap.Add(s, next, from)
				}
			})
		}
		if err != nil {
			return err
		}
		queue.Put([]ensemble.Record{task.Record(replica, start, result, lap)})
	}
	return nil
}

// plainStepper makes a cycle.Stepper of the reference stepper.
type plainStepper struct {
	ctx context.Context
	model.Reference
}

func (p *plainStepper) Steps(states []uint64) {
	for words := state.Words(p.Model.N); len(states) > words; states = states[words:] {
		next, err := p.Step(p.ctx, states[:words])
		if err != nil {
			return
		}
		copy(states[words:], next)
	}
}
