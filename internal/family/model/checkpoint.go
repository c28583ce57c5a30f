package model

import (
	"github.com/gpusim/gpusim/internal/engine/checkpoint"
	"github.com/gpusim/gpusim/internal/numeric/state"
)

// Code writes the sums to a checkpoint, or reads them. fields says whether they include the fields.
func (l *Lap) Code(c *checkpoint.Codec, fields bool) {
	c.Count(&l.States)
	c.Int(&l.Flipped, &l.Firing, &l.Distance[0], &l.Distance[1])
	if l.States == 0 {
		return
	}
	if c.Reading() {
		if l.LeastState = state.New(l.model.N); fields {
			l.Neurons = make([]NeuronSums, l.model.N)
		}
	}
	c.State(l.LeastState)
	for i := range l.Neurons {
		for _, sum := range [2]*FieldSum{&l.Neurons[i].Now, &l.Neurons[i].Next} {
			c.Count(&sum.Fired)
			c.Word(&sum.Product.Lo, &sum.Product.Hi)
		}
	}
}
