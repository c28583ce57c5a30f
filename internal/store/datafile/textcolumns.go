package datafile

import (
	"slices"
	"strings"
)

// A projection brings rows to the usual form of a name and then values, when the file has its names
// further right, or has columns of notes.
type projection struct {
	from    int   // the first line to which it applies
	columns []int // those of the file that are kept, in their new order
	names   bool  // the first of them names the rows
	last    int   // the last that holds a value
}

// project rearranges the cells of a line, using spare for them. It leaves a row alone if a value is
// missing or has strayed, which then is an error.
func (p projection) project(spare, cells []string, line int) []string {
	if p.columns == nil || line < p.from || len(cells) <= slices.Max(p.columns) && line > p.from {
		return cells
	}
	if stray := p.last + 1; stray < len(cells) && line > p.from && isNumber(cells[stray]) && !slices.Contains(p.columns, stray) {
		return cells
	}
	for _, column := range p.columns {
		if spare = append(spare, ""); column < len(cells) {
			spare[len(spare)-1] = cells[column]
		}
	}
	return spare
}

// findTextColumns looks for text to the right of the values. It sets the delimiter if it finds any.
func (t *table) findTextColumns(sample []line) {
	for _, d := range []delimiter{';', '\t', '|', ',', blanks} {
		if t.delimiter != 0 && d != t.delimiter {
			continue
		}
		rows, values := t.alikeRows(d, sample)
		start := len(sample) - len(rows)
		if d == blanks && len(rows) > 1 && sentence.MatchString(sample[start].text) && !slices.ContainsFunc(sample[start+1:], func(l line) bool { return sentence.MatchString(l.text) }) &&
			len(rows[0]) > slices.Max(values)+1 {
			continue // the first row may be a title, and is refused as one that looks like data
		}
		if len(rows) < 2 || start > 8 || !t.hasLateText(d, rows, values, sample[start:]) {
			continue
		}
		var header []string
		p := projection{from: sample[start].number - 1, last: slices.Max(values)}
		if start > 0 {
			header = d.split(nil, sample[start-1].text)
			if d == blanks && strings.HasPrefix(sample[start].text, `"`) && len(header) == len(rows[0])-1 {
				header = nil // R's, which lacks the heading of the names
			} else if len(header) > p.last && (d != blanks || len(header) <= len(slices.MaxFunc(rows, byLength))) {
				p.from = sample[start-1].number
			} else {
				header = nil
			}
		}
		if len(values) > 1 && values[0] == 0 && isCount(columnOf(rows, 0)) && (values[1] > 1 || len(header) > 0 && header[0] == "") {
			values = values[1:] // it numbers the rows
		}
		names := nameColumn(header, rows, values)
		for column := values[0]; column < p.last; column++ {
			if column != names && !slices.Contains(values, column) && (header == nil || header[column] == "") {
				return // values are missing
			}
		}
		if p.columns = values; names >= 0 {
			p.columns, p.names = append([]int{names}, values...), true
			if names > 0 {
				t.note(t.at(0, names+1), "read as the names")
			}
		}
		if len(slices.MaxFunc(rows, byLength)) > slices.Max(p.columns)+1 || len(p.columns) < p.last {
			t.note(t.at(0, 0), "skipped the text beside the values as notes")
		}
		t.delimiter, t.projection = d, p
		return
	}
}

func byLength(a, b []string) int { return len(a) - len(b) }

func columnOf(rows [][]string, column int) []string {
	cells := make([]string, len(rows))
	for i, row := range rows {
		if column < len(row) {
			cells[i] = row[column]
		}
	}
	return cells
}

// alikeRows returns the last lines of the sample that have their values in the same columns. Blanks
// may part a note into words and numbers, so there the values end at the first word after one.
func (t *table) alikeRows(d delimiter, sample []line) (rows [][]string, values []int) {
	for _, l := range slices.Backward(sample) {
		cells := d.split(nil, l.text)
		var own []int
		for column, cell := range cells {
			if t.isValue(cell) {
				own = append(own, column)
			} else if d == blanks && own != nil && (column > 1 || len(cells) < 3 || !isBare(cells[0]) || !t.isValue(cells[2])) {
				break
			}
		}
		if own == nil || values != nil && !slices.Equal(own, values) {
			break
		}
		rows, values = append(rows, cells), own
	}
	slices.Reverse(rows)
	return rows, values
}

// hasLateText reports whether a row has a word after a value, and is not sound as it stands. Under
// blanks, such lines above all the sound ones are titles, like "Run 3 of 5".
func (t *table) hasLateText(d delimiter, rows [][]string, values []int, lines []line) (found bool) {
	afterSound := false
	for i, row := range rows {
		late := row[values[0]:]
		if slices.ContainsFunc(late, isMistyped) && len(values) > 1 {
			return false
		}
		if slices.ContainsFunc([]delimiter{';', '\t', '|', ',', blanks, undelimited}, func(d delimiter) bool { return t.splitsIntoData(d, lines[i].text) }) {
			afterSound = true
		} else if slices.ContainsFunc(late, isWord) && (d != blanks || afterSound || i == len(rows)-1) {
			found = true
		}
	}
	return found
}

// nameColumn returns the column of text that names the rows, or -1.
func nameColumn(header []string, rows [][]string, values []int) int {
	if i := slices.IndexFunc(header, isNameHeading); i >= 0 && !slices.Contains(values, i) {
		return i
	}
	for column := range len(slices.MinFunc(rows, byLength)) {
		cells := columnOf(rows, column)
		isNotes := column < len(header) && isNotesHeading(header[column])
		if !slices.Contains(values, column) && !slices.Contains(cells, "") && (column < values[0] || !isNotes && areDistinct(cells)) {
			return column
		}
	}
	return -1
}

func isNotesHeading(cell string) bool {
	return slices.ContainsFunc(headingWords(cell), func(word string) bool {
		return slices.Contains([]string{"note", "notes", "comment", "comments", "description", "remark", "remarks", "source", "reference", "unit", "type"}, word)
	})
}

func isNameHeading(cell string) bool {
	return isIndexName(cell) || slices.Contains([]string{"gene", "names", "cell", "label"}, strings.ToLower(cell))
}
