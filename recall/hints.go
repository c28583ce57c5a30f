package recall

import (
	"sync"

	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/numeric/state"
)

// hints is the family.Hints of a plan. It keeps first steps, and the sums that a device has made,
// until the measurer asks for them.
type hints struct {
	plan *plan

	mu    sync.Mutex
	first map[[2]int64]state.Bits // by replica and run
	pages map[int64]*page         // by the number of a run over pageRuns
}

func newHints(p *plan) *hints {
	return &hints{plan: p, first: map[[2]int64]state.Bits{}, pages: map[int64]*page{}}
}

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

// cues describes the starts, unless something is clamped, or replicas with one matrix have different targets.
func (p *plan) cues(h *hints) *family.Cues {
	if p.model.Clamp != nil || p.model.Stack != nil || p.model.Shared && !p.alike() {
		return nil
	}
	c := &family.Cues{Flips: p.flips, Starts: p.Starts, FirstTarget: p.pattern(0), Targets: p.targets(), States: p.model.Patterns.All, Measured: h.measured}
	if c.FirstTarget == Mixture {
		c.FirstTarget = p.model.Patterns.Count
		c.States = func(replica int64) []state.Bits { return append(p.model.Patterns.All(replica), p.target(replica, 0)) }
	}
	return c
}

const pageRuns = 256

// A page holds the sums of consecutive runs.
type page struct {
	sums [pageRuns]family.CueSums
	has  [pageRuns]bool
	held int
}

func (g *hints) measured(run int64, sums family.CueSums) {
	g.mu.Lock()
	defer g.mu.Unlock()
	own := g.pages[run/pageRuns]
	if own == nil {
		own = new(page)
		g.pages[run/pageRuns] = own
	}
	own.sums[run%pageRuns], own.has[run%pageRuns] = sums, true
	own.held++
}

// takeSums returns a run's sums, if the back end told them.
func (g *hints) takeSums(run int64) (family.CueSums, bool) {
	g.mu.Lock()
	defer g.mu.Unlock()
	own := g.pages[run/pageRuns]
	if own == nil || !own.has[run%pageRuns] {
		return family.CueSums{}, false
	}
	if own.held--; own.held == 0 {
		delete(g.pages, run/pageRuns)
	}
	return own.sums[run%pageRuns], true
}
