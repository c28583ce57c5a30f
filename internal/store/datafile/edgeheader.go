package datafile

import (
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
	sourceRole: {"source", "src", "from", "pre", "presynaptic", "regulator"},
	targetRole: {"target", "dst", "to", "post", "postsynaptic", "destination"},
	weightRole: {"weight", "w", "coupling", "strength", "value", "sign"},
}

// findRoles returns the column of each role's best heading, or -1.
func findRoles(cells []string) (columns [3]int) {
	for role, words := range roleWords {
		for _, word := range words {
			columns[role] = slices.IndexFunc(cells, func(cell string) bool {
				parts := strings.FieldsFunc(strings.ToLower(cell), func(r rune) bool { return strings.ContainsRune(" _.-", r) })
				return len(parts) <= 2 && slices.Contains(parts, word) // also "Source node" and "edge_weight"
			})
			if columns[role] >= 0 {
				break
			}
		}
	}
	return columns
}

func isEdgeHeader(cells []string) bool {
	columns := findRoles(cells)
	return columns[sourceRole] >= 0 && columns[targetRole] >= 0 && !slices.ContainsFunc(cells, isNumber)
}

// findFirstEdge returns the first record that is no title or header.
func (t *table) findFirstEdge(records []record) int {
	for i, r := range records {
		last := r.cells[len(r.cells)-1]
		switch {
		case isCount(skipEmpty(r.cells)) && i+1 < len(records) && isNumberedHeader(r, records[i+1]):
		case isEdgeHeader(r.cells) && len(r.cells) >= t.width-1:
			return i + 1
		case len(r.cells) == t.width && (t.isData(r.cells) && isNumber(last) || !isWord(last)):
			return i
		case len(r.cells) > 2 && isNumber(r.cells[2]) && (t.delimiter != blanks || len(r.cells) <= 4):
			return i
		}
	}
	return len(records)
}

// isNumberedHeader reports whether a count is plainly the header that pandas makes up.
func isNumberedHeader(r, next record) bool {
	return len(skipEmpty(r.cells)) == 3 && (len(next.cells) == 4 || r.cells[0] == "0" && !isBare(next.cells[0]))
}

// edgeColumns returns the column of each role.
func (t *table) edgeColumns() ([3]int, error) {
	first := t.sample[0]
	if t.width < 3 {
		return [3]int{}, t.cellAt(first, t.width).errorf("the weight is missing; an edge is a source, a target and a weight")
	}
	header, hasHeader := t.header()
	if words := strings.FieldsFunc(t.comment, func(r rune) bool { return strings.ContainsRune("#%,; \t", r) }); !hasHeader &&
		len(words) == t.width && !slices.Contains(new(findRoles(words))[:], -1) {
		header.cells = words
	}
	found := findRoles(header.cells)
	if !slices.Contains(found[:], -1) && found[0] != found[1] && found[1] != found[2] && found[0] != found[2] {
		return found, nil
	}
	columns := [3]int{0, 1, 2}
	if t.width == 4 && (hasHeader && header.cells[0] == "" || mostly(t.sample, 0, isBare) && t.hasRowLabels()) {
		columns = [3]int{1, 2, 3}
	} else if t.width > 3 {
		return columns, t.cellAt(first, 3).errorf("there are %d columns; keep three, or head those to use source, target and weight", t.width)
	}
	if found[sourceRole] == columns[targetRole] && found[targetRole] == columns[sourceRole] {
		return [3]int{found[sourceRole], found[targetRole], columns[weightRole]}, nil
	}
	for role, column := range found {
		if column >= 0 && column != columns[role] {
			return columns, t.cellAt(header, column).errorf("%s is not in the usual place; head all three columns source, target and weight", quote(header.cells[column]))
		}
	}
	if !hasHeader && t.delimiter != blanks && len(t.sample) > 1 && slices.Equal(first.cells, []string{"0", "1", "2"}) &&
		!slices.ContainsFunc(t.sample[1:], hasWeightLikeTwo) {
		return columns, t.cellAt(first, 0).errorf("this line may be a header, or an edge of weight 2; make the first line source, target and weight")
	}
	return columns, nil
}

// hasWeightLikeTwo reports whether an edge's weight is an integer beyond the signs −1, 0 and 1.
func hasWeightLikeTwo(r record) bool {
	weight := r.cells[len(r.cells)-1]
	return isBare(weight) && !slices.Contains([]string{"-1", "0", "1"}, weight)
}
