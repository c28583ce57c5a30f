package journal

import (
	"cmp"
	"slices"
	"sync"
	"time"

	"github.com/gpusim/gpusim/internal/engine/checkpoint"
	"github.com/gpusim/gpusim/internal/store/runset"
)

// Runs are asked for checkpoints once in each interval, and the file is written a little later. A run
// that answers later still is in the next file, so a kill loses at most two intervals and one step.
const (
	checkpointInterval = 20 * time.Second
	answerTime         = 2 * time.Second
)

// A Keeper keeps one cell's checkpoints on the disk while its runs are computed.
type Keeper struct {
	// Set is for the back end. Tell it to Forget each run whose record the Writer has taken.
	Set *checkpoint.Set

	files       *Checkpoints
	header      Header
	cell        int
	syncRecords func() error
	// The file holds this many checkpoints, and the set had had this many saves when it was written.
	held  int
	saves int64

	quit chan struct{}
	done sync.WaitGroup
	err  error
}

// Keep loads a cell's checkpoints, but for those of runs that are recorded, and writes them from time to
// time until Close. If that fails it calls stop, and Close returns the error.
func (w *Writer[R]) Keep(files *Checkpoints, cell int, recorded *runset.Set, stop func()) (*Keeper, error) {
	points, err := files.load(cell)
	if err != nil {
		return nil, err
	}
	k := &Keeper{files: files, header: w.own, cell: cell, syncRecords: w.Sync, held: len(points), quit: make(chan struct{})}
	var runs []int64
	for key := range points {
		runs = append(runs, checkpoint.RunOf(key))
	}
	slices.Sort(runs)
	isRecorded := recorded.Cursor()
	for _, run := range runs {
		if isRecorded.Has(run) {
			delete(points, run)
			delete(points, checkpoint.Afterwards(run))
		}
	}
	k.Set = checkpoint.NewSet(points)
	k.done.Go(func() {
		for k.wait(checkpointInterval - answerTime) {
			if k.Set.Ask(); !k.wait(answerTime) {
				return
			}
			if k.err = k.write(); k.err != nil {
				stop()
				return
			}
		}
	})
	return k, nil
}

func (k *Keeper) wait(d time.Duration) bool {
	select {
	case <-k.quit:
		return false
	case <-time.After(d):
		return true
	}
}

// write brings the file up to date. A checkpoint leaves it only after the run's record is on the disk.
func (k *Keeper) write() error {
	points, saves := k.Set.Snapshot()
	if len(points) == k.held && (saves == k.saves || k.held == 0) {
		return nil
	}
	if err := k.syncRecords(); err != nil {
		return err
	}
	k.held, k.saves = len(points), saves
	return k.files.replace(k.header, k.cell, points)
}

// Holds reports, after Close, whether the file has any checkpoint.
func (k *Keeper) Holds() bool { return k.held > 0 }

// Abandon ends the keeping, and leaves the file as it is.
func (k *Keeper) Abandon() {
	close(k.quit)
	k.done.Wait()
}

// Close ends the keeping, and writes the latest checkpoints.
func (k *Keeper) Close() error {
	k.Abandon()
	return cmp.Or(k.err, k.write())
}
