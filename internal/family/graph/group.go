package graph

import (
	"context"

	"github.com/gpusim/gpusim/internal/couplings/adjacency"
	"github.com/gpusim/gpusim/internal/couplings/matrix"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/simd"
	"github.com/gpusim/gpusim/internal/system/machine"
)

const (
	// sliceRuns is the number of runs whose bits of one neuron make a word, its slice.
	sliceRuns = 64
	// leastSliced is the fewest runs for which a step of the slices beats one step of each.
	leastSliced = 6
)

// slicesPay reports whether the runs of a protocol are best stepped side by side.
func (m method[W, G]) slicesPay(p *family.Protocol) bool {
	update := m.model.Update
	return m.host.Tier >= simd.AVX2 && m.model.Noise == nil && (update == model.Parallel || update == model.Sequential) &&
		(p.Starts >= leastSliced || m.model.Shared)
}

// fitting returns the number of runs, up to sliceRuns, to which each thread can give some bytes for each neuron.
func (m method[W, G]) fitting(bytes uint64) int {
	network, _ := m.Bytes()
	each := machine.Memory() / 2 / uint64(max(m.host.Threads, 1))
	if runs := (each - min(each, network)) / (bytes * uint64(m.model.N)); runs >= 2*leastSliced {
		return int(min(runs, sliceRuns))
	}
	return 1
}

// RunsAbreast implements family.Abreast.
func (m method[W, G]) RunsAbreast(p *family.Protocol) int {
	if !m.slicesPay(p) {
		return 1
	}
	return m.fitting(uint64(min(searchBytes, 4+p.MaxSteps/4)))
}

// NewGroup implements family.Grouped.
func (m method[W, G]) NewGroup(_ context.Context, p *family.Protocol) family.Group {
	g := &group[W, G]{method: m, size: 1}
	if m.slicesPay(p) {
		g.size = m.fitting(4)
	}
	return g
}

// group steps the slices of up to sliceRuns cursors at once, and fewer cursors one by one.
type group[W adjacency.Weight, G simd.Gap] struct {
	method[W, G]
	size int
	// own are the cursors that hold gaps, which the group's members borrow. With slices they are few.
	own []*cursor[W, G]
	// now and next hold each neuron's slice.
	now, next []uint64
}

func (g *group[W, G]) Size() int { return g.size }

func (g *group[W, G]) NewCursor() family.Cursor {
	if g.size == 1 {
		return g.newCursor()
	}
	return &member[W, G]{group: g, at: state.New(g.model.N), next: state.New(g.model.N)}
}

func (g *group[W, G]) Move(cursors []family.Cursor, to []state.Bits) {
	for k, c := range cursors {
		c.Move(to[k])
	}
	var members [sliceRuns]*member[W, G]
	for ; g.size > 1 && len(cursors) > 0; cursors = cursors[min(len(cursors), sliceRuns):] {
		some := members[:min(len(cursors), sliceRuns)]
		for k := range some {
			if some[k] = cursors[k].(*member[W, G]); len(some) < leastSliced {
				some[k].place = k
			}
		}
		if len(some) >= leastSliced {
			g.stepSlices(some)
		}
	}
}

// stepSlices gives each of some members its next state.
func (g *group[W, G]) stepSlices(members []*member[W, G]) {
	n, tier := members[0].net, g.host.Tier
	if g.now == nil {
		size := 64 * state.Words(g.model.N)
		if g.now = matrix.Aligned[uint64](size); g.model.Update == model.Parallel {
			g.next = matrix.Aligned[uint64](size)
		} else {
			g.next = g.now
		}
	}
	// Each part is over before the next begins. None can be cancelled, as with gaps.sum.
	eachBand := func(edgeCost int, do func(first, end int)) {
		_ = n.eachBand(context.Background(), g.host.Idle, edgeCost, func() func(int, int) { return do })
	}
	eachBand(1, func(first, end int) {
		blocks := g.now[first : 64*state.Words(end)]
		for run, m := range members {
			for word, w := range m.at[first/64 : state.Words(end)] {
				blocks[64*word+run] = w
			}
		}
		tier.TransposeBlocks(blocks)
	})
	step := func(first, end int) {
		rows := n.Rows(first, end)
		simd.StepSlices(tier, &rows, g.next[first:], g.now[first:], g.now)
	}
	if g.model.Update == model.Parallel {
		eachBand(4, step)
	} else {
		for first := 0; first < g.model.N; first += band {
			step(first, min(first+band, g.model.N))
		}
	}
	clear(g.next[g.model.N:])
	eachBand(1, func(first, end int) {
		blocks := g.next[first : 64*state.Words(end)]
		tier.TransposeBlocks(blocks)
		for run, m := range members {
			words := m.next[first/64 : state.Words(end)]
			for word := range words {
				words[word] = blocks[64*word+run]
			}
		}
	})
	for _, m := range members {
		m.stepped = true
	}
}

// member is a cursor of a group that steps slices. It has no gaps of its own.
type member[W adjacency.Weight, G simd.Gap] struct {
	group    *group[W, G]
	net      *network[W, G]
	at, next state.Bits
	// stepped says that next is the successor of at.
	stepped bool
	// place is that of the group's own cursor that is likeliest to be near.
	place int
}

func (m *member[W, G]) Load(n family.Network) {
	m.net, m.stepped = n.(*network[W, G]), false
}

func (m *member[W, G]) Move(to state.Bits) {
	copy(m.at, to)
	m.stepped = false
}

func (m *member[W, G]) Join(other family.Cursor) { m.Move(other.(*member[W, G]).at) }

// borrow returns a cursor at the member's state, until another member needs it.
func (m *member[W, G]) borrow() *cursor[W, G] {
	g := m.group
	for len(g.own) <= m.place {
		g.own = append(g.own, g.newCursor())
	}
	c := g.own[m.place]
	if c.net != m.net || c.replica != m.net.replica {
		c.Load(m.net)
	}
	c.Move(m.at)
	return c
}

func (m *member[W, G]) Next(step model.Step) state.Bits {
	if !m.stepped {
		copy(m.next, m.borrow().Next(step))
	}
	return m.next
}

func (m *member[W, G]) Stable() bool             { return m.borrow().Stable() }
func (m *member[W, G]) AddFields(lap *model.Lap) { m.borrow().AddFields(lap) }

func (m *member[W, G]) SumFields(g *model.Gauge) model.FieldTotals { return m.borrow().SumFields(g) }
