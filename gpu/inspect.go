package gpu

import (
	"cmp"
	"context"
	"math"

	"github.com/gpusim/gpusim/internal/engine"
	"github.com/gpusim/gpusim/internal/engine/cycle"
	"github.com/gpusim/gpusim/internal/family/model"
)

var _ engine.Device = (*backend)(nil)

func (b *backend) Inspect(ctx context.Context, task *engine.Task, replica, start int64, steps int) (gates *model.Gates, states []uint64, err error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if err := b.Check(task); err != nil {
		return nil, nil, err
	}
	d := b.devices[0]
	err = b.inSession(ctx, d, newSizes(task, d.Info), smallest, func(s *session) error {
		only := s.batches[0]
		only.pending = engine.Span{First: replica*task.Starts + start, Count: 1}
		if err := only.refill(nil); err != nil {
			return err
		}
		if states, err = only.trace(steps); err != nil {
			return err
		}
		gates, err = only.gates()
		return err
	})
	return gates, states, explain(err)
}

// trace takes the batch's only run on a walk that marks every state.
func (b *batch) trace(steps int) (states []uint64, err error) {
	r := b.runs[0]
	r.order = b.orderAt(0)
	if b.model().Analog != nil { // whose states are not bits, and whose start the host makes
		return r.order.now.Clone(), nil
	}
	await := func() bool {
		b.launch()
		if err = cmp.Or(b.stream.Wait(), b.ctx.Err()); err == nil && !r.plausible() {
			err = r.impossible()
		}
		return err == nil
	}
	r.order.steps = 1 // of the opening, which draws the start
	if !await() {
		return nil, err
	}
	leg := cycle.Leg{State: r.order.initial.Clone(), Steps: int64(steps), Limit: math.MaxUint64, Room: steps}
	if r.walk(&leg, await) != nil {
		return nil, err
	}
	return append(r.order.initial.Clone(), leg.MarkStates...), nil
}

// gates reads the batch's only network back.
func (b *batch) gates() (*model.Gates, error) {
	words, err := b.device.Pin(b.network)
	if err != nil {
		return nil, err
	}
	b.stream.Download(words, b.networks)
	if err := b.stream.Wait(); err != nil {
		return nil, err
	}
	g := b.model().NewGates()
	if g.Links != nil {
		copy(g.Links.Words(), words)
		return g, nil
	}
	for j := range g.W.N {
		g.Cut[j], g.RowSum[j] = int64(words[j]), int64(words[b.Stride+j])
		g.Kept.Set(j, words[2*b.Stride+j] != 0)
		column := words[neuronWords*b.Stride+j*b.column:][:b.column]
		if g.W.Wide != nil {
			copy(g.W.Wide[j*g.W.Stride:], weightsIn[int64](column)[:g.W.N])
		} else {
			copy(g.W.Narrow[j*g.W.Stride:], weightsIn[int16](column)[:g.W.N])
		}
	}
	return g, nil
}
