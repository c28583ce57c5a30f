package recall

import (
	"sync"

	"github.com/gpusim/gpusim/internal/numeric/state"
)

// hints is the family.Hints of a plan. It keeps first steps until
// the measurer asks for them.
type hints struct {
	plan *plan

	mu    sync.Mutex
	first map[[2]int64]state.Bits // by replica and run
}

func newHints(p *plan) *hints { return &hints{plan: p, first: map[[2]int64]state.Bits{}} }

func (g *hints) Near(run int64) int {
	_, _, target := g.plan.split(run)
	return target
}

func (g *hints) Target(replica int64, number int) state.Bits { return g.plan.target(replica, number) }

func (g *hints) FirstStep(replica, run int64, s state.Bits) {
	s = s.Clone()
	g.mu.Lock()
	defer g.mu.Unlock()
	g.first[[2]int64{replica, run}] = s
}

// take returns the state after a run's first step, or nil if the back end did not tell it.
func (g *hints) take(replica, run int64) state.Bits {
	g.mu.Lock()
	defer g.mu.Unlock()
	key := [2]int64{replica, run}
	s := g.first[key]
	delete(g.first, key)
	return s
}
