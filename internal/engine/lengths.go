package engine

// Lengths counts runs that have ended by their transients, and by their periods.
type Lengths struct{ Transients, Periods []uint32 }

// TakesLengths reports whether PutLengths may stand in for Put, since nothing depends on single records.
func (q *Queue) TakesLengths() bool {
	t := q.task
	return q.options.Records == nil && q.finished == nil && t.Protocol.Sums == 0 && t.Protocol.Schedule == nil && !q.tallies.clustered
}

// PutLengths takes the lengths of some runs in the place of their records.
func (q *Queue) PutLengths(runs int64, l Lengths) {
	ts := q.tallies
	t := ts.borrow()
	t.runs += runs
	for quantity, counts := range [...][]uint32{transient: l.Transients, period: l.Periods} {
		for length, count := range counts {
			if count > 0 {
				t.lengths[quantity].AddEach(int64(length), int64(count))
			}
		}
	}
	if ts.giveBack(t); q.options.Progress != nil {
		q.options.Progress(runs)
	}
}
