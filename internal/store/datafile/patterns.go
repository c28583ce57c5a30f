package datafile

import (
	"slices"
	"strings"
)

// patternFile is patterns in the file's order. Its Names are any labels, automatic ones too.
type patternFile struct {
	Matrix
	badNames error // why the labels cannot be names
}

func parsePatterns(s *source) (patternFile, error) {
	g, t, err := s.open(patternContent)
	if t != nil && t.holdsStates() {
		g, err = t.readStates()
	} else if t != nil {
		g, err = t.readGrid()
	}
	if err != nil {
		return patternFile{}, err
	}
	// A count is a label once it passes 1, when its 0 stands beside -1, or when nothing else is
	// written as an integer.
	signed := slices.Contains(g.values, -1)
	if g.rowCounts() && (g.values[g.cols-1] > 1 || g.values[0] == 0 && signed) {
		g.takeHeader()
	}
	if g.columnCounts() && (g.values[(g.rows-1)*g.cols] > 1 || g.values[0] == 0 && (signed || g.bare == g.rows)) {
		g.takeIndex()
	}
	if err := checkShape(g.whole(), patternContent, g.rows, g.cols); err != nil {
		return patternFile{}, err
	}
	if err := g.toSigns(); err != nil {
		return patternFile{}, err
	}
	p := patternFile{Matrix: Matrix{Rows: g.rows, Cols: g.cols, Values: g.values, Names: g.colLabels}}
	if g.cols == 1 {
		p.Rows, p.Cols, p.Names, p.badNames = 1, g.rows, g.rowLabels, g.cleanRowLabels()
	} else {
		p.badNames = cleanNames(p.Names, g.colLabelAt)
	}
	if p.badNames != nil {
		p.Names = nil
	}
	p.commented = t.commentedHeaders()
	p.Notes, err = t.checkTitles(g.cols > 1 && p.Names != nil)
	return p, err
}

// toSigns checks that the values are all ±1 or all 0/1, and makes them ±1.
func (g *grid) toSigns() error {
	first, resting := -1, 0.0
	for i, v := range g.values {
		switch {
		case v == 1:
			continue
		case v != 0 && v != -1:
			return g.at(i/g.cols, i%g.cols).errorf("%v is not a neuron's state; patterns are made of 1 and -1, or of 1 and 0", v)
		case first < 0:
			first, resting = i, v
		case v != resting:
			other := g.at(first/g.cols, first%g.cols)
			return g.at(i/g.cols, i%g.cols).errorf("this is %v, but %s, column %d is %v; patterns are made of 1 and -1, or of 1 and 0",
				v, other.lineOrRow(), other.column, resting)
		}
		g.values[i] = -1
	}
	return nil
}

// stateDigits returns a state's characters, one a neuron, or "" if the cell is not a state.
func stateDigits(cell string) string {
	if digits := strings.TrimPrefix(cell, "0b"); strings.Trim(digits, "01") == "" {
		return digits
	}
	if signs := minusSigns.Replace(cell); strings.Trim(signs, "+-") == "" {
		return signs
	}
	return ""
}

func isState(cell string) bool { return len(stateDigits(cell)) > 1 }

// holdsStates reports whether each row is one state, perhaps after a label.
func (t *table) holdsStates() bool { return t.width <= 2 && mostly(t.sample, t.width-1, isState) }

func (t *table) readStates() (*grid, error) {
	g := &grid{file: t.name}
	return g, t.eachRow(func(r record) error {
		cell, at := r.cells[t.width-1], t.cellAt(r, t.width-1)
		digits := stateDigits(cell)
		switch {
		case g.rows == 0 && cell == "0" && t.width == 1: // the header that pandas makes up
			return nil
		case digits == "":
			return at.errorf("%s is not a state; write it as 0b0101 or -+-+", quote(cell))
		case t.width == 2 && isState(r.cells[0]) && len(r.cells[0]) == len(cell) && !isBare(cell):
			return at.errorf("this is a second state on the line; put each pattern on a line of its own")
		case g.rows > 0 && len(digits) != g.cols:
			return at.errorf("this pattern has %d neurons, and the one on line %d has %d; write 0b before the digits, so that spreadsheets keep leading zeros",
				len(digits), g.lines[0], g.cols)
		}
		g.rows, g.cols, g.lines = g.rows+1, len(digits), append(g.lines, r.line)
		if err := at.checkMemory(2*g.rows, g.cols); err != nil {
			return err
		}
		for _, c := range digits {
			v := -1.0
			if c == '1' || c == '+' {
				v = 1
			}
			g.values = append(g.values, v)
		}
		return nil
	})
}
