package chart

import (
	"crypto/sha256"
	"fmt"

	"github.com/gpusim/gpusim/cmd/gpusim/internal/figure"
	"github.com/gpusim/gpusim/network"
)

// A closure watches a trace for the first state that comes back.
type closure struct {
	seen              map[[16]byte]int64 // steps, by a hash of the state; nil if there is nothing to watch for
	fixedOnly         bool               // under random updates, a state that comes back later proves no cycle
	transient, period int64              // the period is 0 until the cycle has closed
}

func newClosure(spec network.Spec) closure {
	if spec.Neuron.IsAnalog() || spec.Temperature > 0 {
		return closure{}
	}
	return closure{seen: map[[16]byte]int64{}, fixedOnly: spec.Update.IsRandom()}
}

func (c *closure) add(p network.Point) {
	if c.seen == nil {
		return
	}
	hash := sha256.Sum256([]byte(p.State.String()))
	key := [16]byte(hash[:])
	if step, ok := c.seen[key]; ok {
		c.transient, c.period, c.seen = step, p.Step-step, nil
		return
	}
	if c.fixedOnly {
		clear(c.seen)
	}
	c.seen[key] = p.Step
}

// verdict says how the trace ends, or nothing if it can have no cycle.
func (c *closure) verdict() string {
	switch {
	case c.period == 1:
		return fmt.Sprintf("fixed point from step %d", c.transient)
	case c.period > 1:
		return fmt.Sprintf("period %d from step %d", c.period, c.transient)
	case c.seen != nil:
		return "no cycle yet"
	}
	return ""
}

// mark returns a line at the cycle's first step, which has no points if there is no cycle.
func (c *closure) mark(group int) figure.Series {
	s := figure.Series{Style: figure.Edge, Group: group}
	if c.period > 0 {
		s.Points = []figure.Point{{X: float64(c.transient)}}
	}
	return s
}
