package journal

import (
	"cmp"
	"container/heap"
	"context"
	"os"
	"reflect"
	"slices"

	"github.com/klauspost/compress/snappy"

	"github.com/gpusim/gpusim/internal/store/runset"
)

// Runs returns the runs of a cell that the journal holds.
func (j *Journal[R]) Runs(ctx context.Context, cell int) (*runset.Set, error) {
	held := new(runset.Set)
	return held, j.walk(ctx, cell, func(c *cursor) error {
		held.Add(c.run, 1)
		return nil
	})
}

// Read delivers, in order, those records of a cell that are wanted, and returns their number.
// The slice is valid only during the call.
func (j *Journal[R]) Read(ctx context.Context, cell int, wanted *runset.Set, deliver func([]R) error) (count int64, err error) {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	// Two batches take turns, so that one is decoded while the other is delivered.
	full := make(chan []R)
	var readErr error
	go func() {
		defer close(full)
		readErr = j.decode(ctx, cell, wanted, full)
	}()
	for batch := range full {
		if err == nil {
			count += int64(len(batch))
			if err = deliver(batch); err != nil {
				stop()
			}
		}
	}
	return count, cmp.Or(err, readErr)
}

// decode sends batches of records. It overwrites each once the next has been taken.
func (j *Journal[R]) decode(ctx context.Context, cell int, wanted *runset.Set, full chan<- []R) error {
	const batchRecords = 8192
	var batch, sent []R
	var in input
	size, filter := 0, wanted.Cursor()
	err := j.walk(ctx, cell, func(c *cursor) error {
		if !filter.Has(c.run) {
			return nil
		}
		var zero R
		batch, in = append(batch, zero), input{data: c.record}
		if c.codec.get(&in, reflect.ValueOf(&batch[len(batch)-1]).Elem()); in.short || len(in.data) > 0 {
			return damaged(c.path, c.offset)
		}
		if size += len(c.record); len(batch) == batchRecords || size >= blockBytes {
			full <- batch
			batch, sent, size = sent[:0], batch, 0
		}
		return nil
	})
	if err == nil && len(batch) > 0 {
		full <- batch
	}
	return err
}

// walk visits each run of a cell once, in order. It merges the blocks, and reads each only when
// its first run is due.
func (j *Journal[R]) walk(ctx context.Context, cell int, visit func(*cursor) error) error {
	j.mu.Lock()
	blocks := slices.Clone(j.blocks[cell])
	j.mu.Unlock()
	slices.SortStableFunc(blocks, func(a, b block) int { return cmp.Compare(a.first, b.first) })
	var open cursors
	for last := int64(-1); len(blocks) > 0 || len(open) > 0; {
		if len(blocks) > 0 && (len(open) == 0 || blocks[0].first <= open[0].run) {
			c, err := blocks[0].read()
			if err = cmp.Or(err, ctx.Err()); err != nil {
				return err
			}
			heap.Push(&open, c)
			blocks = blocks[1:]
			continue
		}
		c := open[0]
		if c.run > last && (!c.censored || c.maxSteps == j.maxSteps) {
			if err := visit(c); err != nil {
				return err
			}
			last = c.run
		}
		switch {
		case len(c.rest.data) == 0:
			heap.Pop(&open)
		case !c.advance():
			return damaged(c.path, c.offset)
		case len(open) > 1:
			heap.Fix(&open, 0)
		}
	}
	return nil
}

// A cursor is at one record of a block.
type cursor struct {
	block
	run      int64
	censored bool
	record   []byte
	rest     input
}

func (b block) read() (*cursor, error) {
	f, err := os.Open(b.path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }() // nothing was written
	frame := make([]byte, b.size)
	if _, err := f.ReadAt(frame, b.offset); err != nil {
		return nil, damaged(b.path, b.offset)
	}
	in := input{data: payloadOf(frame)}
	_, first := in.number(), in.number()
	// Snappy packs at best 64 bytes into 3, so a greater length is not worth allocating.
	if n, err := snappy.DecodedLen(in.data); err != nil || n/32 > len(in.data) {
		return nil, damaged(b.path, b.offset)
	}
	plain, err := snappy.Decode(nil, in.data)
	c := &cursor{block: b, run: first, rest: input{data: plain}}
	if err != nil || !c.advance() {
		return nil, damaged(b.path, b.offset)
	}
	return c, nil
}

func (c *cursor) advance() (ok bool) {
	const maxRun = 1 << 60
	step := c.rest.number()
	c.run, c.censored = c.run+step>>1, step&1 != 0
	c.record = c.rest.bytes(c.rest.number())
	return !c.rest.short && c.run >= 0 && c.run < maxRun
}

// cursors is a heap with the least run first.
type cursors []*cursor

func (h cursors) Len() int           { return len(h) }
func (h cursors) Less(a, b int) bool { return h[a].run < h[b].run }
func (h cursors) Swap(a, b int)      { h[a], h[b] = h[b], h[a] }
func (h *cursors) Push(c any)        { *h = append(*h, c.(*cursor)) }

func (h *cursors) Pop() any {
	last := len(*h) - 1
	c := (*h)[last]
	(*h)[last], *h = nil, (*h)[:last]
	return c
}
