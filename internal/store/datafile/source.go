// Package datafile reads matrices, thresholds, edge lists and patterns as people save them, and
// writes matrices.
//
// A file's format is told by its content, never by its name. What a file leaves open is an error
// that names the place and the remedy; docs/files.md gives the rules.
package datafile

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"

	"github.com/gpusim/gpusim/internal/system/fault"
	"github.com/gpusim/gpusim/internal/system/machine"
)

const (
	maxNeurons = 65536
	bufferSize = 1 << 18
)

// memoryLimit is a variable so that tests can lower it.
var memoryLimit = machine.Memory

// source is an open file.
type source struct {
	*bufio.Reader
	name   string
	member string      // the array wanted from an archive
	size   int64       // in bytes, or -1 for a pipe or compressed data
	random io.ReaderAt // nil if the size is unknown
}

func newSource(name string, r io.Reader, size int64) *source {
	buffer := bufferSize
	if size >= 0 {
		buffer = int(min(size+sniffSize, bufferSize))
	}
	s := &source{Reader: bufio.NewReaderSize(r, buffer), name: name, size: size}
	if at, ok := r.(io.ReaderAt); ok && size >= 0 {
		s.random = at
	}
	return s
}

// readFile opens path, which may be FILE.npz:ARRAY or - for standard input, and parses it.
func readFile[T any](path string, parse func(*source) (T, error)) (result T, err error) {
	if path == "-" {
		return parse(newSource("standard input", os.Stdin, -1))
	}
	member := ""
	if at := strings.LastIndex(path, ".npz:"); at >= 0 {
		path, member = path[:at+len(".npz")], path[at+len(".npz:"):]
	}
	f, err := os.Open(path)
	if err != nil {
		return result, fault.Input("cannot read %s: %w", path, cause(err))
	}
	defer func() { _ = f.Close() }() // nothing was written
	size := int64(-1)
	if info, err := f.Stat(); err == nil && info.IsDir() {
		return result, fault.Input("%s is a directory; name a file in it", path)
	} else if err == nil && info.Mode().IsRegular() {
		size = info.Size()
	}
	s := newSource(path, f, size)
	s.member = member
	return parse(s)
}

// cause drops the operation and path that the os package puts before an error.
func cause(err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		return e.Err
	}
	return err
}

const (
	sniffSize  = 512
	saveAgain  = "save it as .csv, .npy or .mtx"
	unreadable = "this is %s, which gpusim does not read; " + saveAgain
)

var foreignFormats = []struct{ magic, name string }{
	{"MATLAB ", "a MATLAB .mat file"},
	{"\x89HDF", "an HDF5 file"},
	{"\xd0\xcf\x11\xe0", "an Excel workbook"},
	{"PAR1\x15", "a Parquet file"},
	{"\x80\x04\x95", "a Python pickle"},
	{"\x80\x05\x95", "a Python pickle"},
	{"X\n\x00\x00", "an R data file"},
	{"RDX", "an R data file"},
	{"\xfd7zXZ", "an xz archive"},
}

// open reads a file as far as its format requires. Formats that state their shape give a whole
// grid, and delimited text gives a table that is ready for its rows to be read.
func (s *source) open(want content) (*grid, *table, error) {
	if s.startsWith("\x1f\x8b") {
		z, err := gzip.NewReader(s.Reader)
		if err != nil {
			return nil, nil, s.readError(err)
		}
		s = newSource(s.name, z, -1)
	}
	switch {
	case s.startsWith("PK\x03\x04"), s.startsWith("PK\x05\x06"):
		g, err := readNPZ(s, want)
		return g, nil, err
	case s.member != "":
		return nil, nil, s.errorf("this is not an .npz archive, so it has no array %s", quote(s.member))
	case s.startsWith(npyMagic):
		g, err := readNPY(s, want)
		return g, nil, err
	}
	for _, f := range foreignFormats {
		if s.startsWith(f.magic) && !s.looksLikeText() {
			return nil, nil, s.errorf(unreadable, f.name)
		}
	}
	lines := newLineReader(s)
	lines.keepComments = want == edgeContent
	comment := lines.skipComments()
	if first, ok := lines.peek(); ok && isMarketBanner(first.text) {
		g, err := readMarket(lines, want)
		return g, nil, err
	}
	t, err := newTable(lines, want, comment)
	return nil, t, err
}

func (s *source) head() []byte {
	head, _ := s.Peek(sniffSize) // a failure comes back on the next read
	return head
}

func (s *source) startsWith(magic string) bool { return bytes.HasPrefix(s.head(), []byte(magic)) }

func (s *source) looksLikeText() bool {
	return !bytes.ContainsFunc(s.head(), func(r rune) bool { return r < '\t' })
}

func (s *source) errorf(format string, args ...any) error {
	return place{file: s.name}.errorf(format, args...)
}

func (s *source) readError(err error) error {
	if errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF) {
		return s.errorf("the file is truncated; save or copy it again")
	}
	return s.errorf("cannot read the file: %w", cause(err))
}

// place is a position in a file, counted from 1. Parts that are 0 are left out of messages.
type place struct {
	file              string
	line, row, column int
}

func (p place) lineOrRow() string {
	if p.line > 0 {
		return fmt.Sprintf("line %d", p.line)
	}
	return fmt.Sprintf("row %d", p.row)
}

func (p place) errorf(format string, args ...any) error {
	where := p.file
	if p.line > 0 || p.row > 0 {
		where += ", " + p.lineOrRow()
	}
	if p.column > 0 {
		where += fmt.Sprintf(", column %d", p.column)
	}
	return fault.Input("%s: %w", where, fmt.Errorf(format, args...))
}

// checkMemory refuses rows by cols numbers that would not fit.
func (p place) checkMemory(rows, cols int) error {
	if need := 8 * float64(rows) * float64(cols); need > float64(memoryLimit()) {
		return p.errorf("%d by %d numbers need %s of memory, and %s is available",
			rows, cols, machine.Bytes(uint64(min(need, 0x1p63))), machine.Bytes(memoryLimit()))
	}
	return nil
}

// quote shows a piece of a file in a message: short, and without control characters.
func quote(text string) string {
	const most = 40
	if len(text) > most {
		text = strings.ToValidUTF8(text[:most], "") + "…"
	}
	return fmt.Sprintf("%q", text)
}
