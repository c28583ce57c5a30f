package datafile

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

var (
	lookalikes = strings.NewReplacer("O", "0", "o", "0", "l", "1", "I", "1")
	withUnit   = regexp.MustCompile(`^[-+]?[0-9]*\.?[0-9]+\pL{1,3}$`)
	current    = regexp.MustCompile(`^I[0-9]*$`) // a usual heading for inputs
	sentence   = regexp.MustCompile(`^[\s",;|]*(\p{Lu}\p{Ll}{2,}[.,]? |[^\s,;|]+(: | ?=))`)
)

// isMistyped reports whether a cell is a number or a state but for a slip, as O.5 and 0b01x1 are.
func isMistyped(cell string) bool {
	if isNumber(cell) || isState(cell) || current.MatchString(cell) || len(cell) > 1 && !strings.ContainsAny(cell, "0123456789+-") {
		return false
	}
	meant := lookalikes.Replace(cell)
	return isNumber(meant) || isState(meant) || strings.HasPrefix(strings.ToLower(meant), "0b") || withUnit.MatchString(cell) ||
		len(cell) > 3 && strings.Count(cell, "0")+strings.Count(cell, "1")+strings.Count(cell, "+")+strings.Count(cell, "-") == len(cell)-1
}

func resemblesValue(cell string) bool { return isNumber(cell) || isState(cell) || isMistyped(cell) }

func countIf(cells []string, test func(string) bool) (count int) {
	for _, cell := range cells {
		if test(cell) {
			count++
		}
	}
	return count
}

// readings splits a line at each delimiter in turn, and at all of them at once.
func readings(text string) (all [][]string) {
	text = text[:min(len(text), 2*sampleBytes)]
	for _, d := range []delimiter{',', ';', '\t', '|', blanks} {
		if cells := skipEmpty(d.split(nil, text)); len(cells) > 1 {
			all = append(all, cells)
		}
	}
	words := strings.FieldsFunc(cutComment(text), func(r rune) bool { return isBlank(r) || strings.ContainsRune(`,;|"`, r) })
	if len(words) > 0 {
		all = append(all, words)
	}
	return all
}

// resemblesRow reports whether one reading of a line above the data is a row gone wrong. A line
// that opens as a sentence does, such as "Table 1" or "N = 4", needs more evidence.
func (t *table) resemblesRow(cells []string, isSentence bool) bool {
	last, values := cells[len(cells)-1], countIf(cells, resemblesValue)
	switch {
	case t.want == patternContent && t.holdsStates() && resemblesValue(last) && len(last) > 2 && len(last) == len(t.sample[0].cells[t.width-1]) &&
		(isState(last) || !isNumber(last)):
		return true
	case t.want != edgeContent && t.width > 2 && values >= max(len(cells), t.width)-1:
		return true
	case isSentence:
		return false
	case t.want == edgeContent && len(cells) == 3, t.want == thresholdContent && t.width == 2 && len(cells) <= 3:
		if resemblesValue(last) {
			return true
		}
	}
	return 2*values > len(cells)
}

// isFaultyHeader reports whether the line in a header's place is a row with slips in it. named says
// that it would give the neurons' names, which may be almost anything.
func (t *table) isFaultyHeader(cells []string, named bool) bool {
	if !named {
		return isMistyped(cells[len(cells)-1]) && !isEdgeHeader(cells)
	}
	return t.want == patternContent && slices.ContainsFunc(cells[1:], isMistyped) && !slices.ContainsFunc(cells[1:], func(cell string) bool {
		return !slices.Contains([]string{"0", "1", "-1", "+1"}, lookalikes.Replace(cell))
	})
}

// commentedHeaders returns the readings of the comment above the data, where savetxt puts its header.
func (t *table) commentedHeaders() [][]string {
	if t == nil {
		return nil
	}
	return append(readings(t.comment), readings(strings.TrimLeft(t.comment, "#% "))...)
}

// isUsualHeader reports whether a header that names no neurons is plainly a header all the same.
func isUsualHeader(cells []string) bool {
	last := strings.ToLower(cells[len(cells)-1])
	return len(cells) > 1 && (cells[0] == "" || isIndexName(cells[0]) || isNameHeading(last)) || isEdgeHeader(cells) || areAutomatic(cells) ||
		len(cells) > 1 && endHeadings.MatchString(cells[0]+"\n"+cells[1]) || slices.ContainsFunc(headingWords(last), isBias) ||
		slices.Contains([]string{"value", "threshold", "theta", "gain", "input", "state", "pattern", "x"}, last)
}

// checkTitles refuses a line above the data that looks like data, and notes each that is
// skipped. named says that the header, if there is one, labels the neurons. A nil table stands
// for a format that has no titles.
func (t *table) checkTitles(named bool) error {
	if t == nil {
		return nil
	}
	for _, r := range t.preamble {
		isHeader := r.line == t.headerLine
		if isHeader && t.isFaultyHeader(r.cells, named) {
			return t.faultyRow(r)
		}
		if isHeader && (named || isUsualHeader(r.cells) || t.want == edgeContent && t.Columns != nil) || slices.Equal(r.cells, []string{"x"}) { // R's heading for a vector
			continue
		}
		if t.want != edgeContent && t.width > 2 && len(r.cells) == t.width+1 && t.delimiter != blanks && !strings.ContainsAny(strings.Join(r.cells[1:], ""), " =:") {
			return t.cellAt(r, t.width).errorf("the header has %d columns, and the rows have %d; fill in or remove the empty ones", len(r.cells), t.width)
		}
		isSentence := sentence.MatchString(r.text)
		if slices.ContainsFunc(readings(r.text), func(cells []string) bool { return t.resemblesRow(cells, isSentence) }) {
			return t.faultyRow(r)
		}
		t.Notes = append(t.Notes, t.titleNote(line{r.line, r.text}))
	}
	return nil
}

// faultyRow is the error for a line that is neither a title nor a sound row.
func (t *table) faultyRow(r record) error {
	const orTitle = "or start the line with # if it is a title"
	if last := len(r.cells) - 1; len(r.cells) == t.width && isMistyped(r.cells[last]) {
		what := "number"
		if t.want == patternContent {
			what = "state"
		}
		return t.cellAt(r, last).errorf("%s is not a %s; correct it, %s", quote(r.cells[last]), what, orTitle)
	}
	return t.at(r.line, 0).errorf("%s looks like data, but does not split into values as line %d does; use the same delimiter and columns, and quote names with blanks, %s",
		quote(trim(r.text)), t.sample[0].line, orTitle)
}

func (r *lineReader) titleNote(l line) error {
	text := strings.TrimFunc(l.text, func(c rune) bool { return unicode.IsSpace(c) || c == ',' || c == ';' })
	return r.at(l.number, 0).remark("skipped %s as a title", quote(text))
}
