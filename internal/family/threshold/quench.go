package threshold

import (
	"context"
	"math/bits"

	"github.com/gpusim/gpusim/internal/engine/cycle"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/simd"
)

// singleFlips is the method of updates that flip one neuron in a step. It holds the networks as
// another method does, and builds on that one's cursors.
type singleFlips struct {
	family.TwoState
	model *model.Model
}

func (f singleFlips) NewCursor(ctx context.Context) family.Cursor { return f.newQuench(ctx) }

func (f singleFlips) NewStepper(ctx context.Context, _ *family.Protocol) family.Stepper {
	return f.newQuench(ctx)
}

type cursorAndStepper interface {
	family.Cursor
	family.Stepper
}

func (f singleFlips) newQuench(ctx context.Context) cursorAndStepper {
	c := f.TwoState.NewCursor(ctx)
	if wide, ok := c.(*cursor[int64]); ok {
		return newQuench(wide)
	}
	q := newQuench(c.(*cursor[int32]))
	if m := f.model; m.Update.Ranked() && oneUnit(q.ranking.units) {
		return &vectorQuench{quench: q, extremes: q.tier.NewExtremes(m.N, m.Update == model.Reluctant, slack(m)), known: state.New(m.N)}
	}
	return q
}

// quench is a cursor, and a stepper, that chooses among all unstable neurons.
type quench[G simd.Gap] struct {
	*cursor[G]
	space
	ranking *ranking
	next    state.Bits
	// settled says that firing belongs to the state at.
	settled bool
}

func newQuench[G simd.Gap](c *cursor[G]) *quench[G] {
	return &quench[G]{cursor: c, space: spaceOf(c.model), ranking: newRanking(c.model), next: state.New(c.model.N)}
}

// Pace is that of cheap steps: those past a fixed point only copy it.
func (q *quench[G]) Pace() cycle.Pace {
	return cycle.Pace{Least: 8, Most: min(max(1<<21/q.N, 8), 256)}
}

func (q *quench[G]) Load(n family.Network) {
	q.cursor.Load(n)
	if q.settled = false; q.model.Update.Ranked() {
		q.ranking.load(q.net)
	}
}

func (q *quench[G]) base() *quench[G] { return q }

func (q *quench[G]) Join(other family.Cursor) {
	o := other.(interface{ base() *quench[G] }).base()
	q.cursor.Join(o.cursor)
	q.settled = o.settled
}

// Move makes one pass over the gaps if the flips lie in one word.
func (q *quench[G]) Move(to state.Bits) {
	changed, last := 0, 0
	for word, w := range to {
		if w != q.at[word] {
			changed, last = changed+1, word
		}
	}
	if changed > 1 {
		q.cursor.Move(to)
	} else if changed == 1 || !q.settled {
		q.move(to, last, last+1)
	}
	q.settled = true
}

func (q *quench[G]) Next(step model.Step) state.Bits {
	if q.model.Update == model.Any {
		return q.flipped(DrawUnstable(q.model, step, q.at, q.firing))
	}
	return q.flipped(among(q.ranking, q.at, q.firing, q.value))
}

// flipped returns the state with one neuron flipped, or none.
func (q *quench[G]) flipped(j int) state.Bits {
	if copy(q.next, q.at); j != none {
		q.next[j/64] ^= 1 << (j % 64)
	}
	return q.next
}

func (q *quench[G]) Steps(states []uint64) { stepBy(q, len(q.at), states) }

func stepBy(c family.Cursor, words int, states []uint64) {
	for ; len(states) > words; states = states[words:] {
		c.Move(states[:words])
		copy(states[words:], c.Next(model.Step{}))
	}
}

// vectorQuench lets a vector kernel find the extreme excesses. Its matrix is stored, and as a stepper it does
// so in the pass that adds the last flip's column.
type vectorQuench struct {
	*quench[int32]
	extremes *simd.Extremes
	known    state.Bits // the state that extremes knows
}

// find returns the neuron that flips next.
func (v *vectorQuench) find() int {
	for word, w := range v.at {
		for changed := w ^ v.known[word]; changed != 0; changed &= changed - 1 {
			v.extremes.Toggle(64*word + bits.TrailingZeros64(changed))
		}
	}
	copy(v.known, v.at)
	return amongListed(v.ranking, v.at, v.value, v.extremes.Find(v.value))
}

func (v *vectorQuench) Next(step model.Step) state.Bits {
	if v.ranking.clamped {
		return v.quench.Next(step)
	}
	return v.flipped(v.find())
}

func (v *vectorQuench) Steps(states []uint64) {
	words, w := len(v.at), v.net.W
	if v.ranking.clamped {
		stepBy(v, words, states)
		return
	}
	if !v.at.Equal(states[:words]) {
		v.Move(states[:words])
	}
	j := v.find()
	for states = states[words:]; len(states) > 0; states = states[words:] {
		if j != none {
			v.at[j/64] ^= 1 << (j % 64)
			j = amongListed(v.ranking, v.at, v.value, v.extremes.FlipAndFind(v.value, j, w.Narrow[j*w.Stride:]))
		}
		copy(states, v.at)
	}
	copy(v.known, v.at)
	v.settled = false
}
