package journal

import (
	"bufio"
	"cmp"
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/gpusim/gpusim/internal/store/outfile"
	"github.com/gpusim/gpusim/internal/system/fault"
)

// checkpointExtension ends the name of a file that holds the checkpoints of one cell's unfinished runs.
// Such a file is only ever replaced whole, so any fault in it is damage.
const checkpointExtension = ".checkpoint"

// checkpointHeader is the file's first frame. Each later one is a run's number and its checkpoint.
type checkpointHeader struct {
	Header
	Cell  int `json:"cell"`
	Count int `json:"count"`
}

// Checkpoints are the files of checkpoints that hold under a journal's limit on steps, which are those
// made under that limit or a lower one.
type Checkpoints struct {
	dir, study string
	maxSteps   int64
	files      []checkpointFile // by rising limit
}

type checkpointFile struct {
	path string
	checkpointHeader
}

// OpenCheckpoints checks every file of checkpoints beside the journal. It changes nothing.
func (j *Journal[R]) OpenCheckpoints(ctx context.Context) (*Checkpoints, error) {
	c := &Checkpoints{dir: j.dir, study: j.study, maxSteps: j.maxSteps}
	names, err := filesEnding(j.dir, checkpointExtension)
	for _, name := range names {
		path := filepath.Join(j.dir, name)
		h, _, err := c.read(path)
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return nil, err
		}
		if h.MaxSteps <= j.maxSteps {
			c.files = append(c.files, checkpointFile{path, h})
		}
	}
	slices.SortStableFunc(c.files, func(a, b checkpointFile) int { return cmp.Compare(a.MaxSteps, b.MaxSteps) })
	return c, err
}

// Any reports whether some file's header meets a condition.
func (c *Checkpoints) Any(condition func(Header) bool) bool {
	return slices.ContainsFunc(c.files, func(f checkpointFile) bool { return condition(f.Header) })
}

func (c *Checkpoints) read(path string) (h checkpointHeader, points map[int64][]byte, err error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return h, nil, err
	}
	h, points, ok := parseCheckpoints(data)
	switch {
	case !ok:
		err = fault.Input("%s is damaged; restore it, or delete it to have its runs begin again", path)
	case h.Study != c.study:
		err = fault.Input("%s belongs to another study than the directory's manifest does; move it away, or restore the manifest", path)
	}
	return h, points, err
}

func parseCheckpoints(data []byte) (h checkpointHeader, points map[int64][]byte, ok bool) {
	payload := payloadOf(data)
	if json.Unmarshal(payload, &h) != nil {
		return h, nil, false
	}
	points = map[int64][]byte{}
	for data = data[frameBytes+len(payload):]; len(data) > 0; data = data[frameBytes+len(payload):] {
		if payload = payloadOf(data); len(payload) < 8 {
			return h, nil, false
		}
		points[int64(binary.LittleEndian.Uint64(payload))] = slices.Clone(payload[8:]) // so that each is freed by itself
	}
	return h, points, len(points) == h.Count
}

// load returns a cell's checkpoints, by run.
func (c *Checkpoints) load(cell int) (map[int64][]byte, error) {
	all := map[int64][]byte{}
	for _, f := range c.files {
		if f.Cell != cell {
			continue
		}
		_, points, err := c.read(f.path)
		if err != nil {
			return nil, err
		}
		maps.Copy(all, points)
	}
	return all, nil
}

// replace makes points a cell's checkpoints. If there are none, it leaves no file.
func (c *Checkpoints) replace(h Header, cell int, points map[int64][]byte) error {
	own := checkpointFile{
		filepath.Join(c.dir, fmt.Sprintf("cell-%d-limit-%d%s", cell, c.maxSteps, checkpointExtension)),
		checkpointHeader{h, cell, len(points)},
	}
	var kept []checkpointFile
	if len(points) > 0 {
		if err := own.write(points); err != nil {
			return err
		}
		kept = append(kept, own)
	}
	for _, f := range c.files {
		switch {
		case f.Cell != cell:
			kept = append(kept, f)
		case len(points) == 0 || f.path != own.path:
			if err := os.Remove(f.path); err != nil && !errors.Is(err, fs.ErrNotExist) {
				return err
			}
		}
	}
	c.files = kept
	return nil
}

func (f checkpointFile) write(points map[int64][]byte) error {
	dir := filepath.Dir(f.path)
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	out, err := outfile.Create(f.path)
	if err != nil {
		return errors.New(err.Error()) // in the middle of the work, this is no fault of the input
	}
	defer out.Discard()
	payload, _ := json.Marshal(f.checkpointHeader) // it holds only what JSON can
	w, frame := bufio.NewWriter(out), appendFrame(nil, payload)
	_, _ = w.Write(frame) // Flush has the error
	for _, run := range slices.Sorted(maps.Keys(points)) {
		payload = append(binary.LittleEndian.AppendUint64(payload[:0], uint64(run)), points[run]...)
		frame = appendFrame(frame[:0], payload)
		_, _ = w.Write(frame)
	}
	if err := w.Flush(); err != nil {
		return err
	}
	defer outfile.SyncDir(dir)
	return out.Commit()
}
