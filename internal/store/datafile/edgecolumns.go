package datafile

import (
	"slices"
	"strconv"
	"strings"
)

// edgeLayout says what the columns of an edge list hold.
type edgeLayout struct {
	headings record
	columns  [3]int // by role; the weight's is -1 if there is none
	doubted  bool   // nothing says that the numbers in that column are weights
}

func (e edgeLayout) heading(column int) string {
	if column < 0 || column >= len(e.headings.cells) {
		return ""
	}
	return e.headings.cells[column]
}

// layOut finds the column of each role.
func (l *edgeList) layOut(t *table) (e edgeLayout, err error) {
	header, _ := t.edgeHeader()
	e.headings, t.headerLine = header, header.line
	if t.width < 2 {
		return e, t.cellAt(t.sample[0], 1).errorf("the target is missing; an edge is a source, a target and a weight")
	}
	if t.Columns != nil {
		e.columns, err = t.pickColumns(header)
		return e, err
	}
	e.columns = findRoles(header.cells)
	found := e.columns
	if found[sourceRole] < 0 || found[targetRole] < 0 || found[sourceRole] == found[targetRole] {
		return l.layOutByPosition(t, e)
	}
	if found[weightRole] < 0 || found[weightRole] == found[sourceRole] || found[weightRole] == found[targetRole] {
		return l.findWeights(t, e)
	}
	return e, nil
}

// pickColumns follows Columns, which holds headings, or numbers from 1.
func (t *table) pickColumns(header record) ([3]int, error) {
	columns := [3]int{-1, -1, -1}
	numbered := areIDs(t.Columns)
	if chosen := t.chosenColumns(header.cells); chosen != nil {
		copy(columns[:], chosen)
		return columns, nil
	}
	if !numbered && mostly(t.sample, 2, isAttributes) {
		return [3]int{0, 1, 2}, nil // the third name is an attribute's
	}
	for role, name := range t.Columns {
		number, _ := strconv.Atoi(name)
		switch {
		case numbered && number >= 1 && number <= t.width:
			columns[role] = number - 1
		case numbered:
			return columns, t.errorf("there is no column %s; {Columns} counts from 1 to %d", quote(name), t.width)
		case len(t.preamble) == 0 && header.cells == nil:
			return columns, t.errorf("no header has the columns that {Columns} names; give their numbers, from 1, if the file has no header")
		default:
			if header.cells == nil {
				header = t.preamble[len(t.preamble)-1]
			}
			if !slices.ContainsFunc(header.cells, func(cell string) bool { return strings.EqualFold(cell, name) }) {
				return columns, t.errorf("there is no column %s for {Columns}; the header has %s", quote(name), quoteSome(header.cells))
			}
		}
	}
	if columns[sourceRole] < 0 {
		return columns, t.errorf("the header does not split into columns as line %d does; use one delimiter throughout", t.sample[0].line)
	}
	return columns, nil
}

// holdsWeights reports whether some of a column's first cells are weights. Faults in the others
// must not make it pass for a column of notes.
func (t *table) holdsWeights(column int) bool {
	count := 0
	for _, r := range t.sample {
		if column < len(r.cells) && (t.isWeight(r.cells[column]) || isSign(r.cells[column])) {
			count++
		}
	}
	return 3*count >= len(t.sample) && count > 0
}

// isIndexHeading reports whether a heading is one that tools give to the rows' numbers.
func isIndexHeading(cell string) bool {
	return slices.Contains([]string{"", "unnamed: 0", "index", "id", "x", "...1", "key", "label"}, strings.ToLower(cell))
}

// findWeights chooses among the other columns, where a header names the sources and targets alone.
func (l *edgeList) findWeights(t *table, e edgeLayout) (edgeLayout, error) {
	var numeric, likely []int
	for column := range t.width {
		isIndex := column < len(e.headings.cells) && isIndexHeading(e.heading(column)) && (column == 0 || t.width > 3)
		if column == e.columns[sourceRole] || column == e.columns[targetRole] || isIndex || !t.holdsWeights(column) {
			continue
		}
		if numeric = append(numeric, column); isAmountHeading(e.heading(column)) {
			likely = append(likely, column)
		}
	}
	switch {
	case len(likely) == 1:
		e.columns[weightRole] = likely[0]
	case len(numeric) == 1:
		e.columns[weightRole], e.doubted = numeric[0], t.width > 3
	case len(numeric) > 1:
		return e, t.cellAt(e.headings, numeric[0]).errorf("the weights may be in the column %s or %s; name the source, the target and the weight with {Columns}",
			quote(e.heading(numeric[0])), quote(e.heading(numeric[1])))
	default:
		e.columns[weightRole] = -1
		if isIndexHeading(e.heading(0)) && e.columns[sourceRole] > 0 && t.width == 3 {
			l.recognise("Edges", "indexed")
		}
		return e, nil
	}
	if heading := e.heading(e.columns[weightRole]); heading != "" && !e.doubted && !strings.EqualFold(heading, "type") {
		l.say("the weights are the column %s", quote(heading))
	}
	return e, nil
}

