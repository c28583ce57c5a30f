package cpu

import (
	"slices"

	"github.com/gpusim/gpusim/internal/couplings/matrix"
	"github.com/gpusim/gpusim/internal/engine"
	"github.com/gpusim/gpusim/internal/engine/cycle"
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/family/step"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/simd"
)

const (
	// tileLanes is the number of runs that go in lockstep.
	tileLanes = 32
	// cachedBytes is the size up to which a matrix stays in a core's own cache anyway.
	cachedBytes = 384 << 10
)

// tile relaxes many starts of one large network in lockstep, so that each coupling comes from
// memory once for all of them. A lane takes the next start as soon as its run has ended.
type tile struct {
	*worker
	tier simd.Tier
	idle []*lane
}

// lane is a place in a tile.
type lane struct {
	step.Lane
	trail   *cycle.Trail
	replica int64 // whose network is loaded, or −1
	run     int64
}

// newTile returns nil if a tile would not help.
func newTile(w *worker, tier simd.Tier) *tile {
	m := w.task.Model
	if m.Inhibition != nil || m.Update == model.Random || w.task.Starts < 4 && !m.Shared || matrix.Bytes(m.N, m.Wide) <= cachedBytes {
		return nil
	}
	return &tile{worker: w, tier: tier}
}

// span returns how many of the runs that are left to take at once.
func (t *tile) span(left int64, workers int) int64 {
	most := int64(4 * tileLanes)
	if !t.task.Model.Shared {
		most = min(most, t.task.Starts)
	}
	return min(most, (left+int64(workers)-1)/int64(workers))
}

// relax takes a span's runs to their ends, network by network.
func (t *tile) relax(span engine.Span) error {
	for first, end := span.First, span.First+span.Count; first < end; {
		replica, next := first/t.task.Starts, end
		if !t.task.Model.Shared {
			next = min(end, (replica+1)*t.task.Starts)
		}
		if err := t.load(replica); err != nil {
			return err
		}
		if err := t.lockstep(first, next); err != nil {
			return err
		}
		first = next
	}
	return nil
}

// lockstep follows the runs from next up to end, on the loaded network.
func (t *tile) lockstep(next, end int64) (err error) {
	var busy []*lane
	for err == nil && (next < end || len(busy) > 0) {
		for ; next < end && len(busy) < tileLanes; next++ {
			busy = append(busy, t.begin(next))
		}
		err = t.advance(busy)
		busy = slices.DeleteFunc(busy, func(l *lane) (done bool) {
			if err == nil {
				done, err = t.finish(l)
			}
			return done
		})
	}
	return err
}

// begin starts a run in an idle lane.
func (t *tile) begin(run int64) *lane {
	m := t.task.Model
	if len(t.idle) == 0 {
		trail := cycle.NewTrail(t.task.Space(), t.task.MaxSteps, cycle.TrailBytes)
		t.idle = append(t.idle, &lane{Lane: step.NewLane(t.ctx, m, t.tier), trail: trail, replica: -1})
	}
	l := t.idle[len(t.idle)-1]
	t.idle, l.run = t.idle[:len(t.idle)-1], run
	if l.replica != t.replica {
		l.replica = t.replica
		l.Load(t.gates)
	}
	m.Start(l.trail.Begin(), run/t.task.Starts, run%t.task.Starts)
	return l
}

// advance takes one step in each lane.
func (t *tile) advance(lanes []*lane) error {
	words := state.Words(t.task.Model.N)
	sharing := make([]*lane, 0, tileLanes)
	for _, l := range lanes {
		states := l.trail.Extend(1)
		if t.anchors != nil {
			step.Offer(l.Lane, t.anchors.Near(t.gates, t.replica, l.run%t.task.Starts), states[:words])
		}
		if !l.Begin(states[:words], states[words:]) {
			sharing = append(sharing, l)
		}
	}
	for word := 0; word < words && t.ctx.Err() == nil; word++ {
		for _, l := range sharing {
			l.Part(word)
		}
	}
	return t.ctx.Err()
}

// finish puts back the record of a lane's run and frees the lane, if the run has ended. A run that has
// outgrown its trail is followed to its end alone.
func (t *tile) finish(l *lane) (done bool, err error) {
	if guide := t.task.Model.Guide; guide != nil && l.trail.Steps() == 1 {
		guide.FirstStep(l.run/t.task.Starts, l.run%t.task.Starts, l.trail.At(1))
	}
	result, done := l.trail.Check()
	if !done && !l.trail.Full() {
		return false, nil
	}
	if !done {
		if result, err = t.host.Finish(l.trail); err != nil {
			return false, err
		}
	}
	record, err := t.record(l.run/t.task.Starts, l.run%t.task.Starts, result)
	if err != nil {
		return false, err
	}
	t.keep(record)
	t.flush()
	t.idle = append(t.idle, l)
	return true, nil
}
