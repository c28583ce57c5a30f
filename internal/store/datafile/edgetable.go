package datafile

import (
	"cmp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// edgeTable is delimited text on its way into a list of edges.
type edgeTable struct {
	*table
	edgeLayout
	list       *edgeList
	weight     func(cell string, at place) (float64, error) // nil without weights
	numeric    bool                                         // the weights are plain numbers
	attributes *attributeReader
	signCache  signCache

	kind     int // the column that says what kind of edge a row is, or -1
	signs    signWatch
	bothWays int
	gap      place // of the first electrical synapse
	noted    bool  // some row has a note after its edge
}

func (l *edgeList) readTable(t *table) (err error) {
	e := &edgeTable{table: t, list: l, signCache: signCache{}, kind: -1}
	if e.edgeLayout, err = l.layOut(t); err != nil {
		return err
	}
	if err := e.chooseWeight(); err != nil {
		return err
	}
	for column, heading := range e.headings.cells {
		if e.kind < 0 && isKindHeading(heading) && !slices.Contains(e.columns[:], column) {
			e.kind, e.signs.heading = column, heading
		}
	}
	t.fits = e.fits
	if plain := e.newPlainReader(); plain != nil && !onlyRowByRow {
		t.bulk = plain.read
	}
	if err := t.eachRow(e.readRow); err != nil {
		return err
	}
	if err := cmp.Or(l.checkCommentsOf(t.lineReader, t.delimiter), e.checkPreamble(), t.checkTitles(false)); err != nil {
		return err
	}
	return e.report()
}

// chooseWeight decides how the weights' cells are read.
func (e *edgeTable) chooseWeight() error {
	l, column := e.list, e.columns[weightRole]
	if e.holdsTypes(e.edgeLayout) && e.Columns == nil {
		l.detect(Topo)
	}
	switch {
	case column < 0 && l.format == Topo:
		return e.cellAt(e.sample[0], e.width).errorf("the type is missing; a topo file has a source, a target and a type")
	case column < 0:
		l.say(noWeights)
	case l.format == Topo:
		e.weight = l.topoWeight
	case mostly(e.sample, column, isAttributes):
		e.attributes = &attributeReader{key: "weight"}
		if len(e.Columns) == 3 && !areIDs(e.Columns) && e.chosenColumns(e.headings.cells) == nil {
			e.attributes.key = e.Columns[2]
		}
		e.weight = e.attributes.read
	case !mostly(e.sample, column, isNumber) && slices.ContainsFunc(e.sample, func(r record) bool { return column < len(r.cells) && isSign(r.cells[column]) }):
		l.say("activation is +1, and inhibition -1")
		e.weight = func(cell string, at place) (float64, error) {
			if sign := e.signCache.of(cell); sign != 0 {
				return sign, nil
			}
			return 0, at.errorf("%s says neither activation nor inhibition; write one of those, or remove the line", quote(cell))
		}
	default:
		e.weight, e.numeric = e.numbers.read, true
	}
	return nil
}

// fits reports whether a row has its edge, and after the headed columns nothing but a note. A
// number there could be the rest of a weight, and a word after two names could be part of one.
func (e *edgeTable) fits(cells []string) bool {
	used := slices.Max(e.columns[:]) + 1
	switch headed := max(len(e.headings.cells), e.width); {
	case len(cells) <= headed:
		e.noted = e.noted || len(cells) > max(used, len(e.headings.cells))
		return len(cells) >= used && (len(cells) == used || e.width == used || len(cells) == e.width || e.delimiter != blanks || e.weight != nil)
	case headed > used && e.delimiter == blanks && !isNumber(cells[headed-1]):
		return true
	default:
		e.noted = true
		return (e.weight != nil || e.Columns != nil) && used == headed && !resemblesValue(cells[headed]) && !isSign(cells[headed]) && cells[headed] != ""
	}
}

func (e *edgeTable) readRow(r record) (err error) {
	l, edge := e.list, Edge{Weight: 1}
	source, target, weight := e.columns[sourceRole], e.columns[targetRole], e.columns[weightRole]
	if edge.Source, err = l.neuron(r.cells[source], e.cellAt(r, source)); err != nil {
		return err
	}
	if edge.Target, err = l.neuron(r.cells[target], e.cellAt(r, target)); err != nil {
		return err
	}
	if e.weight != nil {
		if edge.Weight, err = e.weight(r.cells[weight], e.cellAt(r, weight)); err != nil {
			return err
		}
	}
	at, kind := e.at(r.line, 0), e.kind
	if kind < 0 && weight >= 0 && e.headings.cells == nil {
		kind = weight + 1
	}
	if kind < 0 || kind >= len(r.cells) {
		return l.add(edge, at)
	}
	e.signs.see(r.cells[kind], edge.Weight, at, e.signCache)
	switch cell := r.cells[kind]; {
	case strings.EqualFold(cell, "undirected") && l.EdgesFormat == "": // Gephi's
		e.bothWays++
		return l.addBothWays(edge, at)
	case e.gap.line == 0 && (strings.EqualFold(cell, "electrical") || strings.EqualFold(cell, "GapJunction") || cell == "EJ"):
		e.gap = at
	}
	return l.add(edge, at)
}

// report says what the rows have shown.
func (e *edgeTable) report() error {
	l, weight := e.list, e.columns[weightRole]
	l.mayBeUndirected = l.format == "" && e.bothWays == 0
	if e.bothWays > 0 {
		l.recognise("Edges", "mixed")
		l.say("each edge of the type Undirected couples both ways")
	}
	if e.noted && e.Columns == nil {
		l.say("what follows the weight is ignored")
	}
	if e.gap.line > 0 && !l.symmetric {
		l.note(e.gap, "electrical synapses are read one way, like the others; list each in both directions if it should couple both ways")
	}
	if e.doubted {
		l.warn(l.whole(), "the column %s is taken for the weights; name the source, the target and any weight with {Columns}", quote(e.heading(weight)))
	}
	e.signs.warn(l)
	switch heading := e.heading(weight); {
	case e.attributes != nil:
		return l.reportMissing(e.attributes.key, e.attributes.other, e.attributes.missing, e.rows)
	case weight < 0:
		e.warnOfHeader()
	case l.format == "" && e.Columns == nil && (isKindHeading(heading) || heading == "" && e.headings.cells == nil && l.count >= 4):
		l.noteOfTypes()
	}
	return nil
}

// warnOfHeader points out a first edge that may be a header or a title, as it stands apart.
func (e *edgeTable) warnOfHeader() {
	l, first := e.list, e.list.edge(0)
	if e.headings.cells != nil || l.count < 3 || !isWord(l.names[first.Source]) {
		return
	}
	for k, other := range l.stored() {
		if k > 0 && min(other.Source, other.Target) <= first.Target {
			return
		}
	}
	l.warn(l.at(0), "this line is read as an edge, though no other has %s or %s; start it with # if it is a header or a title, and otherwise put the header \"source target\" above it",
		quote(l.names[first.Source]), quote(l.names[first.Target]))
}

// signWatch looks for a positive weight beside a cell that says inhibition.
type signWatch struct {
	heading, cell string
	at            place
}

func (w *signWatch) see(cell string, weight float64, at place, signs signCache) {
	if w.at.line == 0 && weight > 0 && (cell == "-1" || signs.of(cell) < 0) {
		w.cell, w.at = strings.Clone(cell), at
	}
}

func (w *signWatch) warn(l *edgeList) {
	if w.at.line > 0 {
		l.warn(w.at, "this edge is marked %s, but its weight is positive, and only the weight is read; give the weights their signs, or name the marks third in {Columns}", quote(w.cell))
	}
}

// checkCommentsOf keeps the comments that would be edges if they began with a neuron, and checks them.
func (l *edgeList) checkCommentsOf(lines *lineReader, d delimiter) error {
	for _, c := range lines.comments {
		if cells := d.split(nil, c.text); len(cells) >= 2 {
			l.commented = append(l.commented, line{c.number, norm.NFC.String(cells[0])})
		}
	}
	return l.checkComments(l.has)
}

// checkComments refuses an edge that was skipped because a neuron's name begins as a comment does.
func (l *edgeList) checkComments(isNeuron func(string) bool) error {
	for _, c := range l.commented {
		if isNeuron(c.text) {
			return place{file: l.file, line: c.number}.errorf(
				"the line reads as a comment, but %s is a neuron; put an apostrophe before the name, or rename it", quote(c.text))
		}
	}
	return nil
}

// checkPreamble refuses a line that passed for a title or header, but names neurons.
func (e *edgeTable) checkPreamble() error {
	l, t := e.list, e.table
	for _, r := range t.preamble {
		n := len(r.cells)
		if isEdgeHeader(r.cells) && (e.weight != nil || !l.has(r.cells[0]) && !l.has(r.cells[1])) ||
			t.chosenColumns(r.cells) != nil || isNumberedHeader(r, t.sample[0]) {
			continue
		}
		if n >= 2 && n <= t.width {
			if source, target := l.has(r.cells[0]), l.has(r.cells[1]); e.weight == nil && (source || target) {
				return t.at(r.line, 0).errorf("this line may be a header or an edge; write source and target in its place, or above it")
			} else if source && target || (source || target) && n == t.width {
				return t.cellAt(r, 2).errorf("this edge has no number for its weight; add one, or start the line with # if it is a comment")
			}
		}
		for _, cells := range readings(r.text) {
			roles := findRoles(cells)
			if len(cells) == 3 && !slices.Contains(roles[:], -1) && roles != [3]int{0, 1, 2} {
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
