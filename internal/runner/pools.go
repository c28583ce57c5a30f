package runner

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/gpusim/gpusim/internal/engine"
	"github.com/gpusim/gpusim/internal/store/journal"
	"github.com/gpusim/gpusim/internal/store/rundir"
	"github.com/gpusim/gpusim/internal/store/runset"
	"github.com/gpusim/gpusim/internal/system/fault"
)

// A Pooler is a Job whose records are so long that a directory keeps them only if they are asked for.
// Otherwise it keeps pools: the sums over the runs that were finished in some stretch of time.
type Pooler[R, S any] interface {
	// ComputePools is Compute without records. It gives save each run in exactly one pool, from one goroutine.
	ComputePools(ctx context.Context, r Request[R], save func(Pool) error) error
	// ReplayPools is Replay for pools.
	ReplayPools(read func(deliver func(Pool) error) error) (S, error)
}

// A Pool is the sums over some runs. Run directories store it under these names.
type Pool struct {
	// Spans rise, and do not overlap.
	Spans []engine.Span
	// Saved is the time at which the pool was made, in nanoseconds since 1970.
	Saved int64
	Sums  engine.CourseSums
}

// keyBits is the size of the numbers under which a journal holds its records.
const keyBits = 59

// key takes the place of a run's number in the journal. Pools of the same runs are equal, and share it.
func (p *Pool) key() (_ int64, censored bool) {
	text, _ := binary.Append(nil, binary.LittleEndian, p.Spans) // spans have a fixed size
	sum := sha256.Sum256(text)
	return int64(binary.LittleEndian.Uint64(sum[:]) >> (64 - keyBits)), false
}

// A pool is saved after a quarter of the work's age, within these bounds. So their number grows at
// first as the logarithm of the time, and a process that is killed loses at most a fifth of its work,
// and less than a minute.
const (
	leastPoolTime = 250 * time.Millisecond
	mostPoolTime  = 45 * time.Second
)

// saveRegularly calls save from a goroutine of its own, until it fails or stop is called. Stop calls
// it once more. save reports whether it had anything to save.
func saveRegularly(save func() (bool, error)) (stop func() error) {
	quit, done, began := make(chan struct{}), make(chan error), time.Now()
	go func() {
		var saved bool
		var err error
		for pause, last := leastPoolTime, false; !last; {
			select {
			case <-quit:
				last = true
			case <-time.After(pause):
			}
			if pause = leastPoolTime; err == nil {
				saved, err = save()
			}
			if saved {
				pause = min(max(time.Since(began)/4, leastPoolTime), mostPoolTime)
			}
		}
		done <- err
	}()
	return func() error {
		close(quit)
		return <-done
	}
}

// joined sorts spans, and joins those that touch. It reports whether none overlap.
func joined(spans []engine.Span) (all []engine.Span, disjoint bool) {
	slices.SortFunc(spans, func(a, b engine.Span) int { return cmp.Compare(a.First, b.First) })
	for _, span := range spans {
		last := len(all) - 1
		switch {
		case span.First < 0 || span.Count < 1 || last >= 0 && span.First < all[last].First+all[last].Count:
			return nil, false
		case last >= 0 && span.First == all[last].First+all[last].Count:
			all[last].Count += span.Count
		default:
			all = append(all, span)
		}
	}
	return all, true
}

func setOf(spans []engine.Span) *runset.Set {
	set := new(runset.Set)
	for _, span := range spans {
		set.Add(span.First, span.Count)
	}
	return set
}

// pools is the journal of a directory that keeps no records.
type pools struct {
	*journal.Journal[Pool]
	writer *journal.Writer[Pool] // nil until there is something to save
}

// openPools gives the session its pools, if its directory keeps no records.
func (s *Session[R, S]) openPools(ctx context.Context) (err error) {
	if s.Dir != nil && s.Dir.SumsOnly && s.pools.Journal == nil {
		s.pools.Journal, err = rundir.Pools[Pool](ctx, s.Dir.Dir)
	}
	return err
}

func (p *pools) close() error {
	if p.writer == nil {
		return nil
	}
	return p.writer.Close()
}

func (p *pools) read(ctx context.Context, cell int, keys *runset.Set, deliver func(Pool) error) error {
	_, err := p.Read(ctx, cell, keys, func(batch []Pool) error {
		for _, pool := range batch {
			if err := deliver(pool); err != nil {
				return err
			}
		}
		return nil
	})
	return err
}

