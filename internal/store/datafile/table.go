package datafile

import (
	"slices"
	"strings"
)

// content is what a file is expected to hold.
type content int

const (
	matrixContent content = iota
	thresholdContent
	patternContent
	edgeContent
)

// The layout of a table is decided on its first lines.
const (
	sampleLines = 64
	sampleBytes = 1 << 20
)

// record is the cells of one line.
type record struct {
	line  int
	cells []string
	text  string // known for the first lines only
}

func (r record) indented() bool { return strings.HasPrefix(r.text, " ") }

// table is delimited text whose layout is known.
type table struct {
	*lineReader
	want       content
	delimiter  delimiter
	margin     int      // empty columns on the left
	width      int      // cells in a row of data
	sample     []record // the first rows of data
	preamble   []record // the titles and header above them
	comment    string   // the last line of the opening comments, where savetxt puts its header
	headerLine int      // 0 without a header
	numbers    numberReader
	cells      []string
}

func newTable(lines *lineReader, want content, comment string) (*table, error) {
	t := &table{lineReader: lines, want: want, comment: comment}
	var sample []line
	for size := 0; len(sample) < sampleLines && (size < sampleBytes || len(sample) < 8); {
		l, ok := t.nextContent()
		if !ok {
			break
		}
		if d, ok := strings.CutPrefix(strings.Trim(l.text, `"`), "sep="); ok && len(d) == 1 && len(sample) == 0 {
			t.delimiter = delimiter(d[0]) // Excel's hint
		} else if strings.Trim(l.text, ",;\t \"") != "" {
			sample, size = append(sample, l), size+len(l.text)
		}
	}
	if t.err != nil {
		return nil, t.err
	}
	if t.delimiter == 0 {
		if err := t.chooseDelimiter(sample); err != nil {
			return nil, err
		}
	}
	t.numbers.commasDecimal = t.delimiter == ';'
	records := t.splitSample(sample)
	if len(records) == 0 {
		return nil, t.errorf("the file holds no data")
	}
	t.width = t.usualWidth(records)
	start := t.findStart(records)
	if start == len(records) {
		last := records[len(records)-1]
		return nil, t.at(last.line, 0).errorf("found no row of numbers up to here; the line starts with %s", quote(last.cells[0]))
	}
	t.preamble, t.sample = records[:start], records[start:]
	t.unread(slices.DeleteFunc(sample, func(l line) bool { return l.number < t.sample[0].line }))
	if header, ok := t.header(); ok {
		t.headerLine = header.line
	}
	return t, nil
}

// splitSample splits the first lines, and finds the empty columns to the left of the data.
func (t *table) splitSample(sample []line) []record {
	var records []record
	t.margin = maxLine
	for _, l := range sample {
		if cells := t.delimiter.split(nil, l.text); len(cells) > 0 {
			records = append(records, record{l.number, cells, l.text})
			t.margin = min(t.margin, len(cells)-len(skipEmpty(cells)))
		}
	}
	for i := range records {
		records[i].cells = records[i].cells[t.margin:]
	}
	return records
}

func skipEmpty(cells []string) []string {
	for len(cells) > 0 && cells[0] == "" {
		cells = cells[1:]
	}
	return cells
}

func (t *table) isValue(cell string) bool {
	return isNumber(cell) || t.want == patternContent && isState(cell)
}

func (t *table) countValues(cells []string) int { return countIf(cells, t.isValue) }

// isData reports whether cells make a faultless row: values, perhaps after an index and a name.
func (t *table) isData(cells []string) bool {
	switch {
	case t.want == edgeContent:
		return len(cells) >= 3 && t.countValues(cells) > 0
	case len(cells) > 2 && isBare(cells[0]) && isWord(cells[1]):
		cells = cells[2:]
	case len(cells) > 1:
		cells = cells[1:]
	}
	return len(cells) > 0 && !slices.ContainsFunc(cells, func(cell string) bool { return !t.isValue(cell) })
}

// usualWidth is the commonest width of the rows of data, and the greatest of equally common ones.
func (t *table) usualWidth(records []record) (width int) {
	votes := map[int]int{}
	for _, r := range records {
		w := len(r.cells)
		if votes[w]++; t.isData(r.cells) {
			votes[w] += sampleLines
		}
		if votes[w] > votes[width] || votes[w] == votes[width] && w > width {
			width = w
		}
	}
	return width
}

// eachRow calls visit with every row of data. The cells are valid during the call.
func (t *table) eachRow(visit func(record) error) error {
	for {
		l, ok := t.borrowContent()
		if !ok {
			break
		}
		t.cells = t.delimiter.split(t.cells[:0], l.text)
		if len(t.cells) == 0 {
			continue
		}
		if len(t.cells) != t.margin+t.width || len(skipEmpty(t.cells)) > t.width {
			return t.raggedError(l)
		}
		if err := visit(record{line: l.number, cells: t.cells[t.margin:]}); err != nil {
			return err
		}
	}
	if t.err != nil {
		return t.err
	}
	return t.numbers.finish()
}

func (t *table) raggedError(l line) error {
	if strings.Count(l.text, `"`)%2 == 1 {
		return t.at(l.number, len(t.cells)).errorf("a quote is not closed on this line; close it, and keep line breaks out of cells")
	}
	got, want := len(t.cells), t.margin+t.width
	remedy := "give every row the same number of values, or start the line with # if it is a comment"
	if _, more := t.nextContent(); !more && got < want && len(t.sample) > 1 {
		remedy = "the file may be truncated; complete the row, or start the line with # if it is a comment"
	}
	return t.at(l.number, min(got, want)+1).errorf("the row ends at column %d, and others at column %d; %s", got, want, remedy)
}

// cellAt is the place of a record's cell, which is counted from 0.
func (t *table) cellAt(r record, cell int) place { return t.at(r.line, t.margin+cell+1) }

func (t *table) number(r record, cell int) (float64, error) {
	return t.numbers.read(r.cells[cell], t.cellAt(r, cell))
}
