// Package datafile reads matrices, thresholds, edges and patterns as people save them, and writes
// matrices.
//
// A file's format is told by its content, and for edges also by the ending of its name. A convention
// that is recognised gets a note. What a file leaves open gets a warning or an error that names the
// place and the remedy; docs/files.md gives the rules.
//
// A source is an open file. Arrays and delimited text (a table) become a grid of numbers, which
// parseMatrix, parseThresholds or parsePatterns interprets. Every format of edges fills an edgeList,
// and ends as a Graph. Read joins them into a Network.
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
)

const (
	maxNeurons = 65536
	bufferSize = 1 << 18
	sniffSize  = 512
	// maxInflation is the most that deflate can shrink data by.
	maxInflation = 1032
)

// source is an open file.
type source struct {
	*bufio.Reader
	*reading
	name     string
	isFolder bool
	member   string      // the array wanted from an archive
	size     int64       // in bytes, or -1 for a pipe or compressed data
	most     int64       // the bytes that it can hold at most, or -1
	random   io.ReaderAt // nil if the size is unknown
}

func (r *reading) newSource(name string, data io.Reader, size int64) *source {
	buffer := bufferSize
	if size >= 0 {
		buffer = int(min(size+sniffSize, bufferSize))
	}
	s := &source{Reader: bufio.NewReaderSize(data, buffer), reading: r, name: name, size: size, most: size}
	if at, ok := data.(io.ReaderAt); ok && size >= 0 {
		s.random = at
	}
	return s
}

// readFile opens path, which may be FILE.npz:ARRAY, a folder of pictures or - for standard input, and parses it.
func readFile[T any](r *reading, path string, parse func(*source) (T, error)) (result T, err error) {
	if path == "-" {
		return parse(r.newSource("standard input", os.Stdin, -1))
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
		pictures := OpenFolder(path)
		defer func() { _ = pictures.Close() }() // it only ends the listing
		s := r.newSource(path, pictures, -1)
		s.isFolder = true
		return parse(s)
	} else if err == nil && info.Mode().IsRegular() {
		size = info.Size()
	}
	s := r.newSource(path, f, size)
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

// open reads a file as far as its format requires. Formats that state their shape give a whole
// grid, and delimited text gives a table that is ready for its rows to be read.
func (s *source) open(want content) (*grid, *table, error) {
	g, lines, err := s.openLines(want)
	if s.Picture = [2]int{}; g != nil {
		s.Picture = g.picture
	}
	if lines == nil {
		return g, nil, err
	}
	t, err := newTable(lines, want)
	return nil, t, err
}

// openLines is open, but leaves the layout of text undecided. It gives neither a grid nor lines if
// the file went straight into the list of edges.
func (s *source) openLines(want content) (g *grid, lines *lineReader, err error) {
	if s.startsWith("\x1f\x8b") {
		z, err := gzip.NewReader(s.Reader)
		if err != nil {
			return nil, nil, s.readError(err)
		}
		packed := s.size
		if s = s.newSource(s.name, z, -1); packed >= 0 {
			s.most = maxInflation * packed
		}
	}
	// In other files than patterns, P1 and numbers on one line are a neuron and its values.
	isPicture := s.isFolder || s.isTar() || s.pictureFormat() >= 0 || s.isNetpbm() && (want == patternContent || s.head()[2] == '\n' || s.head()[2] == '\r')
	switch {
	case s.isFolder && want != patternContent:
		err = fault.Input("%s is a directory; name a file in it", s.name)
	case s.startsWith("PK\x03\x04"), s.startsWith("PK\x05\x06"):
		g, err = readNPZ(s, want)
	case s.member != "":
		err = s.errorf("this is not an .npz archive, so it has no array %s", quote(s.member))
	case s.startsWith(npyMagic):
		g, err = readNPY(s, want)
	case isPicture && want == patternContent:
		g, err = readPictures(s)
	case isPicture:
		err = s.errorf("this is a picture or a tar archive, which can only hold patterns; give it to {Files.Patterns}")
	case s.isXML():
		err = readXML(s)
	default:
		return s.openText(want)
	}
	return g, nil, err
}

func (s *source) openText(want content) (*grid, *lineReader, error) {
	if err := s.refuseForeignBinary(); err != nil {
		return nil, nil, err
	}
	lines := newLineReader(s)
	if want == edgeContent {
		lines.commentStarts = map[string]bool{}
	}
	lines.skipComments()
	if first, ok := lines.peek(); ok && isMarketBanner(first.text) {
		g, err := readMarket(lines, want)
		return g, nil, err
	}
	if err := lines.refuseForeignText(); err != nil {
		return nil, nil, err
	}
	return nil, lines, nil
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

func (p place) String() string {
	where := p.file
	if p.line > 0 || p.row > 0 {
		where += ", " + p.lineOrRow()
	}
	if p.column > 0 {
		where += fmt.Sprintf(", column %d", p.column)
	}
	return where
}

// errorf's format may name fields, as fault.Errorf's does.
func (p place) errorf(format string, args ...any) error {
	return fault.Input("%w", p.remark(format, args...))
}

// quote shows a piece of a file in a message: short, and without control characters.
func quote(text string) string {
	const most = 40
	if len(text) > most {
		text = strings.ToValidUTF8(text[:most], "") + "…"
	}
	return fmt.Sprintf("%q", text)
}

// quoteSome shows the first few of a list.
func quoteSome(texts []string) string {
	const most = 8
	var shown []string
	for _, text := range texts[:min(len(texts), most)] {
		shown = append(shown, quote(text))
	}
	if len(texts) > most {
		shown = append(shown, fmt.Sprintf("and %d more", len(texts)-most))
	}
	return strings.Join(shown, ", ")
}
