package table

import (
	"errors"
	"path/filepath"
	"strings"

	"github.com/gpusim/gpusim/internal/store/outfile"
	"github.com/gpusim/gpusim/internal/system/fault"
)

// A File is a table on its way to a path. Defer Discard, and Close on success.
type File struct {
	*Writer
	out *outfile.File
}

// Create starts a table at path, in the format that its extension names. Pipes
// and devices without such an extension get CSV. A file already at path stays
// as it is until Close succeeds.
func Create(path string, columns []Column) (*File, error) {
	format := Format(strings.ToLower(strings.TrimPrefix(filepath.Ext(path), ".")))
	known := format == CSV || format == JSON || format == Parquet
	out, err := outfile.Create(path)
	if err != nil {
		return nil, err
	}
	if !known {
		if !out.IsStream() {
			out.Discard()
			return nil, fault.Input("cannot tell the format of %s; end its name with .csv, .parquet or .json", path)
		}
		format = CSV
	}
	return &File{NewWriter(out, format, columns), out}, nil
}

// Close ends the table and puts the file in its place.
func (f *File) Close() error {
	if err := f.Writer.Close(); err != nil {
		f.Discard()
		return err
	}
	return f.out.Commit()
}

// Discard drops the table, unless Close has succeeded.
func (f *File) Discard() {
	f.err = errors.New("table: the file is closed")
	f.out.Discard()
}