// layOutByPosition takes the columns as source, target and weight, after any that numbers the rows.
func (l *edgeList) layOutByPosition(t *table, e edgeLayout) (edgeLayout, error) {
	found, hasHeader, first := e.columns, e.headings.cells != nil, t.sample[0]
	if t.width == 2 && len(t.preamble) > 0 && t.preamble[len(t.preamble)-1].cells[0] == "" {
		return e, t.cellAt(first, 2).errorf("the target is missing, since the first column has no heading and so labels the rows")
	}
	start := 0
	switch isUnheaded := hasHeader && e.heading(0) == ""; {
	case t.width == 3 && found[weightRole] != 2 && t.countsRows(e):
		start = 1
		l.recognise("Edges", "indexed")
		l.say("the first column numbers the rows")
	case t.width > 3 && (isUnheaded && t.isIndexed() || t.holdsWeights(3) && (isUnheaded || mostly(t.sample, 0, isBare) && t.hasRowLabels())):
		start = 1
	}
	e.columns = [3]int{start, start + 1, start + 2}
	if t.width == start+2 {
		e.columns[weightRole] = -1
	}
	for column := start + 3; column < t.width; column++ {
		if mostly(t.sample, column, isNumber) && (!t.hasSigns || !mostly(t.sample, start+2, isWord)) && found[weightRole] != start+2 {
			return e, t.cellAt(first, 3).errorf("there are %d columns; name the source, the target and the weight with {Columns}, by their headings or their numbers from 1", t.width)
		}
	}
	if weight := e.columns[weightRole]; weight >= 0 && !t.holdsWeights(weight) && found[weightRole] != weight {
		return e, t.cellAt(first, weight).errorf("this column holds no weights; if the lines are a source, a type and a target use {EdgesFormat} sif, " +
			"and otherwise name the source, the target and any weight with {Columns}, by their headings or their numbers from 1")
	}
	for role, column := range found {
		if column >= 0 && column != e.columns[role] {
			return e, t.cellAt(e.headings, column).errorf("%s is not in the usual place; name the source, the target and the weight with {Columns}", quote(e.heading(column)))
		}
	}
	if !hasHeader && t.delimiter != blanks && len(t.sample) > 1 && l.size.line == 0 {
		if slices.Equal(first.cells, []string{"0", "1", "2"}) && !slices.ContainsFunc(t.sample[1:], hasWeightLikeTwo) {
			return e, t.cellAt(first, 0).errorf("this line may be a header, or an edge of weight 2; if it is a header write source, target and weight in its place, and otherwise above it")
		} else if slices.Equal(first.cells, []string{"0", "1"}) {
			l.say("line %d is an edge, and not the header that pandas makes up", first.line)
		}
	}
	return e, nil
}

// countsRows reports whether the first of three columns is the index that R and pandas write.
func (t *table) countsRows(e edgeLayout) bool {
	first := t.sample[0].cells
	switch {
	case t.hasQuotedCount() && len(first) > 1 && isBare(first[1]):
		return true
	case len(e.headings.cells) == 0:
		return false
	case e.heading(0) == "":
		return t.isIndexed() || areAutomatic(e.headings.cells[1:])
	}
	return isIndexHeading(e.heading(0)) && isCount(t.firstCells()) && areAutomatic(e.headings.cells[1:])
}

// hasWeightLikeTwo reports whether an edge's weight is an integer beyond the signs −1, 0 and 1.
func hasWeightLikeTwo(r record) bool {
	weight := r.cells[len(r.cells)-1]
	return isBare(weight) && !slices.Contains([]string{"-1", "0", "1"}, weight)
}

// holdsTypes reports whether a column headed Type has small positive integers, as in a topo file.
func (t *table) holdsTypes(e edgeLayout) bool {
	column := e.columns[weightRole]
	return strings.EqualFold(e.heading(column), "type") && !slices.ContainsFunc(t.sample, func(r record) bool {
		if column >= len(r.cells) {
			return false
		}
		v, ok := parseNumber(r.cells[column])
		return ok && !slices.Contains([]float64{1, 2, 3, 4, 5, 6}, v)
	}) && mostly(t.sample, column, isNumber)
}
