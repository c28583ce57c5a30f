package datafile

import (
	"slices"
	"strings"
)

// findStart returns the first record that is data, sound or faulty, and no title or header.
func (t *table) findStart(records []record) int {
	if t.want == edgeContent {
		return t.findFirstEdge(records)
	}
	named := mostly(records[len(records)/2:], 0, isWord)
	for i, r := range records {
		first, rest := r.cells[0], r.cells[1:]
		values := t.countValues(rest)
		followed := i+1 < len(records)
		switch {
		case followed && len(r.cells) == t.width && first == "" && t.want == matrixContent && labelsRows(rest, records[i+1:]):
			return i + 1
		case followed && len(r.cells) == t.width && first == "" && t.width > 2 && t.areLabels(rest):
		case followed && len(r.cells) == t.width && first == "" && t.width == 2 && t.areLabels(rest),
			followed && len(r.cells) == t.width && isIndexName(first) && (isCount(rest) || values == 0 || !named):
			return i + 1 // so that a faulty first row is not passed over as one more title
		case followed && len(r.cells) == t.width-1 && isCount(r.cells) && (named || records[i+1].cells[0] == first):
		case followed && isWord(first) && len(rest) > 1 && isCount(rest) && !named: // a named index
		case followed && isWord(first) && len(rest) > 2 && isCount(rest) && t.want != matrixContent:
		case len(rest) == 0 && !t.isValue(first) && (isWord(first) || t.width > 1):
		case len(r.cells) != t.width && !named && slices.ContainsFunc(r.cells, isWord) && (isWord(first) || 2*values < len(rest)):
		case len(r.cells) != t.width && isWord(first) && 2*values <= len(rest):
		case len(rest) > 0 && !t.isData(r.cells) && !t.isValue(first) && 2*values < len(rest) && slices.ContainsFunc(rest, isWord):
		default:
			return i
		}
	}
	return len(records)
}

// areLabels reports whether the cells after an empty one are a header's, and not a row's whose
// first value is missing.
func (t *table) areLabels(cells []string) bool {
	return t.countValues(cells) < len(cells) || (areIDs(cells) || countIf(cells, isLongNumber) > 0) && areDistinct(cells)
}

// labelsRows reports whether cells are names that start the rows too, whatever else they look like.
func labelsRows(cells []string, rows []record) bool {
	return len(rows) > 1 && len(rows) <= len(cells) && areDistinct(cells) &&
		slices.EqualFunc(cells[:len(rows)], rows, func(cell string, r record) bool { return cell == r.cells[0] })
}

func areDistinct(cells []string) bool {
	return len(slices.Compact(slices.Sorted(slices.Values(cells)))) == len(cells)
}

// mostly reports whether more than half of the records have a cell in this column that passes.
func mostly(records []record, column int, test func(string) bool) bool {
	count := 0
	for _, r := range records {
		if column < len(r.cells) && test(r.cells[column]) {
			count++
		}
	}
	return 2*count > len(records)
}

// header returns the line above the data if it has a cell for each column, or for each but the
// first, as R writes it. The first cell is then empty.
func (t *table) header() (record, bool) {
	for i, r := range slices.Backward(t.preamble) {
		switch {
		case len(r.cells) == t.width:
			return r, true
		case len(r.cells) == t.width+1 && t.delimiter != blanks && isNotesHeading(r.cells[t.width]): // and no row has a note
			r.cells = r.cells[:t.width]
			return r, true
		case len(r.cells) == t.width-1 && t.width > 2 && (isCount(r.cells) || t.hasRowLabels()),
			len(r.cells) == t.width-1 && r.indented() && !t.sample[0].indented() && isCount(t.firstCells()):
			return record{line: r.line, cells: append([]string{""}, r.cells...)}, true
		case len(r.cells) > 1 || i < len(t.preamble)-1: // pandas gives the index's name a line of its own
			return record{}, false
		}
	}
	return record{}, false
}

// firstCells returns the top of the first column of data.
func (t *table) firstCells() []string {
	first := make([]string, len(t.sample))
	for i, r := range t.sample {
		first[i] = r.cells[0]
	}
	return first
}

// hasRowLabels reports whether the first column holds names or counts the rows.
func (t *table) hasRowLabels() bool {
	return mostly(t.sample, 0, isWord) || len(t.sample) > 2 && isCount(t.firstCells()) || t.hasQuotedCount()
}

// hasQuotedCount reports whether the rows are numbered as R does it, in quotes that values lack.
func (t *table) hasQuotedCount() bool {
	text := trim(t.sample[0].text)
	return isCount(t.firstCells()) && strings.HasPrefix(text, `"`) && strings.Count(text, `"`) == 2
}

// isIndexName reports whether a cell is a usual heading for the rows' labels.
func isIndexName(cell string) bool {
	return slices.Contains([]string{"unnamed: 0", "index", "id", "row", "name", "neuron", "node", "pattern"}, strings.ToLower(cell))
}

// isLongNumber reports whether a cell is an integer that float64 may not hold, as the numbers of
// neurons in connectomes are.
func isLongNumber(cell string) bool {
	return len(cell) > 15 && isBare(cell) && cell[0] != '-' && !isState(cell)
}

// labelColumns returns how many columns come before the values. The last of them names the rows.
func (t *table) labelColumns() int {
	header, hasHeader := t.header()
	switch {
	case t.width > 2 && mostly(t.sample, 1, isWord) && mostly(t.sample, 0, isBare):
		return 2
	case t.width == 1:
		return 0
	case mostly(t.sample, 0, isWord), t.hasQuotedCount(), t.projection.names,
		t.want == thresholdContent && t.width == 2 && len(t.sample) > 1 && mostly(t.sample, 0, isLongNumber),
		hasHeader && t.want == matrixContent && len(cornerRoles(header.cells[0])) == 2,
		hasHeader && (header.cells[0] == "" || isIndexName(header.cells[0]) && mostly(t.sample, 0, isBare)):
		return 1
	}
	return 0
}
