package table

import (
	"bufio"
	"cmp"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/mattn/go-runewidth"
)

// alignedRows is how many rows are measured before any is printed. A longer
// table goes on in blocks of this size, and its columns can only widen.
// A block of long rows ends sooner, once it holds alignedBytes.
const (
	alignedRows  = 4096
	alignedBytes = 8 << 20
)

const (
	gap       = "  "
	plusMinus = " ± "
)

// Signs such as ± take one cell whatever the locale.
var displayWidth = (&runewidth.Condition{}).StringWidth

type alignedEncoder struct {
	w       *bufio.Writer
	columns []shownColumn
	rows    [][]entry
	bytes   int // of the values in rows
	started bool
}

type shownColumn struct {
	Column
	value, err                 int // positions in a row; err is -1 if there is none
	width, errWidth, markWidth int
}

type entry struct{ value, err, mark string }

func newAligned(w io.Writer, columns []Column) *alignedEncoder {
	return &alignedEncoder{w: bufio.NewWriter(w), columns: shownColumns(columns)}
}

func shownColumns(columns []Column) (shown []shownColumn) {
	for i, c := range columns {
		if c.Hidden || slices.ContainsFunc(columns, func(o Column) bool { return o.Error == c.Name && o.Error != "" }) {
			continue
		}
		c.Title = Printable(cmp.Or(c.Title, c.Name))
		err := slices.IndexFunc(columns, func(o Column) bool { return o.Name == c.Error && c.Error != "" })
		shown = append(shown, shownColumn{Column: c, value: i, err: err})
	}
	return shown
}

func (c *shownColumn) entry(row []Value) (t entry) {
	v := row[c.value]
	if v.kind == FloatKind && c.err >= 0 && row[c.err].kind == FloatKind {
		t.value, t.err = roundToError(v.float(), row[c.err].float())
		t.err = plusMinus + t.err
	} else {
		t.value = show(v, c.Exact)
	}
	if v.mark != 0 {
		t.mark = string(rune(v.mark))
	}
	return t
}

func (e *alignedEncoder) write(row []Value) error {
	entries := make([]entry, len(e.columns))
	for i := range e.columns {
		c, t := &e.columns[i], &entries[i]
		*t = c.entry(row)
		e.bytes += len(t.value)
		c.width = max(c.width, displayWidth(t.value))
		c.errWidth = max(c.errWidth, displayWidth(t.err))
		c.markWidth = max(c.markWidth, len(t.mark))
		if c.err >= 0 { // the mark follows the error directly
			t.err, t.mark, c.markWidth = t.err+t.mark, "", 0
			c.errWidth = max(c.errWidth, displayWidth(t.err))
		}
	}
	if e.rows = append(e.rows, entries); len(e.rows) < alignedRows && e.bytes < alignedBytes {
		return nil
	}
	return e.close()
}

// close prints the rows that are waiting.
func (e *alignedEncoder) close() error {
	if !e.started {
		e.started = true
		e.header()
	}
	cells := make([]string, len(e.columns))
	for _, row := range e.rows {
		for i, t := range row {
			c := &e.columns[i]
			cells[i] = c.pad(t.value, c.width) + padRight(t.err, c.errWidth) + padRight(t.mark, c.markWidth)
		}
		e.line(cells)
	}
	e.rows, e.bytes = e.rows[:0], 0
	return e.w.Flush()
}

func (e *alignedEncoder) header() {
	var groups, titles []string
	for i := 0; i < len(e.columns); {
		group, span := e.columns[i].Group, -len(gap)
		for ; i < len(e.columns) && e.columns[i].Group == group; i++ {
			c := &e.columns[i]
			c.width = max(c.width, displayWidth(c.Title)-c.errWidth)
			span += len(gap) + c.width + c.errWidth + c.markWidth
			if last := i+1 == len(e.columns) || e.columns[i+1].Group != group; last && span < displayWidth(group) {
				c.width += displayWidth(group) - span
				span = displayWidth(group)
			}
			titles = append(titles, c.pad(c.Title, c.width+c.errWidth)+padRight("", c.markWidth))
		}
		groups = append(groups, banner(group, span))
	}
	if slices.ContainsFunc(e.columns, func(c shownColumn) bool { return c.Group != "" }) {
		e.line(groups)
	}
	e.line(titles)
}

// line leaves write errors to Flush, which reports the first.
func (e *alignedEncoder) line(cells []string) {
	_, _ = e.w.WriteString(strings.TrimRight(strings.Join(cells, gap), " ") + "\n")
}

// banner centres a group's name in a rule.
func banner(name string, width int) string {
	rule := width - displayWidth(name) - 2
	if name == "" || rule < 2 {
		return padRight(name, width)
	}
	return strings.Repeat("-", rule/2) + " " + name + " " + strings.Repeat("-", rule-rule/2)
}

// pad puts text on the left and everything else on the right.
func (c *shownColumn) pad(s string, width int) string {
	if c.Kind == TextKind {
		return padRight(s, width)
	}
	return strings.Repeat(" ", max(0, width-displayWidth(s))) + s
}

func padRight(s string, width int) string {
	return s + strings.Repeat(" ", max(0, width-displayWidth(s)))
}

func show(v Value, exact bool) string {
	switch v.kind {
	case IntKind:
		return strconv.FormatInt(int64(v.bits), 10)
	case FloatKind:
		if exact {
			return string(appendFloat(nil, v.float()))
		}
		return round(v.float())
	case BoolKind:
		return strconv.FormatBool(v.bits != 0)
	case TextKind, BigKind:
		return Printable(v.text)
	}
	return "-"
}

// Printable keeps users' text from moving the cursor or breaking a row.
func Printable(s string) string {
	if strings.ContainsFunc(s, func(r rune) bool { return !unicode.IsGraphic(r) }) {
		return strconv.QuoteToGraphic(s)
	}
	return s
}

// round formats x for reading: four significant digits, or all of its whole part.
func round(x float64) string {
	if a := math.Abs(x); a >= 1000 && a < 1e12 {
		return strconv.FormatFloat(x, 'f', 0, 64)
	}
	return strconv.FormatFloat(x, 'g', 4, 64)
}

// roundToError keeps two significant digits of the error, and as many decimals of x.
func roundToError(x, err float64) (string, string) {
	if !(err >= 1e-7 && err < 1e12 && math.Abs(x) < 1e12) {
		return round(x), strconv.FormatFloat(err, 'g', 2, 64)
	}
	decimals := max(0, 1-int(math.Floor(math.Log10(err/0.995))))
	return strconv.FormatFloat(x, 'f', decimals, 64), strconv.FormatFloat(err, 'f', decimals, 64)
}
