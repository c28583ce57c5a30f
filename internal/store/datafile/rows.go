package datafile

import (
	"bufio"
	"math"
	"path/filepath"
	"strings"

	"github.com/gpusim/gpusim/internal/store/outfile"
	"github.com/gpusim/gpusim/internal/system/fault"
)

// Rows is a .npy file that is written one row at a time, and appears whole or not at all.
type Rows struct {
	file              *outfile.File
	w                 *bufio.Writer
	small             bool
	columns           int
	promised, written int64
	data              []byte
}

// CreateRows starts an array of float64, or of int8 if its values are small. Call it before the work, and defer Discard.
func CreateRows(path string, rows int64, columns int, small bool) (*Rows, error) {
	file, err := outfile.Create(path)
	if err != nil {
		return nil, err
	}
	if !file.IsStream() && !strings.EqualFold(filepath.Ext(path), ".npy") {
		file.Discard()
		return nil, fault.Input("%s would be a NumPy array; end its name in .npy", path)
	}
	r := &Rows{file: file, w: bufio.NewWriterSize(file, bufferSize), small: small, columns: columns, promised: rows}
	_, _ = r.w.Write(r.header(rows)) // the buffer keeps any error
	return r, nil
}

func (r *Rows) header(rows int64) []byte {
	if r.small {
		return npyHeaderOf("|i1", rows, r.columns)
	}
	return npyHeaderOf("<f8", rows, r.columns)
}

// Write adds a row.
func (r *Rows) Write(row []float64) error {
	r.data = r.data[:0]
	for _, v := range row[:r.columns] {
		if r.small {
			r.data = append(r.data, byte(int8(v)))
		} else {
			r.data = little.AppendUint64(r.data, math.Float64bits(v))
		}
	}
	r.written++
	_, err := r.w.Write(r.data)
	return err
}

// Len returns the number of rows so far.
func (r *Rows) Len() int64 { return r.written }

// Close completes the file. It may have fewer rows than were promised, unless it is a stream.
func (r *Rows) Close() error {
	defer r.Discard()
	err := r.w.Flush()
	if err == nil && r.written != r.promised && !r.file.IsStream() {
		_, err = r.file.WriteAt(r.header(r.written), 0)
	}
	if err != nil {
		return err
	}
	return r.file.Commit()
}

// Discard leaves the path as it was. After Close has succeeded it does nothing.
func (r *Rows) Discard() { r.file.Discard() }
