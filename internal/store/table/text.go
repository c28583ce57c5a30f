package table

import (
	"bytes"
	"encoding/json"
	"io"
	"math"
	"strconv"
	"strings"
)

const textBuffer = 64 << 10

// textEncoder writes CSV and JSON, which differ in punctuation and quoting.
type textEncoder struct {
	w   io.Writer
	buf []byte

	before                     []string // what precedes each column's value
	null, rowEnd, between, end string
	appendText                 func([]byte, string) []byte

	// Parameters repeat from row to row, so each column's last text is kept.
	last     []Value
	lastText [][]byte
}

func newCSV(w io.Writer, columns []Column) *textEncoder {
	e := &textEncoder{w: w, rowEnd: "\n", appendText: appendCSVText}
	if len(columns) == 1 {
		e.null = `""` // readers skip an empty line
	}
	separator := ""
	for _, c := range columns {
		e.before = append(e.before, separator)
		e.buf = appendCSVText(append(e.buf, separator...), c.Name)
		separator = ","
	}
	e.buf = append(e.buf, '\n')
	return e
}

func newJSON(w io.Writer, columns []Column) *textEncoder {
	e := &textEncoder{w: w, buf: []byte("["), null: "null", rowEnd: "}", between: ",", end: "\n]\n", appendText: appendJSONText}
	separator := "\n{"
	for _, c := range columns {
		e.before = append(e.before, separator+string(appendJSONText(nil, c.Name))+":")
		separator = ","
	}
	return e
}

func (e *textEncoder) write(row []Value) error {
	first := e.last == nil
	if first {
		e.last, e.lastText = make([]Value, len(row)), make([][]byte, len(row))
	} else {
		e.buf = append(e.buf, e.between...)
	}
	for i := range row {
		if v := &row[i]; first || !v.equal(&e.last[i]) {
			e.last[i], e.lastText[i] = *v, e.appendValue(e.lastText[i][:0], *v)
		}
		e.buf = append(append(e.buf, e.before[i]...), e.lastText[i]...)
	}
	if e.buf = append(e.buf, e.rowEnd...); len(e.buf) < textBuffer {
		return nil
	}
	return e.flush()
}

func (e *textEncoder) appendValue(b []byte, v Value) []byte {
	switch v.kind {
	case IntKind:
		return strconv.AppendInt(b, int64(v.bits), 10)
	case FloatKind:
		return appendTypedFloat(b, v.float())
	case BoolKind:
		return strconv.AppendBool(b, v.bits != 0)
	case TextKind:
		return e.appendText(b, v.text)
	case BigKind:
		return append(b, v.text...)
	}
	return append(b, e.null...)
}

func (e *textEncoder) flush() error {
	_, err := e.w.Write(e.buf)
	e.buf = e.buf[:0]
	return err
}

func (e *textEncoder) close() error {
	e.buf = append(e.buf, e.end...)
	return e.flush()
}

// appendFloat writes the shortest decimal that reads back as x.
func appendFloat(b []byte, x float64) []byte {
	if a := math.Abs(x); a != 0 && (a < 1e-6 || a >= 1e16) {
		return strconv.AppendFloat(b, x, 'e', -1, 64)
	}
	return strconv.AppendFloat(b, x, 'f', -1, 64)
}

// appendTypedFloat gives a whole number a decimal point. Readers guess a column's type from its
// first rows, and DuckDB rounds the later ones if it has guessed integers.
func appendTypedFloat(b []byte, x float64) []byte {
	start := len(b)
	if b = appendFloat(b, x); !bytes.ContainsAny(b[start:], ".e") {
		b = append(b, ".0"...)
	}
	return b
}

// appendCSVText quotes as in RFC 4180. An apostrophe goes before text that a
// spreadsheet would run as a formula.
func appendCSVText(b []byte, s string) []byte {
	if s != "" && strings.IndexByte("=+-@\t\r", s[0]) >= 0 {
		s = "'" + s
	}
	if s != "" && !strings.ContainsAny(s, ",;\"\t\r\n") {
		return append(b, s...)
	}
	return append(append(append(b, '"'), strings.ReplaceAll(s, `"`, `""`)...), '"')
}

func appendJSONText(b []byte, s string) []byte {
	if strings.ContainsFunc(s, func(r rune) bool { return r < ' ' || r > '~' || r == '"' || r == '\\' }) {
		quoted, _ := json.Marshal(s) // a string always marshals
		return append(b, quoted...)
	}
	return append(append(append(b, '"'), s...), '"')
}
