package family

import (
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/numeric/state"
)

// flipOne returns the state after a step of single-flip updates, as their definition reads.
func (c *plainCursor) flipOne(step model.Step) state.Bits {
	m, next := c.Model, c.at.Clone()
	var unstable []int
	var distances []model.Distance
	for i := 0; i < m.N && c.ctx.Err() == nil; i++ {
		if field := c.field(c.at, i); c.Fires(c.at, i, field) != c.at.Get(i) {
			unstable, distances = append(unstable, i), append(distances, m.Distance(i, field, m.Source.Unit(i)))
		}
	}
	if len(unstable) == 0 {
		return next
	}
	chosen := 0
	if m.Update == model.Any {
		chosen = m.Draw(step, len(unstable))
	} else {
		for k, d := range distances {
			if m.Prefers(d, distances[chosen]) {
				chosen = k
			}
		}
	}
	next.Set(unstable[chosen], !next.Get(unstable[chosen]))
	return next
}
