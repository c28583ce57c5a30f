package datafile

import (
	"slices"
	"strings"
)

// chooseDelimiter takes the delimiter under which the most lines are rows of data. Among equals
// the earlier candidate wins, unless the choice decides whether a comma is a decimal mark.
func (t *table) chooseDelimiter(sample []line) error {
	candidates := []delimiter{';', '\t', '|', ',', blanks}
	if t.want == thresholdContent || t.want == patternContent {
		candidates = append(candidates, undelimited)
	}
	if t.want == edgeContent {
		t.weightless = !t.showsWeights(sample, candidates)
	}
	rows := map[delimiter][]line{}
	for _, d := range candidates {
		for _, l := range sample {
			if t.splitsIntoData(d, l.text) {
				rows[d] = append(rows[d], l)
			}
		}
		if len(rows[d]) > len(rows[t.delimiter]) {
			t.delimiter = d
		}
	}
	if t.delimiter == 0 { // no line is sound, so choose for the sake of the error message
		t.delimiter = blanks
		for _, d := range slices.Backward(candidates[:4]) {
			if len(sample) > 0 && strings.IndexByte(sample[len(sample)-1].text, byte(d)) >= 0 {
				t.delimiter = d
			}
		}
		return nil
	}
	if t.delimiter != ',' || t.weightless {
		return nil
	}
	switch commas := rows[',']; {
	case slices.Equal(commas, rows[blanks]):
		return t.settleComma(sample, commas, blanks)
	case len(commas) > 1 && t.want == thresholdContent && slices.Equal(commas, rows[undelimited]):
		return t.settleComma(sample, commas, undelimited)
	}
	return nil
}

// showsWeights reports whether the last line, or half of the lines, could be edges with weights.
func (t *table) showsWeights(sample []line, candidates []delimiter) bool {
	count, last := 0, false
	for _, l := range sample {
		if last = slices.ContainsFunc(candidates, func(d delimiter) bool { return t.splitsIntoData(d, l.text) }); last {
			count++
		}
	}
	return last || 2*count >= len(sample)
}

func (t *table) splitsIntoData(d delimiter, text string) bool {
	if d != blanks && d != undelimited && strings.IndexByte(text, byte(d)) < 0 {
		return false
	}
	cells := skipEmpty(d.split(nil, text))
	if d == ',' && bracketed(trim(text)) > 0 && slices.ContainsFunc(cells, func(cell string) bool { return strings.Count(cell, "(") != strings.Count(cell, ")") }) {
		return false // the comma is inside a tuple
	}
	core := cells
	if t.want == edgeContent && len(cells) > 2 && t.isWeight(cells[2]) {
		core = cells[:3] // a note may follow
	} else if t.want == edgeContent && d == blanks && strings.Contains(trim(text), "\t") {
		return len(cells) == len(skipEmpty(delimiter('\t').split(nil, text))) && t.isData(cells) // else names hold the blanks
	}
	if d == blanks && !strings.Contains(text, `"`) && slices.ContainsFunc(core, func(cell string) bool {
		return strings.ContainsAny(cell[bracketed(cell):], ",;") && !isNumber(cell)
	}) {
		return false
	}
	return (len(cells) > 1 || d != blanks) && t.isData(cells)
}

// settleComma decides between two readings of lines such as "0,5" or "a 0,5": the comma separates
// a name from its value, or it is a decimal mark and the delimiter is rival.
func (t *table) settleComma(sample, rows []line, rival delimiter) error {
	if above := slices.Index(sample, rows[0]) - 1; above >= 0 && strings.Contains(sample[above].text, ",") {
		return nil // a header in two columns
	}
	distinct := func(d delimiter) bool {
		seen := map[string]bool{}
		for _, l := range rows {
			name := skipEmpty(d.split(nil, l.text))[0]
			if seen[name] || strings.HasPrefix(minusSigns.Replace(name), "-") {
				return false
			}
			seen[name] = true
		}
		return true
	}
	switch {
	case slices.Equal(skipEmpty(t.delimiter.split(nil, rows[0].text)), rival.split(nil, rows[0].text)):
		return nil // the comma is in quotes
	case len(rows) == 2 && trim(rows[0].text) == "0,1": // or the header of two columns
	case !distinct(','):
		t.delimiter = rival
		return nil
	case rival == blanks && !distinct(blanks):
		return nil
	}
	return t.at(rows[0].number, 0).errorf("the comma in %s may mark decimals or separate columns; write decimal points, or put the line \"sep=,\" or \"sep=;\" first",
		quote(rows[0].text))
}
