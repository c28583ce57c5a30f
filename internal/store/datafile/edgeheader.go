package datafile

import (
	"regexp"
	"slices"
	"strings"
)

const (
	sourceRole = iota
	targetRole
	weightRole
)

// roleWords are the headings that say which column of an edge list is which.
var roleWords = [3][]string{
	sourceRole: {"source", "src", "from", "pre", "presynaptic", "regulator", "origin", "sender", "tf"},
	targetRole: {"target", "dst", "to", "post", "postsynaptic", "destination", "dest", "tgt", "receiver"},
	weightRole: {"weight", "w", "coupling", "strength", "value", "sign", "weights"},
}

// headingWords returns the words of a heading such as "Source node" or "edge_weight".
func headingWords(cell string) []string {
	return strings.FieldsFunc(strings.ToLower(cell[:min(len(cell), 256)]), func(r rune) bool { return strings.ContainsRune(" _.-()[]", r) })
}

// findRoles returns the column of each role's best heading, or -1.
func findRoles(cells []string) (columns [3]int) {
	for role, words := range roleWords {
		columns[role] = -1
		best := 0
		for i, cell := range cells {
			parts := headingWords(cell)
			isID := len(parts) > 1 && len(parts) <= 4 && parts[len(parts)-1] == "id" // "pre_root_id"
			rank := slices.IndexFunc(words, func(word string) bool { return slices.Contains(parts, word) })
			if rank < 0 || len(parts) > 2 && !isID || role == weightRole && (slices.Contains(parts, "p") || slices.Contains(parts, "q")) {
				continue
			}
			score := 2 * (len(words) - rank)
			if len(parts) == 1 { // "source" before "source_type"
				score++
			}
			if score > best {
				columns[role], best = i, score
			}
		}
	}
	return columns
}

func isEdgeHeader(cells []string) bool {
	columns := findRoles(cells)
	return columns[sourceRole] >= 0 && columns[targetRole] >= 0 && !slices.ContainsFunc(cells, isNumber)
}

// isKindHeading reports whether a column may say what kind of edge a row is.
func isKindHeading(cell string) bool {
	return slices.ContainsFunc(headingWords(cell), func(word string) bool {
		return slices.Contains([]string{"type", "sign", "interaction", "effect", "mode", "regulation", "relation", "polarity", "kind"}, word)
	})
}

// isAmountHeading reports whether a column of numbers is likely to hold weights, failing a better one.
func isAmountHeading(cell string) bool {
	return isKindHeading(cell) || slices.ContainsFunc(headingWords(cell), func(word string) bool {
		return slices.Contains([]string{"synapses", "syn", "nbr", "count", "n", "connections", "score", "importance", "j", "coefficient"}, word)
	})
}

var endHeadings = regexp.MustCompile(`^(?i)((node|gene|neuron|protein|vertex|id|v|x|var|name|cell)[ _.]?(1|a|i|0)\n(node|gene|neuron|protein|vertex|id|v|x|var|name|cell)[ _.]?(2|b|j|1)|row\ncol(umn)?|tf\ngene|parent\nchild|head\ntail|tail\nhead)$`)

// isWeight reports whether a cell is a weight, in a form that the last of the first lines has too.
func (t *table) isWeight(cell string) bool {
	return isNumber(cell) || isAttributes(cell) || t.hasSigns && isSign(cell)
}

// chosenColumns returns where the headings that Columns gives are among cells, or nil.
func (t *table) chosenColumns(cells []string) []int {
	columns := make([]int, len(t.Columns))
	for role, name := range t.Columns {
		if columns[role] = slices.Index(cells, name); columns[role] < 0 {
			columns[role] = slices.IndexFunc(cells, func(cell string) bool { return strings.EqualFold(cell, name) })
		}
	}
	if len(columns) == 0 || slices.Contains(columns, -1) {
		return nil
	}
	return columns
}

// headsEdges reports whether a line names the columns of sources and targets.
func (t *table) headsEdges(cells []string) bool {
	if t.chosenColumns(cells) != nil && !areIDs(t.Columns) {
		return true
	}
	roles := findRoles(cells)
	isSentence := t.delimiter == blanks && len(cells) > t.width && (roles[weightRole] < 0 || roles[targetRole] > roles[sourceRole]+1) // "Edges from A to B"
	return isEdgeHeader(cells) && max(roles[sourceRole], roles[targetRole]) < t.width && !isSentence
}

