package cli

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/gpusim/gpusim/internal/store/journal"
	"github.com/gpusim/gpusim/internal/store/rundir"
	"github.com/gpusim/gpusim/internal/store/runset"
	"github.com/gpusim/gpusim/internal/system/fault"
)

// A ledger decides which runs of a study this process computes, and keeps their records, of type R.
type ledger[R any] struct {
	*keeper
	work    work
	journal *journal.Journal[R]
	writer  *journal.Writer[R]
}

// openLedger begins or resumes a checked sweep. Call it before any table is created, and defer
// close even after an error.
func openLedger[R any](ctx context.Context, k *keeper, s sweep, w work) (l *ledger[R], err error) {
	l = &ledger[R]{keeper: k, work: w}
	if err := k.lock(ctx, s, w); err != nil || !k.keeps() {
		return l, err
	}
	// Damage is found before anything changes, and a merge's records come after that.
	if l.journal, err = rundir.Journal[R](ctx, k.dir.Dir); err != nil || k.out.errand.read != nil {
		return l, err
	}
	if err = k.begin(ctx); err == nil && k.out.errand.shards != nil {
		l.journal, err = rundir.Journal[R](ctx, k.dir.Dir)
	}
	if err == nil {
		l.writer, err = l.journal.Append(k.dir.Build, w.backend)
	}
	return l, err
}

func (l *ledger[R]) close() {
	if l.writer != nil {
		_ = l.writer.Close() // conclude has reported its error, if any run was computed
	}
	l.unlock()
}

// A part is this process's work in one cell.
type part struct {
	cell        int
	share, todo *runset.Set // the shard's runs, and those of them that have no record yet
}

func (l *ledger[R]) part(ctx context.Context, s sweep, i int) (part, error) {
	replicas, each := l.work.shape(s.cells[i])
	share := l.shard.Share(i, replicas, each)
	if !l.keeps() {
		return part{i, share, share}, nil
	}
	held, err := l.journal.Runs(ctx, i)
	if err != nil {
		return part{}, err
	}
	return part{i, share, share.Without(held)}, nil
}

// maxGlimpse is the most records of a cell that are read back for a partial result after Ctrl-C.
const maxGlimpse = 1 << 22

// complete has compute save the part's missing runs, in any order, and then delivers all its
// records in order. locate numbers a record's run. If ctx ends, it delivers what there is.
func (l *ledger[R]) complete(ctx context.Context, p part, locate func(*R) (run int64, censored bool),
	compute func(save func([]R) error) error, deliver func([]R) error,
) (err error) {
	held := p.share.Len() - p.todo.Len()
	l.reused += held
	if p.todo.Len() > 0 && l.out.errand.read != nil {
		if l.dir.Complete() {
			return fault.Input("%s lacks %d runs of cell %d, though its manifest says that it is complete; restore it, or run its command again",
				l.dir.File(rundir.JournalDir), p.todo.Len(), p.cell+1)
		}
		err = errUnfinished
	} else if p.todo.Len() > 0 {
		if l.out.errand.shards != nil {
			return fault.Input("the shards lack %d runs of cell %d; run their commands again", p.todo.Len(), p.cell+1)
		}
		err = compute(func(records []R) error {
			held, l.computed = held+int64(len(records)), l.computed+int64(len(records))
			return l.writer.Add(p.cell, records, locate)
		})
		if errors.Is(err, fault.ErrUntrusted) {
			return l.reject(err)
		}
		if err = firstFailure(err, l.writer.Flush()); errors.Is(err, context.Canceled) && held <= maxGlimpse {
			ctx = context.WithoutCancel(ctx)
		} else if err != nil {
			return err
		}
	}
	count, readErr := l.journal.Read(ctx, p.cell, p.share, deliver)
	if err = firstFailure(err, readErr); err == nil && count != p.share.Len() {
		return fmt.Errorf("%s holds %d of the %d runs that were saved in cell %d", l.path, count, p.share.Len(), p.cell+1)
	}
	return err
}

// reject keeps any later command from using the records of a GPU that has been found wrong. Those
// of earlier commands go too, since only a sample was checked and a header does not say which card
// it was.
func (l *ledger[R]) reject(cause error) error {
	_ = l.writer.Close() // its records are not wanted
	dir := l.dir.File(rundir.JournalDir)
	if err := journal.Reject(dir, func(h journal.Header) bool { return strings.HasPrefix(h.Backend, "gpu") }); err != nil {
		return fmt.Errorf("%w\nDelete %s, whose records could not be set aside: %w", cause, dir, err)
	}
	return fmt.Errorf("%w\nThe records that GPUs saved are set aside as %s, and will be computed again", cause, filepath.Join(dir, "*"+journal.Rejected))
}

// conclude ends the study with the outcome of its cells. If that is nil, the directory gets its
// tables, and the summary that print gives.
func (l *ledger[R]) conclude(ctx context.Context, outcome error, print func(*output) error) error {
	if !l.keeps() {
		if outcome == nil && l.shard != runset.Whole {
			l.out.notef("these are the results of shard %v alone; to merge shards, give each an --out", l.shard)
		}
		return outcome
	}
	if l.out.errand.read != nil {
		return outcome
	}
	err := firstFailure(outcome, l.writer.Close())
	if err == nil {
		err = l.finish(ctx, print)
	}
	switch {
	case errors.Is(err, context.Canceled) && l.computed == 0:
		l.out.notef("no new run had finished, so %s holds no more than before", l.path)
	case errors.Is(err, context.Canceled):
		l.out.notef("%d more runs are saved in %s, and the same command resumes", l.computed, l.path)
	case err != nil && !errors.Is(err, fault.ErrInput):
		return fmt.Errorf("%w\nThe runs that were saved stay in %s, and the same command resumes.", err, l.path) //nolint:staticcheck // the second line is a sentence
	}
	return err
}
