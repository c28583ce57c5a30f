package cli

import (
	"github.com/gpusim/gpusim/internal/store/table"
	"github.com/gpusim/gpusim/network"
)

// A rowWriter is a table.Writer or a tableFile.
type rowWriter interface {
	Write(row ...table.Value) error
	Close() error
}

// A tableFile is a table that a flag asked for. Defer Discard, and Close on success.
type tableFile interface {
	rowWriter
	Discard()
}

// An itemTable writes one row for each T. A nil one is a file that was not asked for, and does nothing.
type itemTable[T any] struct {
	w      rowWriter
	fields []table.Field[T]
	row    []table.Value
}

// mainTable starts the command's main table.
func mainTable[T any](o *output, fields []table.Field[T]) *itemTable[T] {
	return &itemTable[T]{w: o.table(table.Columns(fields)), fields: fields}
}

// createTable opens the file of a flag, as output.create does. Defer discard, and close on success.
func createTable[T any](o *output, flag string, fields []table.Field[T]) (*itemTable[T], error) {
	file, err := o.create(flag, table.Columns(fields))
	if file == nil {
		return nil, err
	}
	return &itemTable[T]{w: file, fields: fields}, nil
}

func (s *itemTable[T]) write(items ...T) error {
	for k := 0; s != nil && k < len(items); k++ {
		s.row = table.AppendValues(s.row[:0], s.fields, items[k])
		if err := s.w.Write(s.row...); err != nil {
			return err
		}
	}
	return nil
}

// close writes any last items, and completes the table.
func (s *itemTable[T]) close(items ...T) error {
	if err := s.write(items...); err != nil || s == nil {
		return err
	}
	return s.w.Close()
}

func (s *itemTable[T]) discard() {
	if s == nil {
		return
	}
	if file, ok := s.w.(tableFile); ok {
		file.Discard()
	}
}

// printRows prints the main table, with one row per item.
func printRows[T any](o *output, fields []table.Field[T], items []T) error {
	return mainTable(o, fields).close(items...)
}

// writeRows writes one row per item, and closes w.
func writeRows[T any](w rowWriter, fields []table.Field[T], items []T) error {
	return (&itemTable[T]{w: w, fields: fields}).close(items...)
}

// An inCell is a row that is one of a cell's many items.
type inCell[T any] struct {
	cell *cell
	item *T
}

func cellOf[T any](row inCell[T]) *cell { return row.cell }

// writeCell writes a cell's items. The table's fields must begin with the parameters, which are
// laid out once for all the rows.
func writeCell[T any](s *itemTable[inCell[T]], c *cell, items []T) error {
	if s == nil {
		return nil
	}
	own := len(c.params)
	s.row = append(s.row[:0], c.params...)
	for k := range items {
		s.row = table.AppendValues(s.row[:own], s.fields[own:], inCell[T]{c, &items[k]})
		if err := s.w.Write(s.row...); err != nil {
			return err
		}
	}
	return nil
}

// cellWriter returns the way to write the items of a sweep's cells, or nil if there is no table.
func cellWriter[T any](t *itemTable[inCell[T]], s sweep) func(cell int, items []T) error {
	if t == nil {
		return nil
	}
	return func(i int, items []T) error { return writeCell(t, &s.cells[i], items) }
}

// The field constructors state a column and its value in one line.

func intField[T any, N int | int64 | uint64](name string, get func(T) N) table.Field[T] {
	return table.Field[T]{Column: table.Column{Name: name, Kind: table.IntKind}, Value: func(t T) table.Value { return table.Int(get(t)) }}
}

func floatField[T any](name string, get func(T) float64) table.Field[T] {
	return table.Field[T]{Column: table.Column{Name: name, Kind: table.FloatKind}, Value: func(t T) table.Value { return table.Float(get(t)) }}
}

func boolField[T any](name string, get func(T) bool) table.Field[T] {
	return table.Field[T]{Column: table.Column{Name: name, Kind: table.BoolKind}, Value: func(t T) table.Value { return table.Bool(get(t)) }}
}

func textField[T any](name string, get func(T) string) table.Field[T] {
	return table.Field[T]{Column: table.Column{Name: name, Kind: table.TextKind}, Value: func(t T) table.Value { return table.Text(get(t)) }}
}

func stateField[T any](name string, get func(T) network.State) table.Field[T] {
	return textField(name, func(t T) string { return get(t).String() })
}