// findFirstEdge returns the first record that is no title or header.
func (t *table) findFirstEdge(records []record) int {
	for i, r := range records {
		last, later := r.cells[len(r.cells)-1], records[i+1:]
		switch {
		case len(later) > 0 && isNumberedHeader(r, later[0]):
		case t.headsEdges(r.cells):
			return i + 1
		case t.weightless:
			if len(r.cells) >= 2 && (len(r.cells) == t.width || recurs(r, later)) && !headsWeightless(r, later) {
				return i
			}
		case len(r.cells) == t.width && (t.isWeight(last) || !isWord(last)):
			return i
		case len(r.cells) > 2 && t.isWeight(r.cells[2]) && (t.delimiter != blanks || len(r.cells) <= 4 || recurs(r, later)):
			return i
		}
	}
	if !t.weightless { // the numbers were the neurons'
		t.weightless = true
		return t.findFirstEdge(records)
	}
	return len(records)
}

// recurs reports whether one of a record's first two cells is a neuron of a later one.
func recurs(r record, later []record) bool {
	return slices.ContainsFunc(later, func(other record) bool {
		ends := other.cells[:min(2, len(other.cells))]
		return slices.Contains(ends, r.cells[0]) || slices.Contains(ends, r.cells[1])
	})
}

// headsWeightless reports whether a line is a header or title, above edges that have no weights
// to tell them from one.
func headsWeightless(r record, later []record) bool {
	if len(later) == 0 || recurs(r, later) {
		return false
	}
	ends := r.cells[:2]
	if ends[0] == "" || isWord(ends[0]) && mostly(later, 0, isNumber) && mostly(later, 1, isNumber) {
		return true
	}
	roles := findRoles(ends)
	return roles[sourceRole] >= 0 || roles[targetRole] >= 0 || endHeadings.MatchString(ends[0]+"\n"+ends[1]) || isEdgeHeader(later[0].cells)
}

// isNumberedHeader reports whether a line is plainly the header that pandas makes up.
func isNumberedHeader(r, next record) bool {
	count := skipEmpty(r.cells)
	switch {
	case !isCount(count) || len(count) < 2 || len(count) > 3:
		return false
	case len(count) < len(r.cells), len(count) == 3 && len(next.cells) == 4 && isNumber(next.cells[3]):
		return true
	}
	return r.cells[0] == "0" && !isNumber(next.cells[0]) || len(count) == 3 && r.cells[0] == "0" && !isBare(next.cells[0])
}

// edgeHeader returns the headings of an edge list. They may be more or fewer than a row's cells.
func (t *table) edgeHeader() (header record, ok bool) {
	if len(t.preamble) > 0 {
		header = t.preamble[len(t.preamble)-1]
	}
	if !t.headsEdges(header.cells) {
		isShort := len(header.cells) < t.width && t.width <= 3 && !t.lacksCorner(header) // and so a title
		if header, ok = t.header(); ok && !isShort {
			return header, true
		}
		words := strings.FieldsFunc(t.comment, func(r rune) bool { return strings.ContainsRune("#%,; \t", r) })
		if roles := findRoles(words); len(words) == t.width && (t.chosenColumns(words) != nil || isEdgeHeader(words) &&
			(roles[weightRole] >= 0 || len(words) == 2 || isKindHeading(words[2]) && roles[sourceRole]+roles[targetRole] == 1)) {
			return record{cells: words}, true
		}
		return record{}, false
	}
	if len(header.cells) == t.width-1 {
		weight := findRoles(header.cells)[weightRole]
		if weight >= 0 && mostly(t.sample, weight+1, t.isWeight) && (t.isIndexed() || !mostly(t.sample, weight, t.isWeight)) ||
			weight < 0 && t.lacksCorner(header) {
			header.cells = append([]string{""}, header.cells...)
		}
	}
	return header, true
}

// lacksCorner reports whether a short header leaves out the heading of the rows' numbers, as R's
// write.table does in quotes, and pandas does with blanks.
func (t *table) lacksCorner(header record) bool {
	return t.isIndexed() && (header.indented() || strings.HasPrefix(trim(t.sample[0].text), `"`))
}

// isIndexed reports whether the first column could number the rows.
func (t *table) isIndexed() bool {
	first := t.firstCells()
	return areIDs(first) && areDistinct(first)
}