// choose returns the keys of pools that lie within a share and do not overlap, and their runs. Sums cannot
// be taken apart, so it leaves out a pool of which only some runs are wanted. It prefers the newer of two,
// so that shards are merged whole into a directory that had runs of its own. Pools of the runs that are
// still missing change no earlier choice.
func (p *pools) choose(ctx context.Context, cell int, share *runset.Set) (keys, runs *runset.Set, err error) {
	var all []Pool
	err = p.read(ctx, cell, setOf([]engine.Span{{Count: 1 << keyBits}}), func(pool Pool) error {
		all = append(all, Pool{Spans: pool.Spans, Saved: pool.Saved})
		return nil
	})
	slices.SortStableFunc(all, func(a, b Pool) int { return cmp.Compare(b.Saved, a.Saved) })
	var held, chosen []engine.Span
	for _, pool := range all {
		more, disjoint := joined(slices.Concat(held, pool.Spans))
		if disjoint && setOf(more).Without(share).Len() == 0 {
			key, _ := pool.key()
			held, chosen = more, append(chosen, engine.Span{First: key, Count: 1})
		}
	}
	chosen, _ = joined(chosen)
	return setOf(chosen), setOf(held), err
}

// runPooled is runCell for a directory that keeps pools.
func (s *Session[R, S]) runPooled(ctx context.Context, o Observer[R, S], cell int) (S, error) {
	job, share := s.Jobs[cell].(Pooler[R, S]), s.Share(cell)
	return job.ReplayPools(func(deliver func(Pool) error) error {
		keys, saved, err := s.pools.choose(ctx, cell, share)
		if err != nil {
			return err
		}
		todo := share.Without(saved)
		request := Request[R]{Only: todo.Spans()}
		if o.Begin != nil {
			request.Progress = o.Begin(cell, todo.Len())
		}
		var outcome error
		if s.Reused += saved.Len(); todo.Len() > 0 {
			if outcome = s.computePools(ctx, cell, request, saved, todo.Len()); outcome != nil && !stopped(outcome) {
				return outcome
			}
			ctx = context.WithoutCancel(ctx) // pools are few
			keys, saved, err = s.pools.choose(ctx, cell, share)
		}
		if err == nil {
			err = s.pools.read(ctx, cell, keys, deliver)
		}
		if err = firstFailure(outcome, err); err == nil && saved.Len() != share.Len() {
			return fmt.Errorf("%s holds %d of the %d runs that were saved in cell %d", s.Dir.Path, saved.Len(), share.Len(), cell+1)
		}
		return err
	})
}

// computePools puts the requested runs in the journal.
func (s *Session[R, S]) computePools(ctx context.Context, cell int, request Request[R], recorded *runset.Set, missing int64) (err error) {
	if s.incomplete != nil {
		return s.incomplete(cell, missing)
	}
	if s.pools.writer == nil {
		if s.pools.writer, err = s.pools.Append(s.Dir.Build, s.maker()); err != nil {
			return err
		}
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	keeper, err := s.pools.writer.Keep(s.checkpoints, cell, recorded, stop)
	if err != nil {
		return err
	}
	request.Checkpoints = keeper.Set
	err = s.Jobs[cell].(Pooler[R, S]).ComputePools(ctx, request, func(pool Pool) error {
		s.Computed += pool.Sums.Runs
		if err := s.pools.writer.Add(cell, []Pool{pool}, (*Pool).key); err != nil {
			return err
		}
		for _, span := range pool.Spans {
			keeper.Set.Forget(int(span.Count), func(k int) int64 { return span.First + int64(k) })
		}
		return nil
	})
	if errors.Is(err, fault.ErrUntrusted) {
		keeper.Abandon()
		_ = s.pools.close() // its sums are not wanted
		return s.rejectGPURecords(err)
	}
	err = firstFailure(err, cmp.Or(s.pools.writer.Flush(), keeper.Close()))
	s.PartWay = keeper.Holds()
	return err
}

// checkKept refuses shards that do not keep what the directory of their merger would.
func checkKept(path string, want rundir.Manifest, shards []*rundir.Dir) error {
	merged, err := rundir.Admit(path, want)
	if err != nil {
		return err
	}
	for _, shard := range shards {
		if shard.SumsOnly && !merged.SumsOnly {
			return fault.Input("%s keeps only sums, and %s is to hold records: run that shard again with {its records kept}", shard.Path, path)
		}
	}
	return nil
}
