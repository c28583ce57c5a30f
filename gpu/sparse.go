package gpu

import (
	"cmp"

	"github.com/gpusim/gpusim/internal/couplings/links"
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/kernels"
)

// newLinkSupply returns the supply of a sparse inhibited model. The device holds a links.Matrix
// word for word.
func newLinkSupply(s *session, w links.Wiring) (supply, error) {
	if w.Given != nil {
		return givenLinks{s.staging, w.Given}, nil
	}
	// With a fixed fan-in the bound is zero, and this pass only clears the matrix.
	draw, err := s.device.Kernel(kernels.PTX("sparse"), "draw_links")
	passes := []*generator{{law: w.Below, passes: []pass{{draw, int64(s.network / 2)}}}}
	if w.FanIn > 0 {
		choose, failure := s.device.Kernel(kernels.PTX("sparse"), "choose_inputs")
		passes, err = append(passes, &generator{law: uint64(w.FanIn), passes: []pass{{choose, int64(w.N)}}}), cmp.Or(err, failure)
	}
	return inTurn(passes), err
}

// inTurn runs generators one after another. The law of each is one number, and not an address.
type inTurn []*generator

func (generators inTurn) make(b *batch, requests []uint64) (err error) {
	for _, g := range generators {
		err = cmp.Or(err, g.make(b, requests))
	}
	return err
}

// givenLinks uploads the user's connections.
type givenLinks struct {
	staging *staging
	matrix  *links.Matrix
}

func (g givenLinks) make(b *batch, requests []uint64) error {
	for k := 0; k < len(requests); k += requestWords {
		g.staging.write(b.networks+8*requests[k+1], g.matrix.Words())
	}
	return g.staging.flush()
}

// needTable lays ⌈αM⌉ out as the kernels' thresholds, one for each M.
func needTable(in *model.Inhibition) (table []uint64) {
	for _, need := range in.Need() {
		table = append(table, uint64(need), flag(true))
	}
	return table
}

// beginWindow replays a censored run, if the task observes those, and reports whether it does. The
// steps before the window are a lap whose sums are dropped.
func (r *run) beginWindow() bool {
	first, end := r.batch.task.Window()
	if first == end {
		return false
	}
	copy(r.order.now, r.order.initial)
	if r.leadIn = first > 0; r.leadIn {
		end = first
	}
	r.command(opLap, end)
	r.lap = new(model.Lap)
	return true
}

// continueWindow begins the window itself, when the steps before it have been taken.
func (r *run) continueWindow() {
	if r.ended && r.leadIn {
		first, end := r.batch.task.Window()
		r.command(opLap, end-first)
		*r.lap, r.ended, r.leadIn = model.Lap{}, false, false
	}
}
