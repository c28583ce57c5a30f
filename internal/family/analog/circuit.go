package analog

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gpusim/gpusim/internal/system/fault"
)

// The Runge–Kutta pair of Dormand and Prince, of orders 5 and 4. The last stage is at the new state,
// and errorWeights is the difference between the two orders' weights.
var (
	stageWeights = [][]float64{
		{1.0 / 5},
		{3.0 / 40, 9.0 / 40},
		{44.0 / 45, -56.0 / 15, 32.0 / 9},
		{19372.0 / 6561, -25360.0 / 2187, 64448.0 / 6561, -212.0 / 729},
		{9017.0 / 3168, -355.0 / 33, 46732.0 / 5247, 49.0 / 176, -5103.0 / 18656},
		{35.0 / 384, 0, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84},
	}
	errorWeights = []float64{71.0 / 57600, 0, -71.0 / 16695, 71.0 / 1920, -17253.0 / 339200, 22.0 / 525, -1.0 / 40}
)

const (
	// localShare is the share of the tolerance that the error of one step may reach.
	localShare = 1e-3
	// maxTries bounds the steps in one time constant. An explicit method needs about as many as the
	// slope times the most negative eigenvalue.
	maxTries = 1_000_000
)

// Circuit integrates eq. 1 with R_i C_i = 1. In the variables of eq. 4 that is
//
//	dx_i/dt = −x_i + σ(β_i R_i (Σ_j J_ij x_j + I_i)),
//
// whose Potentials obey eq. 1. So it can begin at any state at which the map can.
type Circuit struct {
	f            *Map
	x, trial, by []float64
	rates        [7][]float64
	step         float64
}

// NewCircuit returns the circuit of a loaded map, at the padded state x.
func NewCircuit(f *Map, x []float64) *Circuit {
	c := &Circuit{f: f, x: slices.Clone(x), trial: f.NewState(), by: f.NewState(), step: 0.01}
	for k := range c.rates {
		c.rates[k] = f.NewState()
	}
	c.rate(c.rates[0], x)
	return c
}

func (c *Circuit) rate(dst, x []float64) {
	c.f.Step(dst, x)
	floats.Sub(dst, x)
}

// combine sets c.by to a weighted sum of the first rates, times h.
func (c *Circuit) combine(weights []float64, h float64) {
	clear(c.by)
	for k, weight := range weights {
		for i, rate := range c.rates[k] {
			c.by[i] += float64(h * weight * rate)
		}
	}
}

// attempt sets c.trial to the state after the time h, and returns its error over the allowed one.
func (c *Circuit) attempt(h float64) float64 {
	for k, weights := range stageWeights {
		c.combine(weights, h)
		floats.AddTo(c.trial, c.x, c.by)
		c.rate(c.rates[k+1], c.trial)
	}
	c.combine(errorWeights, h)
	// Near the origin the error is relative, since a small start may grow.
	size := max(floats.Norm(c.x, math.Inf(1)), floats.Norm(c.trial, math.Inf(1)), 1e-100)
	return floats.Norm(c.by, math.Inf(1)) / (localShare * c.f.neurons.Tolerance * min(size, 1))
}

// Advance integrates over a time, and writes the state at its end to dst.
func (c *Circuit) Advance(ctx context.Context, dst []float64, time float64) error {
	for left, allowed := time, maxTries*max(time, 1); left > 0; allowed-- {
		if err := ctx.Err(); err != nil {
			return err
		}
		if allowed <= 0 {
			return fault.Input("the circuit is too stiff to integrate in %d steps a time constant: lower {Analog.Gain}", maxTries)
		}
		h := min(c.step, left)
		excess := c.attempt(h)
		if excess <= 1 {
			c.x, c.trial, c.rates[0], c.rates[6] = c.trial, c.x, c.rates[6], c.rates[0]
			left -= h
		}
		if excess > 1 || h == c.step {
			// A fourth root is cautious for this order, and has the same bits everywhere.
			c.step = h * max(0.2, min(0.85/math.Sqrt(math.Sqrt(excess)), 5))
		}
	}
	copy(dst, c.x)
	return nil
}
