package datafile

import (
	"cmp"
	"slices"
	"strings"
)

// Cytoscape's simple interaction format has lines "source type target target …", and lines of one
// node. Tabs part the cells if the file has any, and otherwise blanks do. A repeated line is ignored.

// usualTypes are the types that Cytoscape's manual lists.
var usualTypes = []string{"pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp"}

func sifDelimiter(first []line) delimiter {
	edges := func(d delimiter) (n int) {
		for _, l := range first {
			if len(d.split(nil, l.text)) >= 3 {
				n++
			}
		}
		return n
	}
	for _, d := range []delimiter{'\t', ';', ','} { // the last two are a spreadsheet's doing
		if n := edges(d); n > 0 && (d == '\t' || 2*n > edges(blanks)) {
			return d
		}
	}
	return blanks
}

// isSIF reports whether the first lines have a type between their neurons. named says that the
// file's name ends in .sif, which suffices unless the lines are plainly a list with weights.
func (l *edgeList) isSIF(first []line, named bool) (delimiter, bool) {
	d := sifDelimiter(first)
	var edges, typed, weighted, other int
	for i, line := range first {
		switch cells := skipEmpty(d.split(nil, line.text)); {
		case len(cells) == 0:
		case len(cells) == 1:
			other += countIf(cells, func(cell string) bool { return d != '\t' && strings.ContainsAny(cell, ",;|") })
		case len(cells) == 2, i == 0 && isEdgeHeader(cells):
			other++
		default:
			edges++
			if slices.Contains(usualTypes, cells[1]) && !startsALine(cells[1], first, d) || isSign(cells[1]) ||
				isNumber(cells[1]) && !slices.ContainsFunc(cells[2:], func(cell string) bool { return !isWord(cell) || isAttributes(cell) || isSign(cell) }) && isWord(cells[0]) {
				typed++
			} else if len(cells) == 3 && isWord(cells[1]) && isNumber(cells[2]) {
				weighted++
			}
		}
	}
	shown := edges > 0 && typed == edges && other == 0 || named && weighted < edges && l.format != Directed
	return d, l.format == SIF || shown && l.Columns == nil
}

// startsALine reports whether a word starts one of the lines, and so is a neuron.
func startsALine(word string, first []line, d delimiter) bool {
	return slices.ContainsFunc(first, func(l line) bool {
		name, _ := d.cut(trim(l.text))
		return name == word
	})
}

// sifTypes is what the types of a file have been so far.
type sifTypes struct {
	numberReader
	signs          signCache
	number, signed bool
	plain          []string // the first two that say nothing of a weight
	plainAt        place
}

func (l *edgeList) readSIF(lines *lineReader, d delimiter) error {
	if l.Columns != nil {
		return lines.errorf("a SIF file has no columns to choose; leave out {Columns}")
	}
	if l.format != SIF {
		l.recognise("Edges", string(SIF))
	}
	l.format, l.sameIsOne = cmp.Or(l.format, SIF), true
	types := sifTypes{numberReader: numberReader{commasDecimal: true}, signs: signCache{}}
	var cells []string
	for line, ok := lines.borrowContent(); ok; line, ok = lines.borrowContent() {
		cells = d.split(cells[:0], line.text)
		if row := skipEmpty(cells); len(row) > 0 && (len(l.names) > 0 || !isEdgeHeader(row)) {
			if err := l.readInteraction(row, lines.at(line.number, len(cells)-len(row)), &types); err != nil {
				return err
			}
		}
	}
	if lines.err != nil {
		return lines.err
	}
	switch {
	case types.number:
		l.say("the weight stands between the source and its targets")
	case !types.signed:
		l.say(noWeights)
		l.mayBeUndirected = true
	default:
		l.say("types of activation are +1, and types of inhibition -1")
	}
	if len(types.plain) > 1 || types.plain != nil && types.signed {
		l.warn(types.plainAt, "the type %s has no known sign, and is read as +1; write 1 or -1 in its place", quote(types.plain[0]))
	}
	if l.has("and1") {
		l.warn(l.whole(), "\"and1\" is read as a neuron, though CellNOpt means an AND gate by it; give it the threshold of one with {Thresholds}")
	}
	return l.checkCommentsOf(lines, d)
}

// readInteraction takes the cells of one line. at is the column before the first.
func (l *edgeList) readInteraction(cells []string, at place, types *sifTypes) (err error) {
	cellAt := func(i int) place { return place{file: at.file, line: at.line, column: at.column + i + 1} }
	var e Edge
	if e.Source, err = l.neuron(cells[0], cellAt(0)); err != nil || len(cells) == 1 {
		return err
	}
	if len(cells) == 2 || len(cells) > maxCells {
		return cellAt(2).errorf("a line of a SIF file is a source, a type and its targets, or one neuron; correct it, or start the line with # if it is a title")
	}
	if l.format == Topo {
		e.Weight, err = l.topoWeight(cells[1], cellAt(1))
	} else {
		e.Weight, err = types.weight(cells[1], cellAt(1))
	}
	for i := 2; i < len(cells) && err == nil; i++ {
		if cells[i] == "" {
			continue
		}
		if e.Target, err = l.neuron(cells[i], cellAt(i)); err == nil {
			err = l.add(e, at)
		}
	}
	return err
}

func (t *sifTypes) weight(cell string, at place) (weight float64, err error) {
	if cell == "" || isNumber(cell) {
		t.number = true
		weight, err = t.read(cell, at)
	} else if weight = t.signs.of(cell); weight != 0 {
		t.signed = true
	} else if weight = 1; len(t.plain) < 2 && !slices.Contains(t.plain, cell) {
		if t.plain = append(t.plain, strings.Clone(cell)); len(t.plain) == 1 {
			t.plainAt = at
		}
	}
	if t.number && t.plain != nil {
		return 0, t.plainAt.errorf("%s is not a number, as the types of other lines are; correct it, or start the line with # if it is a title", quote(t.plain[0]))
	}
	return weight, err
}
