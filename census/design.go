package census

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gorgonia.org/tensor"

	"github.com/gpusim/gpusim/internal/engine"
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/statespace/separate"
	"github.com/gpusim/gpusim/internal/system/fault"
	"github.com/gpusim/gpusim/network"
)

// The limits of a design. Each neuron's linear programme is held as a dense table.
const (
	maxDesignNeurons = 1024
	maxDesignCells   = 1 << 23 // neurons × transitions
)

// Wanted says what a network is to do, and what it may be made of.
type Wanted struct {
	Transitions []Transition
	// Neuron is Ising by default, and Update is Parallel.
	Neuron network.Neuron
	Update network.Update
	// SelfCouplings allows a diagonal, and Thresholds allows thresholds.
	SelfCouplings, Thresholds bool
}

// Blueprint is a network that performs the wanted transitions.
type Blueprint struct {
	// Spec is ready to run. Its Matrix is an N × N tensor of float64 in [−1, 1], and so are its N
	// Thresholds if they were allowed.
	Spec network.Spec
	// Margins holds each neuron's least distance between field and threshold over the transitions.
	// It is +Inf for a binary neuron that has only to stay silent when all its inputs are.
	Margins []float64
}

// Clash is the error of Design when no network performs the transitions.
type Clash struct {
	// Neuron is one that no weights can serve.
	Neuron int
	// Transitions holds indices into Wanted.Transitions. The neuron cannot perform them all, and can
	// perform any fewer of them.
	Transitions []int
}

func (c *Clash) Error() string {
	return fmt.Sprintf("no weights exist: transitions %v clash at neuron %d", c.Transitions, c.Neuron)
}

// Design finds the weights in [−1, 1] that perform the transitions with the greatest margin at every
// neuron, and confirms them with the reference stepper. If none exist, the error is a *Clash, which
// is also proved in exact arithmetic.
//
// No transition may rely on a tie, save that a binary neuron with no threshold and no firing input
// stays silent. With ties kept, a matrix of zeros would hold any fixed points.
func Design(ctx context.Context, wanted Wanted, options Options) (Blueprint, error) {
	options = options.withDefaults()
	n, err := wanted.check()
	if err != nil {
		return Blueprint{}, err
	}
	// A clash of two is the easiest to understand, so look for one at every neuron first.
	for i := range n {
		rows, origin := wanted.demands(i)
		if clash := separate.PlainClash(rows); clash != nil {
			return Blueprint{}, newClash(i, clash, origin)
		}
		if err := ctx.Err(); err != nil {
			return Blueprint{}, err
		}
	}
	var weights, thresholds, margins []float64
	err = inOrder(ctx, schedule{count: int64(n), batch: 1, lanes: min(options.Threads, n)},
		func() step[designedNeuron] { return wanted.designNeuron },
		func(d designedNeuron) error {
			weights, thresholds, margins = append(weights, d.weights[:n]...), append(thresholds, d.weights[n]), append(margins, d.margin)
			options.Progress(1)
			return nil
		})
	if err != nil {
		return Blueprint{}, err
	}
	spec := network.Spec{Neuron: wanted.Neuron, Update: wanted.Update, Matrix: tensor.New(tensor.WithShape(n, n), tensor.WithBacking(weights))}
	if wanted.Thresholds {
		spec.Thresholds = tensor.New(tensor.WithShape(n), tensor.WithBacking(thresholds))
	}
	if err := confirm(ctx, spec, wanted.Transitions); err != nil {
		return Blueprint{}, err
	}
	return Blueprint{Spec: spec, Margins: margins}, nil
}

