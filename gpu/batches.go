package gpu

import "errors"

// batches is the runner that gives each run a block or a warp. While the host reads and refills one
// batch, the device runs the other.
type batches struct {
	all   []*batch
	tally *tally // or nil
}

func newBatches(s *session, c capacity, tallied bool) (*batches, error) {
	r, a := new(batches), &allocator{device: s.device}
	shared := &pool{places: newPlaces(int(c.networks)), stepper: a.kernel(s.Module, s.Kernel)}
	shared.stragglers.threads = make(chan struct{}, s.threads)
	if s.cues != nil {
		shared.makeCues, shared.measureCues = a.kernel("cues", "make_cues"), a.kernel("cues", "measure_cues")
	}
	networks := a.alloc(c.networks * int64(s.NetworkWords))
	for range c.batches {
		r.all = append(r.all, newBatch(s, a, c, shared, networks))
	}
	if tallied && c != smallest { // if memory is that scarce, the batches take every run
		r.tally = newTally(s, a)
	}
	return r, a.err
}

// turn reads a batch's answers, and launches it again. Once the work is cancelled it saves the batch's
// runs and drops them.
func (b *batch) turn(f *feed) error {
	err := b.collect(f.put)
	if err == nil && b.ctx.Err() == nil {
		if err = b.exchange(false); err == nil {
			err = b.refill(f.tryTake)
		}
	}
	switch {
	case b.ctx.Err() != nil && (err == nil || errors.Is(err, b.ctx.Err())):
		err = b.exchange(true)
		b.runs = nil
	case err == nil && b.straggles(f):
		err = b.handOver(f)
	case err == nil:
		b.launch()
	}
	return err
}

func (r *batches) drain(f *feed) error {
	f.tally = r.tally
	return r.all[0].awaitStragglers(r.takeTurns(f))
}

func (r *batches) takeTurns(f *feed) error {
	for first := r.all[0]; ; {
		busy := false
		for _, b := range r.all {
			if err := b.turn(f); err != nil {
				return err
			}
			busy = busy || len(b.runs) > 0
		}
		// Take may wait for another device, which is safe only now that no run is held.
		if !busy {
			first.pending = f.take(first.vacancies())
		}
		switch {
		case r.tally != nil && r.tally.err != nil:
			return r.tally.err
		case !busy && first.pending.Count == 0:
			return nil
		}
	}
}
