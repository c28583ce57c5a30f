package datafile

import "slices"

// Matrix is a rectangle of finite numbers.
type Matrix struct {
	Rows, Cols int
	Values     []float64 // row-major
	Names      []string  // of the neurons, one a column; nil if the file names none
	Notes      []string  // of the lines that were skipped

	commented [][]string // headers that count only if they hold the names that another file gives
}

// readMatrixFile reads a square matrix of 2 to 65,536 rows.
func readMatrixFile(path string) (Matrix, error) { return readFile(path, parseMatrix) }

func parseMatrix(s *source) (Matrix, error) {
	g, err := s.readGrid(matrixContent)
	if err != nil {
		return Matrix{}, err
	}
	if err := g.takeCountingLabels(); err != nil {
		return Matrix{}, err
	}
	if err := checkShape(g.whole(), matrixContent, g.rows, g.cols); err != nil {
		return Matrix{}, err
	}
	names, err := g.matchLabels()
	if err != nil {
		return Matrix{}, err
	}
	notes, err := g.text.checkTitles(true)
	return Matrix{Rows: g.rows, Cols: g.cols, Values: g.values, Names: names, Notes: notes, commented: g.text.commentedHeaders()}, err
}

// takeCountingLabels removes a first row or column 0, 1, 2, … that keeps a matrix from being square.
func (g *grid) takeCountingLabels() error {
	// A short count is weak evidence, unless nothing else is written as an integer, as with pandas.
	n := min(g.rows, g.cols)
	alone := g.bare == n
	long := n > 3 || n == 3 && g.values[0] == 0
	switch {
	case g.rows == n+1 && g.rowCounts() && (long || alone || g.rowLabels != nil):
		g.takeHeader()
	case g.cols == n+1 && g.columnCounts() && (long || alone || g.colLabels != nil):
		g.takeIndex()
	case g.rows == g.cols && g.rowCounts() && g.firstRow[0] == "0" && n > 3 && alone:
		return g.at(0, 0).errorf("this row may be a header, and then the matrix lacks a row; if it holds couplings, write its 0 as 0.0")
	}
	return nil
}

// matchLabels returns the neurons' names. If the rows have the columns' labels in another order,
// it puts them in the columns' order.
func (g *grid) matchLabels() ([]string, error) {
	if err := cleanNames(g.colLabels, g.colLabelAt); err != nil {
		return nil, err
	}
	if err := g.cleanRowLabels(); err != nil {
		return nil, err
	}
	rows, cols := g.rowLabels, g.colLabels
	if rows != nil && cols != nil {
		from := positions(cols, rows)
		if slices.Contains(from, -1) {
			if altered := positions(cols, asRWrites(rows)); !slices.Contains(altered, -1) {
				from = altered
			}
		}
		switch missing := slices.Index(from, -1); {
		case missing < 0:
			pickRows(g.values, from)
			rows = pick(rows, from)
			cols = rows
		case areAutomatic(rows), areAutomatic(cols) && !areIDs(rows):
		case slices.Max(from) >= 0 || !slices.ContainsFunc(rows, isWord):
			return nil, g.colLabelAt(missing).errorf("no row has this column's name, %s; label the rows and columns alike", quote(cols[missing]))
		}
	}
	switch {
	case !areAutomatic(rows):
		return rows, nil
	case !areAutomatic(cols):
		return cols, nil
	}
	return nil, nil
}
