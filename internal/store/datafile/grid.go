package datafile

import (
	"slices"
	"strconv"
	"strings"
)

// grid is a rectangle of finite numbers, with the labels that were plainly no numbers. Whether a
// first row or column of numbers is labels too depends on what the file should hold.
type grid struct {
	file       string
	rows, cols int
	values     []float64 // row-major
	sparse     bool

	// Only delimited text has the rest.
	text                 *table
	rowLabels, colLabels []string
	headerLine           int
	lines                []int    // of each row
	margin               int      // the file's columns before the first value
	firstRow, firstCol   []string // as written
	bare                 int      // values written as plain integers
}

// newGrid makes room for a shape that a file's header states, if that is the shape of what is
// wanted and fits in memory.
func newGrid(at place, want content, rows, cols int) (*grid, error) {
	if err := checkShape(at, want, rows, cols); err != nil {
		return nil, err
	}
	if err := at.checkMemory(rows, cols); err != nil {
		return nil, err
	}
	return &grid{file: at.file, rows: rows, cols: cols, values: make([]float64, rows*cols)}, nil
}

func checkShape(at place, want content, rows, cols int) error {
	neurons := cols
	switch {
	case rows == 0 || cols == 0:
		return at.errorf("the array is empty")
	case want == edgeContent && cols != 3:
		return at.errorf("the array is %d by %d, but an edge list has the three columns source, target and weight; give a matrix to --matrix", rows, cols)
	case want == edgeContent:
		return nil
	case want == matrixContent && rows != cols:
		hint := "it needs a row and a column for each neuron"
		if cols == 3 && rows > 4 {
			hint = "give an edge list to --edges"
		}
		return at.errorf("the matrix is not square: it is %d by %d; %s", rows, cols, hint)
	case want == thresholdContent && rows > 1 && cols > 2:
		return at.errorf("the values are %d by %d; give one row, one column, or lines of a name and a value", rows, cols)
	case cols == 1, want == thresholdContent && rows > 1:
		neurons = rows
	}
	return checkNeurons(at, neurons)
}

func checkNeurons(at place, n int) error {
	if n < 2 || n > maxNeurons {
		return at.errorf("a network has from 2 to %d neurons, and this file gives %d", maxNeurons, n)
	}
	return nil
}

// readGrid reads a file of any format as a rectangle of numbers.
func (s *source) readGrid(want content) (*grid, error) {
	g, t, err := s.open(want)
	if t != nil {
		return t.readGrid()
	}
	return g, err
}

func (t *table) readGrid() (*grid, error) {
	header, hasHeader := t.header()
	labels := t.labelColumns()
	g := &grid{file: t.name, text: t, cols: t.width - labels, margin: t.margin + labels}
	if hasHeader {
		g.colLabels, g.headerLine = header.cells[labels:], header.line
	}
	if err := t.reserve(g); err != nil {
		return nil, err
	}
	g.firstRow = t.sample[0].cells[min(labels, len(t.sample[0].cells)):]
	return g, t.eachRow(func(r record) error {
		if len(g.values)+g.cols > cap(g.values) { // growing holds two copies for a moment
			if err := t.at(r.line, 0).checkMemory(2*g.rows, g.cols); err != nil {
				return err
			}
		}
		for j := labels; j < len(r.cells); j++ {
			v, err := t.number(r, j)
			if err != nil {
				return err
			}
			if isBare(r.cells[j]) {
				g.bare++
			}
			g.values = append(g.values, v)
		}
		if labels > 0 {
			g.rowLabels = append(g.rowLabels, strings.Clone(r.cells[labels-1]))
		}
		g.firstCol = append(g.firstCol, strings.Clone(r.cells[labels]))
		g.lines = append(g.lines, r.line)
		g.rows++
		return nil
	})
}

// reserve refuses rows that are too long, and makes room for a whole matrix at once.
func (t *table) reserve(g *grid) error {
	at := t.at(t.sample[0].line, 0)
	if g.cols > maxNeurons+1 { // one column may be an index
		return checkNeurons(at, g.cols)
	}
	if t.want != matrixContent || t.size >= 0 && t.size < int64(g.cols)*int64(g.cols) {
		return nil // too short to be square, which reading it will show
	}
	if err := at.checkMemory(g.cols, g.cols); err != nil {
		return err
	}
	g.values = make([]float64, 0, (g.cols+1)*g.cols)
	return nil
}

// at is the place of a value.
func (g *grid) at(row, col int) place {
	p := place{file: g.file, row: row + 1, column: g.margin + col + 1}
	if g.lines != nil {
		p.line = g.lines[row]
	}
	return p
}

func (g *grid) whole() place { return place{file: g.file} }

func (g *grid) checkFinite() error {
	if i := slices.IndexFunc(g.values, func(v float64) bool { return !isFinite(v) }); i >= 0 {
		return g.at(i/g.cols, i%g.cols).errorf("%v is not a finite number; replace it", g.values[i])
	}
	return nil
}

// isCount reports whether labels are 0, 1, 2, … or 1, 2, 3, …
func isCount(labels []string) bool {
	base := 0
	if len(labels) > 0 && labels[0] == "1" {
		base = 1
	}
	for i, label := range labels {
		if label != strconv.Itoa(base+i) {
			return false
		}
	}
	return len(labels) > 0
}

// rowCounts and columnCounts report whether the first row or column of values may be labels.
func (g *grid) rowCounts() bool    { return g.colLabels == nil && g.rows > 1 && isCount(g.firstRow) }
func (g *grid) columnCounts() bool { return g.rowLabels == nil && g.cols > 1 && isCount(g.firstCol) }

// takeHeader turns the first row of values into the columns' labels.
func (g *grid) takeHeader() {
	g.colLabels, g.headerLine = g.firstRow, g.lines[0]
	g.values, g.lines, g.firstCol = g.values[g.cols:], g.lines[1:], g.firstCol[1:]
	if g.rowLabels != nil {
		g.rowLabels = g.rowLabels[1:]
	}
	g.rows--
	g.bare -= g.cols
}

// takeIndex turns the first column of values into the rows' labels.
func (g *grid) takeIndex() {
	g.rowLabels = make([]string, g.rows)
	for i := range g.rows {
		row := g.values[i*g.cols : (i+1)*g.cols]
		g.rowLabels[i] = numberLabel(row[0])
		copy(g.values[i*(g.cols-1):], row[1:])
	}
	if g.colLabels != nil {
		g.colLabels = g.colLabels[1:]
	}
	g.cols--
	g.margin++
	g.values = g.values[:g.rows*g.cols]
}

func numberLabel(v float64) string { return strconv.FormatFloat(v+0, 'f', -1, 64) }

// transpose turns an n by n matrix in place, a tile at a time for the sake of the cache.
func transpose(n int, values []float64) {
	const tile = 32
	for top := 0; top < n; top += tile {
		for left := top; left < n; left += tile {
			for i := top; i < min(top+tile, n); i++ {
				for j := max(left, i+1); j < min(left+tile, n); j++ {
					values[i*n+j], values[j*n+i] = values[j*n+i], values[i*n+j]
				}
			}
		}
	}
}
