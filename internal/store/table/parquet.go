package table

import (
	"io"
	"slices"
	"unsafe"

	"github.com/parquet-go/parquet-go"
)

const (
	batchRows = 512     // rows handed to each column at once
	groupRows = 1 << 19 // rows of a row group, which is held in memory, encoded
)

type parquetEncoder struct {
	w       *parquet.GenericWriter[any]
	columns []parquetColumn
	pending int // rows since the last row group
}

// A parquetColumn converts each run of equal values once, since parameters
// repeat from row to row. The rows beyond batch all hold last.
type parquetColumn struct {
	batch []parquet.Value
	last  Value
}

// extend repeats last until the batch has the given number of rows.
func (c *parquetColumn) extend(rows, column int) {
	run := c.batch[len(c.batch):rows]
	if c.batch = c.batch[:rows]; len(run) == 0 {
		return
	}
	run[0] = parquetValue(c.last, column)
	for n := 1; n < len(run); n *= 2 {
		copy(run[n:], run[:n])
	}
}

// orderedGroup keeps columns in their given order, where parquet.Group sorts them by name.
type orderedGroup struct {
	parquet.Group
	fields []parquet.Field
}

func (g orderedGroup) Fields() []parquet.Field { return slices.Clone(g.fields) }

func newParquet(w io.Writer, columns []Column) *parquetEncoder {
	root := orderedGroup{Group: parquet.Group{}}
	e := &parquetEncoder{}
	for _, c := range columns {
		var node parquet.Node
		switch c.Kind {
		case IntKind:
			node = parquet.Encoded(parquet.Int(64), &parquet.DeltaBinaryPacked)
		case FloatKind:
			node = parquet.Leaf(parquet.DoubleType)
		case BoolKind:
			node = parquet.Leaf(parquet.BooleanType)
		default:
			node = parquet.Encoded(parquet.String(), &parquet.Plain)
		}
		node = parquet.Optional(node)
		root.Group[c.Name] = node
		root.fields = append(root.fields, parquet.Group{c.Name: node}.Fields()...)
		e.columns = append(e.columns, parquetColumn{batch: make([]parquet.Value, 0, batchRows)})
	}
	e.w = parquet.NewGenericWriter[any](w, parquet.NewSchema("gpusim", root), parquet.Compression(&parquet.Snappy))
	return e
}

func parquetValue(v Value, column int) parquet.Value {
	var p parquet.Value
	switch v.kind {
	case IntKind:
		p = parquet.Int64Value(int64(v.bits))
	case FloatKind:
		p = parquet.DoubleValue(v.float())
	case BoolKind:
		p = parquet.BooleanValue(v.bits != 0)
	case TextKind, BigKind: // the library only reads the bytes
		p = parquet.ByteArrayValue(unsafe.Slice(unsafe.StringData(v.text), len(v.text)))
	default:
		return p.Level(0, 0, column)
	}
	return p.Level(0, 1, column)
}

func (e *parquetEncoder) write(row []Value) error {
	n := e.pending % batchRows
	for i := range row {
		if c := &e.columns[i]; !row[i].equal(&c.last) {
			c.extend(n, i)
			c.last = row[i]
		}
	}
	if e.pending++; n+1 < batchRows {
		return nil
	}
	if err := e.writeBatch(batchRows); err != nil || e.pending < groupRows {
		return err
	}
	e.pending = 0
	return e.w.Flush()
}

func (e *parquetEncoder) writeBatch(rows int) error {
	for i, w := range e.w.ColumnWriters() {
		c := &e.columns[i]
		c.extend(rows, i)
		if _, err := w.WriteRowValues(c.batch); err != nil {
			return err
		}
		c.batch = c.batch[:0]
	}
	return nil
}

func (e *parquetEncoder) close() error {
	if err := e.writeBatch(e.pending % batchRows); err != nil {
		return err
	}
	return e.w.Close()
}
