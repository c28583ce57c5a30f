package datafile

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"strings"
	"unsafe"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/gpusim/gpusim/internal/system/machine"
)

// maxLine leaves 256 bytes for each entry of the longest row.
const maxLine = 256 * maxNeurons

// longestLine is maxLine, unless the copies of such a line would crowd the memory.
func longestLine() int { return int(max(min(maxLine, memoryLimit()/16), bufferSize)) }

type line struct {
	number int
	text   string
}

func (l line) clone() line { return line{l.number, strings.Clone(l.text)} }

// lineReader yields the lines that are not blank, in UTF-8, whatever their encoding and ending.
type lineReader struct {
	*source
	scanner *bufio.Scanner
	count   int
	longest int // about the longest line so far, in bytes
	ahead   []line
	sampled bool   // ahead holds the first lines
	opening string // the first of the comments above the data
	comment string // the last of them, where savetxt puts its header
	// comments holds a comment line for each way that one has started, unless commentStarts is nil.
	comments      []line
	commentStarts map[string]bool
	// bulk, if set, is offered the text before each line is split off. It uses the whole lines that it can, and counts them.
	bulk func(text []byte) (used int, err error)
	err  error // why borrow returned false, if not for the end of the file
}

// text returns the file's content with UTF-16 and UTF-32 decoded.
func (s *source) text() io.Reader {
	if e := wideEncoding(s.head()); e != nil {
		return e.NewDecoder().Reader(s.Reader)
	}
	return s.Reader
}

func newLineReader(s *source) *lineReader {
	scanner := bufio.NewScanner(s.text())
	size := s.Size()
	if s.size > 256*bufferSize { // so that the threads of a bulk seldom wait for the file
		size = min(16*size, longestLine())
	}
	scanner.Buffer(make([]byte, size), longestLine())
	r := &lineReader{source: s, scanner: scanner}
	scanner.Split(r.split)
	return r
}

func (r *lineReader) split(data []byte, atEOF bool) (advance int, token []byte, err error) {
	used := 0
	if r.bulk != nil {
		if used, r.err = r.bulk(data); r.err != nil {
			return 0, nil, bufio.ErrFinalToken
		}
	}
	advance, token, err = splitLines(data[used:], atEOF)
	return used + advance, token, err
}

