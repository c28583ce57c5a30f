package datafile

import (
	"io"
	"math"
	"strings"
)

// sparseMatrix is what scipy.sparse.save_npz writes, on its way into a grid.
type sparseMatrix struct {
	archive
	grid      *grid
	data      []float64
	dataShape []int
	err       error // the first failure, after which nothing more is done
}

func (a archive) readSparse(want content) (*grid, error) {
	format, err := readMember(a, "format", readWord)
	if err != nil {
		return nil, err
	}
	m := sparseMatrix{archive: a}
	shape := m.indices("shape")
	if m.require(len(shape) == 2); m.err != nil {
		return nil, m.err
	}
	if m.data, m.dataShape = m.load("data"); m.err != nil {
		return nil, m.err
	}
	if m.grid, err = a.newSparseGrid(place{file: a.name}, want, shape[0], shape[1], float64(len(m.data))); err != nil {
		return nil, err
	}
	switch format {
	case "csr", "csc", "bsr":
		m.addCompressed(format)
	case "coo":
		m.addCoordinates()
	case "dia":
		m.addDiagonals()
	default:
		return nil, a.errorf("the sparse format %s is unknown; save the matrix as CSR", quote(format))
	}
	if m.err != nil {
		return nil, m.err
	}
	return m.grid, m.grid.checkFinite()
}

// readWord reads an array that holds one short ASCII string.
func readWord(s *source) (string, error) {
	if _, err := openArray(s); err != nil {
		return "", err
	}
	word, err := io.ReadAll(io.LimitReader(s, 64))
	if err != nil {
		return "", s.readError(err)
	}
	return strings.ReplaceAll(string(word), "\x00", ""), nil
}

func (m *sparseMatrix) require(sound bool) bool {
	if !sound && m.err == nil {
		m.err = m.errorf("the arrays of the sparse matrix do not fit together; save it again with scipy.sparse.save_npz")
	}
	return m.err == nil
}

// load returns an array's elements in row-major order.
func (m *sparseMatrix) load(name string) (values []float64, shape []int) {
	if m.err != nil {
		return nil, nil
	}
	values, m.err = readMember(m.archive, name, func(s *source) ([]float64, error) {
		a, err := openArray(s)
		if err != nil {
			return nil, err
		}
		if err := s.takeNumbers(place{file: s.name}, a.length, 2); err != nil { // and a copy, turned or as integers
			return nil, err
		}
		shape = a.shape
		values := make([]float64, a.length)
		if err := a.read(values); err != nil {
			return nil, err
		}
		if a.fortran {
			values = toRowMajor(values, shape)
		}
		return values, nil
	})
	return values, shape
}

func (m *sparseMatrix) indices(name string) []int {
	values, _ := m.load(name)
	indices := make([]int, len(values))
	for i, v := range values {
		if !m.require(v == math.Trunc(v) && math.Abs(v) <= math.MaxInt32 && (v >= 0 || name == "offsets")) {
			return nil
		}
		indices[i] = int(v)
	}
	return indices
}

// add sums entries at one position, as SciPy does.
func (m *sparseMatrix) add(i, j int, v float64) {
	switch g := m.grid; {
	case !m.require(i < g.rows && j < g.cols):
	case g.graph == nil:
		g.values[i*g.cols+j] += v
	case !isFinite(v):
		m.err = g.at(i, j).errorf(notFinite, v)
	case v != 0:
		m.err = g.graph.push(m.reading, g.whole(), Edge{int32(j), int32(i), v})
	}
}

func (m *sparseMatrix) addCoordinates() {
	rows, cols := m.indices("row"), m.indices("col")
	if m.require(len(rows) == len(m.data) && len(cols) == len(m.data)) {
		for k, v := range m.data {
			m.add(rows[k], cols[k], v)
		}
	}
}

// addCompressed reads rows, columns, or rows of blocks.
func (m *sparseMatrix) addCompressed(format string) {
	starts, indices := m.indices("indptr"), m.indices("indices")
	height, width, lines := 1, 1, m.grid.rows
	if format == "csc" {
		lines = m.grid.cols
	} else if format == "bsr" && m.require(len(m.dataShape) == 3 && m.dataShape[1] > 0 && m.dataShape[2] > 0) {
		height, width = m.dataShape[1], m.dataShape[2]
	}
	size := height * width
	m.require((len(starts)-1)*height == lines && len(indices) == len(m.data)/size)
	for line := 0; line+1 < len(starts) && m.require(starts[line] <= starts[line+1] && starts[line+1] <= len(indices)); line++ {
		for k := starts[line]; k < starts[line+1]; k++ {
			for e, v := range m.data[k*size:][:size] {
				i, j := line*height+e/width, indices[k]*width+e%width
				if format == "csc" {
					i, j = j, i
				}
				m.add(i, j, v)
			}
		}
	}
}

func (m *sparseMatrix) addDiagonals() {
	offsets := m.indices("offsets")
	if !m.require(len(m.dataShape) == 2 && m.dataShape[0] == len(offsets)) {
		return
	}
	for k, v := range m.data {
		j := k % m.dataShape[1]
		if i := j - offsets[k/m.dataShape[1]]; i >= 0 && i < m.grid.rows && j < m.grid.cols {
			m.add(i, j, v)
		}
	}
}
