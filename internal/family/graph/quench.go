package graph

import (
	"math/bits"

	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/family/threshold"
)

// flipOne takes a step of single-flip updates.
func (c *cursor[W, G]) flipOne(g *gaps[W, G], step model.Step) {
	f := g.flipper()
	if c.model.Update == model.Any {
		if j := threshold.DrawUnstable(c.model, step, g.at, g.firing); j >= 0 {
			f.flip(j)
		}
		return
	}
	if c.bests == nil {
		c.bests = newTournament(c.model, len(g.at))
	}
	t := c.bests
	if t.stale {
		for word := range g.at {
			t.nodes[t.leaves+word] = c.bestOf(g, word)
		}
		t.replayAll()
	}
	if j := t.nodes[1].neuron - 1; j >= 0 {
		f.flip(j)
		last := j / 64
		t.enter(last, c.bestOf(g, last))
		for _, i := range f.outputs.Columns(j) {
			if word := int(i / 64); word != last {
				t.enter(word, c.bestOf(g, word))
				last = word
			}
		}
	}
}

// bestOf returns the neuron that would flip if only one word's could.
func (c *cursor[W, G]) bestOf(g *gaps[W, G], word int) (best candidate) {
	for unstable := g.unstable(word); unstable != 0; unstable &= unstable - 1 {
		i := 64*word + bits.TrailingZeros64(unstable)
		best = c.bests.better(best, candidate{i + 1, c.model.Distance(i, g.field(i), c.model.Source.Unit(i))})
	}
	return best
}

// A candidate is an unstable neuron, counted from 1. The zero candidate is none.
type candidate struct {
	neuron   int
	distance model.Distance
}

// A tournament keeps the neuron that Greedy or Reluctant updates flip next. Its leaves are the words of
// the state, node k holds the better of nodes 2k and 2k + 1, and node 1 the winner.
type tournament struct {
	model  *model.Model
	leaves int
	nodes  []candidate
	// stale says that the state has changed by more than the tournament's own flips.
	stale bool
}

func newTournament(m *model.Model, words int) *tournament {
	leaves := 1 << bits.Len(uint(words-1))
	return &tournament{model: m, leaves: leaves, nodes: make([]candidate, 2*leaves), stale: true}
}

// better chooses between two candidates, of which the first has the lower number.
func (t *tournament) better(low, high candidate) candidate {
	if low.neuron == 0 || high.neuron != 0 && t.model.Prefers(high.distance, low.distance) {
		return high
	}
	return low
}

func (t *tournament) replayAll() {
	for k := t.leaves - 1; k > 0; k-- {
		t.nodes[k] = t.better(t.nodes[2*k], t.nodes[2*k+1])
	}
	t.stale = false
}

// enter gives a word its best candidate, and replays the matches whose result that changes.
func (t *tournament) enter(word int, best candidate) {
	for k := t.leaves + word; k > 0 && t.nodes[k] != best; k /= 2 {
		t.nodes[k] = best
		best = t.better(t.nodes[k&^1], t.nodes[k|1])
	}
}
