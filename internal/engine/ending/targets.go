package ending

import "github.com/gpusim/gpusim/internal/family"

// MaxTargets bounds the number of targets whose fields a thread holds, at up to 8N bytes each.
const MaxTargets = 512

// targets holds the fields of the targets of a protocol's Hints. A run that starts near a stored
// pattern and falls into it then costs one column for each wrong neuron of its start, where it would
// cost N/2 to get there and as many again to come back.
type targets struct {
	*run
	held []target // a target is at its number modulo the length
}

type target struct {
	family.Cursor
	replica int64
	number  int
}

// newTargets returns room for about a matrix's worth of targets.
func newTargets(r *run) *targets {
	if r.Hints == nil {
		return &targets{run: r}
	}
	return &targets{r, make([]target, min(r.Model.N/2, MaxTargets))}
}

// near returns a cursor on the target of a run of the loaded network, or nil if there are no hints.
// It is valid until the next call.
func (ts *targets) near(replica, start int64) family.Cursor {
	if ts.Hints == nil {
		return nil
	}
	number := ts.Hints.Near(start)
	t := &ts.held[number%len(ts.held)]
	if t.Cursor == nil {
		t.Cursor, t.replica = ts.method().NewCursor(ts.ctx), -1
	}
	if t.replica != replica || t.number != number {
		t.replica, t.number = replica, number
		t.Load(ts.network)
		t.Move(ts.Hints.Target(replica, number))
	}
	return t.Cursor
}
