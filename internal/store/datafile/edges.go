package datafile

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// Edge is a coupling from one neuron to another. Source and Target index edgeList.Names.
type Edge struct {
	Source, Target int
	Weight         float64
	line           int // or the row of an array
}

// edgeList is a network given by its couplings.
type edgeList struct {
	Names []string // in order of first appearance; numbers are written as plain integers
	Edges []Edge
	Notes []string // of the lines that were skipped

	file      string
	isArray   bool
	index     map[string]int
	commented []commentedEdge
}

// commentedEdge is a comment that would be an edge if its first word were a neuron's name.
type commentedEdge struct {
	name string
	line int
}

// readEdgeList reads the lines "source target weight". A pair that comes twice is an error.
func readEdgeList(path string) (edgeList, error) { return readFile(path, parseEdges) }

func parseEdges(s *source) (edgeList, error) {
	g, t, err := s.open(edgeContent)
	if err != nil {
		return edgeList{}, err
	}
	list := edgeList{file: s.name, isArray: t == nil, index: map[string]int{}}
	if t == nil {
		err = list.readArray(g)
	} else {
		err = list.readTable(t)
	}
	if err != nil {
		return edgeList{}, err
	}
	return list, list.checkRepeats()
}

func (l *edgeList) at(e Edge) place {
	if l.isArray {
		return place{file: l.file, row: e.line}
	}
	return place{file: l.file, line: e.line}
}

// neuron returns the index of the neuron with this label, which is added if it is new.
func (l *edgeList) neuron(label string, at place) (int, error) {
	if i, ok := l.index[label]; ok {
		return i, nil
	}
	label = strings.Clone(label)
	name, err := cleanName(label, at)
	if err != nil {
		return 0, err
	}
	if id, ok := parseID(name); ok {
		name = strconv.Itoa(id)
	} else if v, ok := parseNumber(name); ok && !isBare(name) && isFinite(v) && strings.ContainsAny(name, ".,") || ok && v < 0 {
		return 0, at.errorf("%s is not a neuron's name or number; the columns are source, target and weight", quote(name))
	}
	i, ok := l.index[name]
	if !ok {
		if i = len(l.Names); i == maxNeurons {
			return 0, checkNeurons(at, i+1)
		}
		l.Names = append(l.Names, name)
	}
	l.index[label], l.index[name] = i, i
	return i, nil
}

func (l *edgeList) readArray(g *grid) (err error) {
	if g.sparse && g.rows == g.cols {
		return g.whole().errorf("this is a square sparse matrix; give it to --matrix")
	}
	for i := range g.rows {
		e := Edge{Weight: g.values[3*i+2], line: i + 1}
		if e.Source, err = l.neuron(numberLabel(g.values[3*i]), g.at(i, 0)); err != nil {
			return err
		}
		if e.Target, err = l.neuron(numberLabel(g.values[3*i+1]), g.at(i, 1)); err != nil {
			return err
		}
		l.Edges = append(l.Edges, e)
	}
	return nil
}

func (l *edgeList) readTable(t *table) error {
	columns, err := t.edgeColumns()
	if err != nil {
		return err
	}
	err = t.eachRow(func(r record) (err error) {
		if len(l.Edges) == cap(l.Edges) { // an edge takes 4 words, and about twice that to check
			if err := t.at(r.line, 0).checkMemory(3*len(l.Edges), 4); err != nil {
				return err
			}
		}
		e := Edge{line: r.line}
		if e.Source, err = l.neuron(r.cells[columns[sourceRole]], t.cellAt(r, columns[sourceRole])); err != nil {
			return err
		}
		if e.Target, err = l.neuron(r.cells[columns[targetRole]], t.cellAt(r, columns[targetRole])); err != nil {
			return err
		}
		e.Weight, err = t.number(r, columns[weightRole])
		l.Edges = append(l.Edges, e)
		return err
	})
	if err != nil {
		return err
	}
	for _, c := range t.comments {
		if cells := t.delimiter.split(nil, c.text); len(cells) >= 3 {
			l.commented = append(l.commented, commentedEdge{norm.NFC.String(cells[0]), c.number})
		}
	}
	if err := cmp.Or(l.checkComments(l.Names), l.checkPreamble(t)); err != nil {
		return err
	}
	l.Notes, err = t.checkTitles(false)
	return err
}

// checkComments refuses an edge that was skipped because a neuron's name begins as a comment does.
func (l *edgeList) checkComments(names []string) error {
	firsts := make([]string, len(l.commented))
	for i, c := range l.commented {
		firsts[i] = c.name
	}
	i := slices.IndexFunc(positions(firsts, names), func(found int) bool { return found >= 0 })
	if i < 0 {
		return nil
	}
	return place{file: l.file, line: l.commented[i].line}.errorf(
		"the line reads as a comment, but %s is a neuron; put an apostrophe before the name, or rename it", quote(firsts[i]))
}

func (l *edgeList) has(name string) bool {
	_, ok := l.index[name]
	return ok
}

// checkPreamble refuses a line that passed for a title or header, but names neurons.
func (l *edgeList) checkPreamble(t *table) error {
	for _, r := range t.preamble {
		if isEdgeHeader(r.cells) || isCount(skipEmpty(r.cells)) && len(r.cells) > 2 {
			continue
		}
		if n := len(r.cells); n >= 2 && n <= t.width {
			source, target := l.has(r.cells[0]), l.has(r.cells[1])
			if source && target || (source || target) && n == t.width {
				return t.cellAt(r, 2).errorf("this edge has no number for its weight; add one, or start the line with # if it is a comment")
			}
		}
		for _, cells := range readings(r.text) {
			if roles := findRoles(cells); len(cells) == 3 && !slices.Contains(roles[:], -1) && roles != [3]int{0, 1, 2} {
				return t.at(r.line, 0).errorf("this header does not split into columns as line %d does; use one delimiter throughout", t.sample[0].line)
			}
			if l.resemblesEdge(cells) {
				return t.faultyRow(r)
			}
		}
	}
	return nil
}

// resemblesEdge reports whether cells have a neuron where an edge would.
func (l *edgeList) resemblesEdge(cells []string) bool {
	switch n := len(cells); {
	case n < 2:
		return false
	case l.has(cells[0]) && l.has(cells[1]):
		return true
	case n == 2:
		return l.has(cells[0]) && resemblesValue(cells[1])
	default:
		return resemblesValue(cells[n-1]) && (l.has(cells[0]) || l.has(cells[n-2]) && (isWord(cells[n-2]) || n == 3)) ||
			resemblesValue(cells[2]) && (l.has(cells[0]) || l.has(cells[1]) && isWord(cells[1]))
	}
}

func (l *edgeList) checkRepeats() error {
	pair := func(e Edge) uint32 { return uint32(e.Source)<<16 | uint32(e.Target) }
	pairs := make([]uint32, len(l.Edges))
	for i, e := range l.Edges {
		pairs[i] = pair(e)
	}
	slices.Sort(pairs)
	for i := 1; i < len(pairs); i++ {
		if pairs[i] != pairs[i-1] {
			continue
		}
		same := slices.DeleteFunc(l.Edges, func(e Edge) bool { return pair(e) != pairs[i] })
		return l.at(same[1]).errorf("the edge from %s to %s is already on %s; keep one, with the weight you mean",
			quote(l.Names[same[0].Source]), quote(l.Names[same[0].Target]), l.at(same[0]).lineOrRow())
	}
	return nil
}