// wideEncoding recognises UTF-16 and UTF-32 by a byte-order mark, or by the zero bytes of ASCII.
func wideEncoding(head []byte) encoding.Encoding {
	switch {
	case len(head) < 4:
		return nil
	case string(head[:4]) == "\xff\xfe\x00\x00":
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case string(head[:4]) == "\x00\x00\xfe\xff":
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case string(head[:2]) == "\xff\xfe", head[0] != 0 && head[1] == 0 && head[2] != 0 && head[3] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case string(head[:2]) == "\xfe\xff", head[0] == 0 && head[1] != 0 && head[2] == 0 && head[3] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// splitLines ends a line at LF, CRLF or a lone CR.
func splitLines(data []byte, atEOF bool) (advance int, token []byte, err error) {
	end := bytes.IndexByte(data, '\n')
	if end < 0 {
		end = len(data)
	}
	if cr := bytes.IndexByte(data[:end], '\r'); cr >= 0 && cr < end-1 {
		return cr + 1, data[:cr], nil
	}
	if end == len(data) && (!atEOF || end == 0) {
		return 0, nil, nil
	}
	return min(end+1, len(data)), bytes.TrimSuffix(data[:end], []byte("\r")), nil
}

// borrow returns a line whose text is valid until the next call. A copy of each line would double
// the memory that a large file needs, as garbage.
func (r *lineReader) borrow() (line, bool) {
	if len(r.ahead) > 0 {
		l := r.ahead[0]
		r.ahead = r.ahead[1:]
		return l, true
	}
	for r.err == nil && r.scanner.Scan() && r.scanner.Err() == nil {
		r.count++
		data := r.scanner.Bytes()
		if len(data) > max(2*r.longest, bufferSize) { // the scanner's buffer has doubled, perhaps several times
			if r.longest = len(data); r.spend(4*len(data)) != nil {
				break
			}
		}
		text := strings.TrimSuffix(unsafe.String(unsafe.SliceData(data), len(data)), "\x1a") // DOS's end mark
		for strings.HasPrefix(text, "\ufeff") {
			text = text[len("\ufeff"):]
		}
		if strings.IndexByte(text, 0) >= 0 {
			r.err = r.at(r.count, 0).errorf("this is binary data of an unknown format; " + saveAgain)
		} else if trim(text) != "" {
			return line{r.count, text}, true
		}
	}
	if err := r.scanner.Err(); errors.Is(err, bufio.ErrTooLong) {
		r.err = r.at(r.count+1, 0).errorf("the line is longer than %s; put each row on a line of its own", machine.Bytes(uint64(longestLine())))
	} else if err != nil {
		r.err = r.readError(err)
	}
	return line{}, false
}

func (r *lineReader) peek() (line, bool) {
	l, ok := r.borrow()
	if ok {
		l = l.clone()
		r.unread([]line{l})
	}
	return l, ok
}

// spend accounts for memory, and ends the reading if there is too little.
func (r *lineReader) spend(bytes int) error {
	if r.err == nil {
		r.err = r.take(r.at(r.count, 0), bytes)
	}
	return r.err
}

// skipComments passes the comments before the data or a Matrix Market banner.
func (r *lineReader) skipComments() {
	const most = 4096
	for l, ok := r.peek(); ok && isComment(trim(l.text)) && !isMarketBanner(l.text); l, ok = r.peek() {
		if r.comment = l.text; len(r.opening)+len(l.text) < most {
			r.opening += l.text + "\n"
		}
		r.skip(l)
		r.borrow()
	}
}

// The format and layout of text are decided on its first lines.
const (
	sampleLines = 64
	sampleBytes = 1 << 20
)

// firstLines returns the next few lines that are no comments, and leaves them to be read.
func (r *lineReader) firstLines() []line {
	if r.sampled {
		return r.ahead
	}
	var first []line
	for size := 0; len(first) < sampleLines && (size < sampleBytes || len(first) < 8); {
		l, ok := r.nextContent()
		if !ok || r.spend(2*len(l.text)) != nil {
			break
		}
		if strings.Trim(l.text, ",;\t \"") != "" {
			first, size = append(first, l), size+len(l.text)
		}
	}
	r.ahead, r.sampled = first, true
	return first
}

func (r *lineReader) unread(lines []line) { r.ahead = append(lines, r.ahead...) }

// nextContent returns the next line that is no comment, to keep.
func (r *lineReader) nextContent() (line, bool) {
	l, ok := r.borrowContent()
	return l.clone(), ok
}

// borrowContent is borrow without the comment lines.
func (r *lineReader) borrowContent() (line, bool) {
	for {
		l, ok := r.borrow()
		if !ok || !isComment(trim(l.text)) {
			return l, ok
		}
		r.skip(l)
	}
}

// skip keeps enough of a comment to tell later whether it starts with a neuron's name.
func (r *lineReader) skip(comment line) {
	if r.commentStarts == nil {
		return
	}
	comment.text = trim(comment.text[:min(len(comment.text), 256)])
	end := strings.IndexAny(comment.text, ",;|\t")
	if end < 0 {
		end = strings.IndexByte(comment.text, ' ')
	}
	if end < 0 || r.commentStarts[comment.text[:end+1]] || r.spend(len(comment.text)+4*mapEntryBytes) != nil {
		return
	}
	comment = comment.clone()
	r.comments, r.commentStarts[comment.text[:end+1]] = append(r.comments, comment), true
}

func (r *lineReader) at(line, column int) place {
	return place{file: r.name, line: line, column: column}
}

func isComment(text string) bool {
	text = strings.TrimPrefix(text, `"`) // a spreadsheet quotes a comment that holds its delimiter
	return strings.HasPrefix(text, "#") && !isSpreadsheetError(text) ||
		strings.HasPrefix(text, "%") || strings.HasPrefix(text, "//")
}
