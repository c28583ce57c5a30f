package journal

import (
	"cmp"
	"crypto/rand"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/klauspost/compress/snappy"

	"github.com/gpusim/gpusim/internal/store/outfile"
)

// These bound a reader's memory: it holds one file while it scans, and then the blocks that
// straddle one run.
const (
	fileBytes  = 8 << 20
	blockBytes = 256 << 10
	blockRuns  = 1 << 16 // from a block's first run to its last
)

// A record reaches the disk after an eighth of the writer's age, within these bounds.
const (
	leastDelay = 5 * time.Millisecond
	mostDelay  = 2 * time.Second
)

// A Writer adds records to a journal. After an error, every call returns that error.
type Writer[R any] struct {
	journal *Journal[R]
	own     Header
	header  []byte // of each file, with the layout
	codec   codec
	began   time.Time

	mu      sync.Mutex
	timer   *time.Timer // nil when everything is on the disk
	cell    int
	entries []entry
	encoded []byte
	file    *segment // nil until the next block
	out     *os.File
	size    int64
	err     error

	plain, packed, frame []byte
}

// An entry is a record that is not yet in a block.
type entry struct {
	run      int64
	censored bool
	from, to int // in encoded
}

// Append returns a writer of new files, whose records j will read too. It makes none until it has a record.
func (j *Journal[R]) Append(build, backend string) (*Writer[R], error) {
	l, err := layoutOf(reflect.TypeFor[R]())
	if err != nil {
		return nil, err
	}
	w := &Writer[R]{journal: j, own: Header{j.study, j.maxSteps, build, backend, j.pooled}, began: time.Now()}
	if w.codec, err = newCodec(l, reflect.TypeFor[R]()); err == nil {
		w.header, err = json.Marshal(fileHeader{w.own, l})
	}
	return w, err
}

// Add saves records of one cell. For each, locate gives the run's number, and says whether it was censored.
func (w *Writer[R]) Add(cell int, records []R, locate func(*R) (run int64, censored bool)) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	if cell != w.cell {
		w.flush()
		w.cell = cell
	}
	for i := 0; i < len(records) && w.err == nil; i++ {
		run, censored := locate(&records[i])
		from := len(w.encoded)
		w.encoded = w.codec.put(w.encoded, reflect.ValueOf(&records[i]).Elem())
		if w.entries = append(w.entries, entry{run, censored, from, len(w.encoded)}); len(w.encoded) >= blockBytes {
			w.flush()
		}
	}
	if w.timer == nil {
		w.timer = time.AfterFunc(min(max(time.Since(w.began)/8, leastDelay), mostDelay), w.sync)
	}
	return w.err
}

// Flush makes all records so far readable.
func (w *Writer[R]) Flush() error {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.flush()
	return w.err
}

// Close puts all records on the disk. It may be called again.
func (w *Writer[R]) Close() error {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.timer != nil {
		w.timer.Stop()
	}
	w.flush()
	w.closeFile()
	return w.err
}

func (w *Writer[R]) sync() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.timer = nil
	w.putOnDisk()
}

// Sync puts all records so far on the disk.
func (w *Writer[R]) Sync() error {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.putOnDisk()
	return w.err
}

func (w *Writer[R]) putOnDisk() {
	if w.flush(); w.out != nil {
		w.err = cmp.Or(w.err, syncFile(w.out))
	}
}

func syncFile(f *os.File) error {
	if err := f.Sync(); !errors.Is(err, errors.ErrUnsupported) {
		return err
	}
	return nil
}

func (w *Writer[R]) closeFile() {
	if w.out != nil {
		w.err = cmp.Or(w.err, syncFile(w.out), w.out.Close())
	}
	w.file, w.out = nil, nil
}

// flush writes the entries as blocks.
func (w *Writer[R]) flush() {
	slices.SortFunc(w.entries, func(a, b entry) int { return cmp.Compare(a.run, b.run) })
	for left := w.entries; len(left) > 0 && w.err == nil; {
		n, _ := slices.BinarySearchFunc(left, left[0].run+blockRuns, func(e entry, run int64) int { return cmp.Compare(e.run, run) })
		w.writeBlock(left[:n])
		left = left[n:]
	}
	w.entries, w.encoded = w.entries[:0], w.encoded[:0]
}

func (w *Writer[R]) writeBlock(entries []entry) {
	first := entries[0].run
	w.plain = w.plain[:0]
	last := first
	for _, e := range entries {
		w.plain = binary.AppendUvarint(w.plain, uint64(e.run-last)<<1|uint64(bit(e.censored)))
		w.plain = append(binary.AppendUvarint(w.plain, uint64(e.to-e.from)), w.encoded[e.from:e.to]...)
		last = e.run
	}
	if n := snappy.MaxEncodedLen(len(w.plain)); n < 0 || n > maxPayload-2*binary.MaxVarintLen64 {
		w.err = fmt.Errorf("the record of run %d is too large for a run directory, which holds up to 1.7 GiB of one", last)
		return
	}
	w.packed = snappy.Encode(w.packed[:cap(w.packed)], w.plain)
	w.plain = append(binary.AppendUvarint(binary.AppendUvarint(w.plain[:0], uint64(w.cell)), uint64(first)), w.packed...)
	w.frame = w.frame[:0]
	if w.file == nil {
		if w.err = w.create(); w.err != nil {
			return
		}
		w.frame = appendFrame(w.frame, w.header)
	}
	offset := w.size + int64(len(w.frame))
	w.frame = appendFrame(w.frame, w.plain)
	if _, w.err = w.out.Write(w.frame); w.err != nil {
		return
	}
	w.journal.index(w.cell, block{w.file, first, offset, frameBytes + len(w.plain)})
	if w.size += int64(len(w.frame)); w.size >= fileBytes {
		w.closeFile()
	}
}

// newName returns a file name that is unique among the shards of a study, and sorts by age.
func newName() string {
	return time.Now().UTC().Format("20060102-150405-") + strings.ToLower(rand.Text()[:10]) + extension
}

// CreateEmpty adds a file without frames to the journal in dir, and returns its name.
func CreateEmpty(dir string) (name string, err error) {
	if name, err = newName(), os.MkdirAll(dir, 0o777); err != nil {
		return "", err
	}
	defer outfile.SyncDir(dir)
	return name, os.WriteFile(filepath.Join(dir, name), nil, 0o666)
}

// create starts a file.
func (w *Writer[R]) create() (err error) {
	path := filepath.Join(w.journal.dir, newName())
	if err := os.MkdirAll(w.journal.dir, 0o777); err != nil {
		return err
	}
	if w.out, err = os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666); err != nil {
		return err
	}
	outfile.SyncDir(w.journal.dir)
	w.file, w.size = &segment{path: path, maxSteps: w.journal.maxSteps, codec: w.codec}, 0
	return nil
}
