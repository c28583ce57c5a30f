package datafile

import (
	"slices"
	"strconv"
	"strings"
)

// sizeLine is the line "n m" that opens the files of rudy, Gset and Biq Mac. It is zero without one.
type sizeLine struct{ line, nodes, edges int }

// takeSizeLine removes a size line from the top of the data. It makes the file a max-cut instance,
// unless something else gives its format.
func (l *edgeList) takeSizeLine(lines *lineReader) error {
	first := lines.firstLines()
	numbers := func(i int) []string {
		text := cutComment(first[i].text)
		return strings.FieldsFunc(text[:min(len(text), 256)], func(r rune) bool { return isBlank(r) || strings.ContainsRune(`,;|"`, r) })
	}
	for i := range len(first) - 1 {
		size, below := numbers(i), numbers(i+1)
		if len(size) == 0 || !isNumber(size[0]) {
			continue // a title
		}
		if len(size) != 2 || !areIDs(size) || len(below) < 2 || !areIDs(below[:2]) || len(below) == 2 && l.format != MaxCut {
			return nil
		}
		nodes, _ := parseID(size[0])
		edges, _ := parseID(size[1])
		if nodes < 2 || len(below) > 2 && !isNumber(below[2]) {
			return nil
		}
		l.size = sizeLine{first[i].number, nodes, edges}
		lines.ahead = slices.Delete(lines.ahead, i, i+1)
		l.detect(MaxCut)
		return l.checkNeurons(lines.at(l.size.line, 1), nodes)
	}
	return nil
}

// admit refuses a neuron that the size line does not allow for.
func (s sizeLine) admit(name string, at place) error {
	if s.line == 0 {
		return nil
	}
	if id, ok := parseID(name); !ok || id > s.nodes {
		return at.errorf("%s is not one of the %d nodes that line %d states; correct one of them, or give that line a weight if it is an edge", quote(name), s.nodes, s.line)
	}
	return nil
}

// checkSize compares the list with its size line, or warns of a first edge that may be one.
func (l *edgeList) checkSize() error {
	s, at := l.size, place{file: l.file, line: l.size.line}
	switch {
	case s.line == 0:
		l.warnOfSizeLine()
	case s.edges != l.count:
		return at.errorf("this line states %d nodes and %s, but the file has %d; "+
			"copy it again if it is truncated, or give this line a weight if it is an edge", s.nodes, counted(s.edges, "edge"), l.count)
	case l.has("0") && l.has(strconv.Itoa(s.nodes)):
		return at.errorf("this line states %d nodes, but they run from 0 to %[1]d; correct it", s.nodes)
	default:
		l.say("line %d states the numbers of nodes and edges", s.line)
	}
	return nil
}

// warnOfSizeLine looks for "n m" above unweighted edges, and for "n n m", which Matrix Market has.
func (l *edgeList) warnOfSizeLine() {
	e, rest := l.edge(0), l.count-1
	source, target := l.names[e.Source], l.names[e.Target]
	nodes := smallNumber(source)
	if rest < 3 || nodes < 2 || l.isArray || slices.ContainsFunc(l.names, func(name string) bool { return name != target && smallNumber(name) > nodes }) {
		return
	}
	if source == target && e.Weight == float64(rest) {
		l.warn(l.at(0), "this line is read as an edge, but may state the size of a matrix; if so, put a %%%%MatrixMarket banner above it and give the file to {Matrix}")
	} else if e.Weight == 1 && smallNumber(target) == rest && l.EdgesFormat == "" && slices.Contains(l.how, noWeights) {
		l.warn(l.at(0), "this line is read as an edge, but may state the numbers of nodes and edges; settle it with {EdgesFormat} maxcut or directed")
	}
}
