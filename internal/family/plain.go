package family

import (
	"context"

	"github.com/gpusim/gpusim/internal/couplings/matrix"
	"github.com/gpusim/gpusim/internal/engine/cycle"
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/numeric/state"
)

// Plain is the reference method for two-state neurons. It draws each coupling by its definition, sums
// each field afresh, and uses no symmetry.
type Plain struct {
	Model *model.Model
	// Fires is the family's rule: whether neuron i, whose Σ_j J_ij s_j is field, fires when it is updated in s.
	Fires func(s state.Bits, i int, field int64) bool
}

// Bytes implements Method.
func (p Plain) Bytes() (network, thread uint64) { return matrix.Bytes(p.Model.N, p.Model.Wide), 0 }

// NewNetwork implements Method.
func (p Plain) NewNetwork() Network { return NewDense(p.Model) }

// NewBuilder implements Method.
func (p Plain) NewBuilder(*Protocol) Builder {
	return func(ctx context.Context, dst Network, replica int64) error {
		return p.Model.Couplings().Plain(ctx, dst.(*Dense).W, replica)
	}
}

// NewStepper implements TwoState.
func (p Plain) NewStepper(ctx context.Context, _ *Protocol) Stepper {
	return &plainCursor{Plain: p, ctx: ctx}
}

// NewCursor implements TwoState.
func (p Plain) NewCursor(ctx context.Context) Cursor { return &plainCursor{Plain: p, ctx: ctx} }

// ReferenceCursor returns a cursor on a replica of an ensemble of two-state neurons, by the family's definition.
func (e *Ensemble) ReferenceCursor(ctx context.Context, replica int64) (Cursor, error) {
	method := e.Family.Reference().(TwoState)
	n, err := Build(ctx, method, new(e.Protocol()), replica)
	c := method.NewCursor(ctx)
	c.Load(n)
	return c, err
}

type plainCursor struct {
	Plain
	ctx context.Context
	j   *matrix.Matrix
	at  state.Bits
}

func (c *plainCursor) Load(n Network)     { c.j = n.(*Dense).W }
func (c *plainCursor) Move(to state.Bits) { c.at = to.Clone() }
func (c *plainCursor) Join(other Cursor)  { c.Move(other.(*plainCursor).at) }
func (c *plainCursor) Pace() cycle.Pace   { return cycle.Pace{Least: 1, Most: 16} }
func (c *plainCursor) Space() cycle.Space { return cycle.Space{N: c.Model.N} }

// field returns Σ_j J_ij s_j, where s_j is Fire or Rest.
func (c *plainCursor) field(s state.Bits, i int) int64 {
	value := [2]int64{c.Model.Rest, c.Model.Fire}
	var sum int64
	for j := range uint(c.Model.N) {
		sum += c.j.At(i, int(j)) * value[s[j/64]>>(j%64)&1]
	}
	return sum
}

func (c *plainCursor) fires(s state.Bits, i int) bool { return c.Fires(s, i, c.field(s, i)) }

func (c *plainCursor) Next(step model.Step) state.Bits {
	if c.Model.Update.SingleFlip() {
		return c.flipOne(step)
	}
	next := c.at.Clone()
	seen := next
	if c.Model.Update == model.Parallel {
		seen = c.at
	}
	fires := c.fires
	if noise := c.Model.Noise; noise != nil {
		draws := c.Model.NoiseDraws(step)
		fires = func(s state.Bits, i int) bool { return noise.Row(i).Fires(c.field(s, i), draws.Uint32(0, i)) }
	}
	for _, i := range c.Model.UpdateOrder(step) {
		if c.ctx.Err() != nil {
			break
		}
		next.Set(i, fires(seen, i))
	}
	return next
}

func (c *plainCursor) Steps(states []uint64) {
	for words := state.Words(c.Model.N); len(states) > words; states = states[words:] {
		c.at = states[:words]
		copy(states[words:], c.Next(model.Step{}))
	}
}

func (c *plainCursor) Stable() bool {
	for i := range c.Model.N {
		if c.ctx.Err() != nil || c.fires(c.at, i) != c.at.Get(i) {
			return false
		}
	}
	return true
}

func (c *plainCursor) AddFields(lap *model.Lap) {
	lap.AddFields(c.at, func(i int) int64 { return c.field(c.at, i) })
}

func (c *plainCursor) SumFields(g *model.Gauge) model.FieldTotals {
	return g.Sum(c.at, func(i int) int64 { return c.field(c.at, i) })
}
