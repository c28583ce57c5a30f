package journal

import (
	"context"
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"sync"

	"github.com/gpusim/gpusim/internal/system/fault"
)

// A Journal is the records of type R that hold under one limit on steps. A finished run holds under
// any limit from its own on, and a censored one under its own alone.
type Journal[R any] struct {
	dir, study string
	maxSteps   int64
	pooled     bool // it consists of the files whose Header says so

	mu     sync.Mutex
	blocks map[int][]block // by cell
}

// A segment is one file.
type segment struct {
	path     string
	maxSteps int64
	codec    codec
	pooled   bool
}

// A block is a frame of records of one cell, in rising order of run.
type block struct {
	*segment
	first  int64 // run
	offset int64
	size   int
}

// Files returns the names of a journal's files of records.
func Files(dir string) ([]string, error) { return filesEnding(dir, extension) }

func filesEnding(dir, extension string) (names []string, err error) {
	entries, err := os.ReadDir(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	for _, e := range entries {
		if strings.HasSuffix(e.Name(), extension) && !strings.HasPrefix(e.Name(), ".") {
			names = append(names, e.Name())
		}
	}
	return names, err
}

// Open checks every file of the journal in dir, which need not exist. It changes nothing.
func Open[R any](ctx context.Context, dir, study string, maxSteps int64) (*Journal[R], error) {
	return (&Journal[R]{dir: dir, study: study, maxSteps: maxSteps}).open(ctx)
}

// OpenPooled is Open for the pooled files in dir, which Open passes over.
func OpenPooled[R any](ctx context.Context, dir, study string, maxSteps int64) (*Journal[R], error) {
	return (&Journal[R]{dir: dir, study: study, maxSteps: maxSteps, pooled: true}).open(ctx)
}

func (j *Journal[R]) open(ctx context.Context) (*Journal[R], error) {
	j.blocks = map[int][]block{}
	names, err := Files(j.dir)
	if err != nil {
		return nil, err
	}
	for _, name := range names {
		path := filepath.Join(j.dir, name)
		data, err := os.ReadFile(path)
		if err == nil {
			err = j.scan(path, data)
		}
		if err != nil {
			return nil, err
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	return j, nil
}

// scan indexes the blocks of one file.
func (j *Journal[R]) scan(path string, data []byte) (err error) {
	var file *segment
	for offset := 0; offset < len(data); {
		payload := payloadOf(data[offset:])
		switch {
		case payload == nil && holdsFrame(data[offset:]):
			return damaged(path, int64(offset))
		case payload == nil:
			return nil
		case file == nil:
			if file, err = j.segment(path, payload); err != nil {
				return err
			}
		case file.pooled == j.pooled && file.maxSteps <= j.maxSteps:
			in := input{data: payload}
			cell, first := in.number(), in.number()
			j.index(int(cell), block{file, first, int64(offset), frameBytes + len(payload)})
		}
		offset += frameBytes + len(payload)
	}
	return nil
}

func (j *Journal[R]) segment(path string, header []byte) (*segment, error) {
	var h fileHeader
	if json.Unmarshal(header, &h) != nil {
		return nil, damaged(path, 0)
	}
	if h.Study != j.study {
		return nil, fault.Input("%s belongs to another study than the directory's manifest does; move it away, or restore the manifest", path)
	}
	if h.Pooled != j.pooled {
		return &segment{path: path, pooled: h.Pooled}, nil
	}
	c, err := newCodec(h.Record, reflect.TypeFor[R]())
	if err != nil {
		return nil, fault.Input("cannot read %s, since %w; use gpusim %s, which wrote it, or a later one", path, err, h.Build)
	}
	return &segment{path, h.MaxSteps, c, h.Pooled}, nil
}

func (j *Journal[R]) index(cell int, b block) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.blocks[cell] = append(j.blocks[cell], b)
}
