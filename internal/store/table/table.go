// Package table writes rows of typed values as an aligned table, CSV, JSON or
// Parquet. Memory does not grow with the number of rows, and writing a row
// allocates nothing in the last three.
package table

import (
	"fmt"
	"io"
	"math"
	"math/big"
)

// A Kind is the type of a column. Any value may also be null.
type Kind uint8

// The kinds of column.
const (
	IntKind Kind = iota + 1
	FloatKind
	BoolKind
	TextKind
	BigKind // whole numbers of any size, which Parquet holds as text
)

// A Column describes one column. The fields after Kind shape the aligned table
// alone: the other formats carry every column, in full, under its Name.
type Column struct {
	Name string
	Kind Kind

	Title  string // the heading, if not Name
	Group  string // a heading over adjacent columns that share it
	Error  string // the column that holds the standard error, shown as "x ± e"
	Hidden bool   // left out
	Exact  bool   // floats are not rounded, as suits parameters
}

// A Value is one entry of a row. The zero Value is null.
type Value struct {
	kind Kind
	mark byte
	bits uint64
	text string
}

// Null is a missing value: empty in CSV, and null in JSON and Parquet.
var Null Value

// Int makes a value for a column of IntKind.
func Int[T ~int | ~int32 | ~int64 | ~uint32 | ~uint64](n T) Value {
	return Value{kind: IntKind, bits: uint64(n)}
}

// Big makes a value for a column of BigKind.
func Big(n *big.Int) Value { return Value{kind: BigKind, text: n.String()} }

// Float makes a value for a column of FloatKind. NaN and infinities become null.
func Float(x float64) Value {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return Null
	}
	return Value{kind: FloatKind, bits: math.Float64bits(x)}
}

// Bool makes a value for a column of BoolKind.
func Bool(b bool) Value {
	if b {
		return Value{kind: BoolKind, bits: 1}
	}
	return Value{kind: BoolKind}
}

// Text makes a value for a column of TextKind.
func Text(s string) Value { return Value{kind: TextKind, text: s} }

// Marked returns v with a footnote sign, which only the aligned table shows.
func (v Value) Marked(sign byte) Value {
	v.mark = sign
	return v
}

// Number returns a value of IntKind or FloatKind, and NaN for any other.
func (v Value) Number() float64 {
	switch v.kind {
	case IntKind:
		return float64(int64(v.bits))
	case FloatKind:
		return v.float()
	}
	return math.NaN()
}

// String returns the value as an aligned table shows it, unrounded.
func (v Value) String() string { return show(v, true) }

func (v *Value) equal(o *Value) bool { return v.bits == o.bits && v.kind == o.kind && v.text == o.text }

func (v Value) float() float64 { return math.Float64frombits(v.bits) }

// A Format is a way of writing rows.
type Format string

// The formats.
const (
	Aligned Format = "table"
	CSV     Format = "csv"
	JSON    Format = "json"
	Parquet Format = "parquet"
)

type encoder interface {
	write(row []Value) error
	close() error
}

// A Writer streams rows. After an error, every call returns that error, so a
// short table need only check Close.
type Writer struct {
	columns []Column
	encoder encoder
	err     error
}

// NewWriter starts a table on w.
func NewWriter(w io.Writer, format Format, columns []Column) *Writer {
	t := &Writer{columns: columns}
	names := make(map[string]bool, len(columns))
	for _, c := range columns {
		if names[c.Name] {
			t.err = fmt.Errorf("table: two columns are named %q", c.Name)
			return t
		}
		names[c.Name] = true
	}
	switch format {
	case Aligned:
		t.encoder = newAligned(w, columns)
	case CSV:
		t.encoder = newCSV(w, columns)
	case JSON:
		t.encoder = newJSON(w, columns)
	case Parquet:
		t.encoder = newParquet(w, columns)
	default:
		t.err = fmt.Errorf("table: unknown format %q", format)
	}
	return t
}

// Write adds a row, with one value per column. It keeps no reference to row, so
// bulk writers should reuse one slice.
func (t *Writer) Write(row ...Value) error {
	if t.err == nil {
		t.err = t.check(row)
	}
	if t.err == nil {
		t.err = t.encoder.write(row)
	}
	return t.err
}

func (t *Writer) check(row []Value) error {
	if len(row) != len(t.columns) {
		return fmt.Errorf("table: a row has %d values for %d columns", len(row), len(t.columns))
	}
	for i := range row {
		if kind := row[i].kind; kind != 0 && kind != t.columns[i].Kind {
			return fmt.Errorf("table: column %q was given a value of the wrong kind", t.columns[i].Name)
		}
	}
	return nil
}

// Close ends the table. It leaves the underlying writer open.
func (t *Writer) Close() error {
	if t.err == nil {
		t.err = t.encoder.close()
	}
	return t.err
}

// A Field is a column with the way to compute it from a T. A slice of fields
// states a table once, so that headings and values cannot drift apart.
type Field[T any] struct {
	Column
	Value func(T) Value
}

// Columns returns the fields' columns.
func Columns[T any](fields []Field[T]) []Column {
	columns := make([]Column, len(fields))
	for i, f := range fields {
		columns[i] = f.Column
	}
	return columns
}

// AppendValues appends the value of each field for item to row.
func AppendValues[T any](row []Value, fields []Field[T], item T) []Value {
	for i := range fields {
		row = append(row, fields[i].Value(item))
	}
	return row
}

// Titled sets the field's headings in the aligned table. The group may be empty.
func (f Field[T]) Titled(group, title string) Field[T] {
	f.Group, f.Title = group, title
	return f
}

// WithError shows the named column as the field's standard error in the aligned table.
func (f Field[T]) WithError(name string) Field[T] {
	f.Error = name
	return f
}

// Hide leaves the field out of the aligned table.
func (f Field[T]) Hide() Field[T] {
	f.Hidden = true
	return f
}

// NullIf makes the field null for the items that are missing it, without computing it.
func (f Field[T]) NullIf(missing func(T) bool) Field[T] {
	return Field[T]{f.Column, func(t T) Value {
		if missing(t) {
			return Null
		}
		return f.Value(t)
	}}
}

// MarkIf gives the field a footnote sign, in the aligned table, for the items that need one.
func (f Field[T]) MarkIf(sign byte, needed func(T) bool) Field[T] {
	return Field[T]{f.Column, func(t T) Value {
		if needed(t) {
			return f.Value(t).Marked(sign)
		}
		return f.Value(t)
	}}
}