func (w Wanted) check() (n int, err error) {
	if len(w.Transitions) == 0 {
		return 0, fault.Input("there are no transitions to design for: give at least one")
	}
	n = w.Transitions[0].From.Len()
	for k, t := range w.Transitions {
		if t.From.Len() != n || t.To.Len() != n {
			return 0, fault.Input("transition %d goes from %d neurons to %d, and the first state has %d: give every state the same length",
				k, t.From.Len(), t.To.Len(), n)
		}
	}
	if n < 2 || n > maxDesignNeurons {
		return 0, fault.Input("the states have a length of %d: a design has from 2 to %d neurons", n, maxDesignNeurons)
	}
	if len(w.Transitions) > maxDesignCells/n {
		return 0, fault.Input("there are %d transitions: a design of %d neurons takes at most %d", len(w.Transitions), n, maxDesignCells/n)
	}
	if w.Update.IsRandom() {
		return 0, fault.Input("{Update} %s gives a state no one successor to design: use parallel or sequential", w.Update)
	}
	if w.Update.IsSingleFlip() {
		return 0, fault.Input("{Update} %s cannot be designed for: use parallel or sequential", w.Update)
	}
	if w.Neuron != "" && w.Neuron != network.Ising && w.Neuron != network.Binary {
		return 0, fault.Input("{Neuron} is %q: a design has ising or binary neurons", w.Neuron)
	}
	_, err = prepare(Job{Spec: network.Spec{N: n, Update: w.Update}, Replicas: 1})
	return n, err
}

// demands returns the rows a with a·w > 0 that neuron i's weights w must satisfy, and the transition
// behind each. Entry N of w is the threshold. Entries that are not allowed have zeros.
func (w Wanted) demands(i int) (rows [][]int8, origin []int) {
	rest := int8(-1)
	if w.Neuron == network.Binary {
		rest = 0
	}
	for k, t := range w.Transitions {
		n, sign, silent := t.From.Len(), int8(-1), !w.Thresholds
		if t.To.Fires(i) {
			sign = 1
		}
		row := make([]int8, n+1)
		for j := range n {
			seen := t.From
			if w.Update == network.Sequential && j < i {
				seen = t.To
			}
			switch {
			case j == i && !w.SelfCouplings:
			case seen.Fires(j):
				row[j] = sign
			default:
				row[j] = sign * rest
			}
			silent = silent && row[j] == 0
		}
		if w.Thresholds {
			row[n] = -sign
		}
		if !silent || sign > 0 {
			rows, origin = append(rows, row), append(origin, k)
		}
	}
	return rows, origin
}

// designedNeuron is a row of the matrix, followed by the threshold.
type designedNeuron struct {
	weights []float64
	margin  float64
}

func (w Wanted) designNeuron(ctx context.Context, number int64) (designedNeuron, error) {
	i := int(number)
	d := designedNeuron{weights: make([]float64, w.Transitions[0].From.Len()+1), margin: math.Inf(1)}
	rows, origin := w.demands(i)
	if len(rows) == 0 {
		return d, nil
	}
	s, err := separate.Solve(ctx, rows)
	switch {
	case errors.Is(err, separate.ErrPrecision):
		return d, fmt.Errorf("neuron %d: %w", i, err)
	case err != nil:
		return d, err
	case s.Clash != nil:
		return d, newClash(i, s.Clash, origin)
	}
	for j, weight := range s.Weights {
		d.weights[j] = float64(weight) / float64(s.Scale)
	}
	d.margin = float64(s.Margin) / float64(s.Scale)
	return d, nil
}

func newClash(neuron int, rows, origin []int) *Clash {
	c := &Clash{Neuron: neuron}
	for _, row := range rows {
		c.Transitions = append(c.Transitions, origin[row])
	}
	return c
}

// confirm runs the transitions on the network as every command will hold it, in integers.
func confirm(ctx context.Context, spec network.Spec, transitions []Transition) error {
	e, err := engine.Resolve(spec)
	if err != nil {
		return err
	}
	reference, err := e.ReferenceCursor(ctx, 0)
	if err != nil {
		return err
	}
	for k, t := range transitions {
		reference.Move(t.From.Words())
		next := reference.Next(model.Step{})
		if err := ctx.Err(); err != nil {
			return err
		}
		if !next.Equal(state.Bits(t.To.Words())) {
			return fmt.Errorf("transition %d: %w", k, separate.ErrPrecision)
		}
	}
	return nil
}
