package bench

import (
	"cmp"
	"context"
	"sync"
	"time"

	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/couplings/matrix"
	"github.com/gpusim/gpusim/internal/numeric/philox"
	"github.com/gpusim/gpusim/internal/simd"
)

// Limits are the rates, per second, of loops that do nothing else.
type Limits struct {
	MultiplyAdds float64 // of 16-bit numbers into 32-bit sums
	Draws        float64 // of 16 bits from Philox
	Bytes        float64 // read from where the matrices lie
	// InRegisters says that steps do not read the matrix from there.
	InRegisters bool
}

// A Bound is the limit that allows a round the least speed.
type Bound struct {
	Limits
	Name string
	// Share is the time that the round's counted work takes at that limit, over the round's own.
	Share float64
	// Columns is the number of the matrix's columns that are counted for a step.
	Columns float64
}

// bound measures the limits, and finds the one that binds a round. The host steps a few replicas,
// to count their flips.
func (s Subject) bound(ctx context.Context, host ensemble.Backend, r Result) (Bound, error) {
	columns, err := r.columnsPerStep(ctx, host)
	if err != nil {
		return Bound{}, err
	}
	limits, err := s.Limits(ctx, r.Workload)
	return limits.bound(r, columns), err
}

// bound counts the work of an incremental stepper, which is far below N² a step: each matrix is
// drawn and written once, and a step reads and adds some of its columns. The starts of one matrix can
// share those reads, and a regenerated column is drawn where it would be read.
func (l Limits) bound(r Result, columns float64) Bound {
	replicas := float64(r.Replicas)
	added, written := float64(r.Steps)*columns*r.Inputs(), replicas*float64(r.Spec.N)*r.Inputs()
	draws, read := replicas*r.draws(), added
	switch {
	case r.Regenerated:
		draws, written, read = added, 0, 0
	case l.InRegisters || r.Starts > 1:
		read = written
	}
	b := Bound{Limits: l, Columns: columns}
	consider := func(name string, seconds float64) {
		if share := seconds / cmp.Or(r.DeviceSeconds, r.Seconds); share > b.Share {
			b.Name, b.Share = name, share
		}
	}
	consider("multiply-add", added/l.MultiplyAdds)
	consider("generator", draws/l.Draws)
	consider("memory", r.couplingBytes()*(written+read)/l.Bytes)
	return b
}

// ProcessorLimits returns the Limits of a Subject that runs on some threads of the CPU. Each thread
// reads a buffer of one matrix's size, so the bandwidth is that of the cache or memory that holds it.
func ProcessorLimits(tier simd.Tier, threads int, seconds float64) func(context.Context, Workload) (Limits, error) {
	return func(ctx context.Context, w Workload) (Limits, error) {
		rate := func(prepare func() probe) float64 { return peakRate(ctx, threads, seconds, prepare) }
		return Limits{
			MultiplyAdds: rate(func() probe { return multiplyAddProbe(tier) }),
			Draws:        rate(func() probe { return drawProbe(tier) }),
			Bytes:        rate(func() probe { return readProbe(tier, max(w.bytes(), leastProbeBytes)) }),
		}, ctx.Err()
	}
}

// leastProbeBytes is the size of the smallest matrix, with its padding.
const leastProbeBytes = 2048

// A probe works for some microseconds or more, and returns how many operations it made.
type probe func() int

func multiplyAddProbe(tier simd.Tier) probe {
	const rounds = 1 << 11
	var a, b [32]int16
	return func() int {
		tier.MultiplyAdds(&a, &b, rounds)
		return rounds * simd.RoundProducts
	}
}

func drawProbe(tier simd.Tier) probe {
	const calls = 32
	places := make([]uint64, 256)
	draws := matrix.Aligned[uint16](8 * len(places))
	return func() int {
		for k := range uint64(calls) {
			tier.Draw(draws, philox.Stream{}, places, k)
		}
		return calls * len(draws)
	}
}

func readProbe(tier simd.Tier, bytes int) probe {
	data := matrix.Aligned[int32](bytes / 4)
	for k := range data { // untouched pages would all be the same one
		data[k] = int32(k)
	}
	passes := max(1, 1<<20/bytes)
	return func() int {
		tier.ReadAll(data, passes)
		return passes * bytes
	}
}

// probeRounds is the number of times that a limit is measured, of which the best counts.
const probeRounds = 5

// peakRate runs a probe on all threads at once, for some seconds in all.
func peakRate(ctx context.Context, threads int, seconds float64, prepare func() probe) (best float64) {
	probes := make([]probe, threads)
	for k := range probes {
		probes[k] = prepare()
	}
	for round := 0; round < probeRounds && ctx.Err() == nil; round++ {
		done, began := make([]int64, threads), time.Now()
		var group sync.WaitGroup
		for k, work := range probes {
			group.Go(func() {
				operations := int64(work())
				for time.Since(began).Seconds() < seconds/probeRounds && ctx.Err() == nil {
					operations += int64(work())
				}
				done[k] = operations
			})
		}
		group.Wait()
		var total int64
		for _, operations := range done {
			total += operations
		}
		best = max(best, float64(total)/time.Since(began).Seconds())
	}
	return best
}
