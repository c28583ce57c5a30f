package datafile

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
)

// market is a Matrix Market file being read.
type market struct {
	*lineReader
	grid       *grid
	coordinate bool
	pattern    bool
	mirror     float64 // entry (j, i) as a multiple of entry (i, j), or 0 if it is free
	entries    int
	numbers    numberReader
	cells      []string
}

func isMarketBanner(text string) bool {
	const banner = "matrixmarket"
	word := strings.TrimLeft(text, "% \t")
	return strings.HasPrefix(trim(text), "%") && len(word) >= len(banner) && strings.EqualFold(word[:len(banner)], banner)
}

func readMarket(lines *lineReader, want content) (*grid, error) {
	m := market{lineReader: lines}
	if err := m.readBanner(); err != nil {
		return nil, err
	}
	if err := m.readSize(want); err != nil {
		return nil, err
	}
	read := m.readColumns
	if m.coordinate {
		read = m.readCoordinates
	}
	if err := read(); err != nil {
		return nil, err
	}
	if l, more := m.nextContent(); more {
		return nil, m.at(l.number, 0).errorf("there are more than the %d entries that the size line states; correct that line", m.entries)
	}
	if m.err != nil {
		return nil, m.err
	}
	return m.grid, m.numbers.finish()
}

func (m *market) readBanner() error {
	l, _ := m.borrow()
	words := strings.Fields(strings.ToLower(strings.TrimLeft(l.text, "% \t")))
	if len(words) != 5 {
		return m.at(l.number, 0).errorf("the banner needs five words, such as %q", "%%MatrixMarket matrix coordinate real general")
	}
	for i, allowed := range [][]string{
		{"matrix"},
		{"array", "coordinate"},
		{"real", "double", "integer", "unsigned-integer", "pattern"},
		{"general", "symmetric", "skew-symmetric", "hermitian"},
	} {
		if !slices.Contains(allowed, words[i+1]) {
			return m.at(l.number, i+2).errorf("%s is not supported; use one of %s", quote(words[i+1]), strings.Join(allowed, ", "))
		}
	}
	m.coordinate, m.pattern = words[2] == "coordinate", words[3] == "pattern"
	m.mirror = map[string]float64{"symmetric": 1, "hermitian": 1, "skew-symmetric": -1}[words[4]]
	if m.pattern && !m.coordinate {
		return m.at(l.number, 4).errorf("a pattern matrix needs the coordinate format")
	}
	return nil
}

// fields splits the next line, which must have this many, into m.cells.
func (m *market) fields(count int, what string) (line int, err error) {
	l, ok := m.borrowContent()
	if m.err != nil {
		return 0, m.err
	}
	if !ok {
		return 0, m.at(m.count, 0).errorf("the file is truncated: %s is missing after this line; save or copy it again", what)
	}
	if m.cells = blanks.split(m.cells[:0], l.text); len(m.cells) != count {
		return 0, m.at(l.number, min(len(m.cells), count)+1).errorf("the line has %d fields, and %s has %d", len(m.cells), what, count)
	}
	return l.number, nil
}

func (m *market) readSize(want content) error {
	size := make([]int, 2, 3)
	if m.coordinate {
		size = size[:3]
	}
	line, err := m.fields(len(size), "the size line")
	if err != nil {
		return err
	}
	for i, cell := range m.cells {
		if size[i], err = strconv.Atoi(cell); err != nil || size[i] < 0 {
			return m.at(line, i+1).errorf("%s is not a possible size", quote(cell))
		}
	}
	at, rows, cols := m.at(line, 0), size[0], size[1]
	if m.mirror != 0 && rows != cols {
		return at.errorf("a symmetric matrix must be square, and this is %d by %d", rows, cols)
	}
	entries := float64(rows) * float64(cols)
	if m.coordinate {
		entries = float64(size[2])
	} else if m.mirror != 0 {
		entries = float64(rows) * (float64(rows) + m.mirror) / 2
	}
	if m.most >= 0 && 2*entries > float64(m.most) {
		return at.errorf("the file is truncated: %.0f entries cannot fit in its %d bytes; save or copy it again", entries, m.most)
	}
	m.entries = int(entries)
	if m.coordinate {
		m.grid, err = m.newSparseGrid(at, want, rows, cols, entries*(1+math.Abs(m.mirror)))
	} else {
		m.grid, err = m.newGrid(at, want, rows, cols)
	}
	return err
}

func (m *market) set(i, j int, v float64) {
	m.grid.values[i*m.grid.cols+j] = v
	if m.mirror != 0 && i != j && v != 0 {
		m.grid.values[j*m.grid.cols+i] = m.mirror * v
	}
}

// readColumns reads the array format, which lists each column, or its part below the diagonal.
func (m *market) readColumns() error {
	g := m.grid
	for j := range g.cols {
		top := map[float64]int{1: j, -1: j + 1}[m.mirror]
		for i := top; i < g.rows; i++ {
			line, err := m.fields(1, "an entry")
			if err != nil {
				return err
			}
			v, err := m.numbers.read(m.cells[0], m.at(line, 1))
			if err != nil {
				return err
			}
			if g.rows == g.cols {
				m.set(j, i, v) // in the order of memory, and turned below
			} else {
				m.set(i, j, v)
			}
		}
	}
	if g.rows == g.cols {
		transpose(g.rows, g.values)
	}
	return nil
}

func (m *market) readCoordinates() error {
	if m.grid.graph != nil {
		return m.readGraph()
	}
	seen := make([]uint64, (len(m.grid.values)+63)/64)
	for range m.entries {
		i, j, v, line, err := m.readEntry()
		if err != nil {
			return err
		}
		key := m.key(i, j)
		if seen[key/64]>>(key%64)&1 != 0 {
			return m.repeated(line, i, j)
		}
		seen[key/64] |= 1 << (key % 64)
		m.set(i, j, v)
	}
	return nil
}

// key numbers the places, column by column. Those that mirror each other count as one.
func (m *market) key(i, j int) int {
	if m.mirror != 0 {
		i, j = max(i, j), min(i, j)
	}
	return j*m.grid.rows + i
}

func (m *market) repeated(line, i, j int) error {
	return m.at(line, 0).errorf("the entry (%d, %d) is already given, or implied by symmetry; keep one", i+1, j+1)
}

// readGraph is readCoordinates for a grid that has a graph.
func (m *market) readGraph() error {
	g := m.grid.graph
	var keys, lines []int
	for range m.entries {
		i, j, v, line, err := m.readEntry()
		if err != nil {
			return err
		}
		at := m.at(line, 0)
		err = cmp.Or(g.push(m.reading, at, Edge{int32(j), int32(i), v}), push(m.reading, at, &keys, m.key(i, j)), push(m.reading, at, &lines, line))
		if err != nil {
			return err
		}
	}
	slices.Sort(keys)
	seen := map[int]bool{} // has the keys that come twice
	for k := 1; k < len(keys); k++ {
		if keys[k] == keys[k-1] {
			seen[keys[k]] = false
		}
	}
	for k, line := range lines {
		e := *g.edge(k)
		i, j := int(e.Target), int(e.Source)
		if before, comesTwice := seen[m.key(i, j)]; before {
			return m.repeated(line, i, j)
		} else if comesTwice {
			seen[m.key(i, j)] = true
		}
		if m.mirror != 0 && i != j {
			if err := g.push(m.reading, m.at(line, 0), Edge{e.Target, e.Source, m.mirror * e.Weight}); err != nil {
				return err
			}
		}
	}
	return nil
}

func (m *market) readEntry() (i, j int, v float64, line int, err error) {
	count := 3
	if m.pattern {
		count = 2
	}
	if line, err = m.fields(count, "an entry"); err != nil {
		return 0, 0, 0, 0, err
	}
	var index [2]int
	for k, limit := range [2]int{m.grid.rows, m.grid.cols} {
		if index[k], err = strconv.Atoi(m.cells[k]); err != nil || index[k] < 1 || index[k] > limit {
			return 0, 0, 0, 0, m.at(line, k+1).errorf("%s is not an index from 1 to %d", quote(m.cells[k]), limit)
		}
	}
	v = 1
	if !m.pattern {
		v, err = m.numbers.read(m.cells[2], m.at(line, 3))
	}
	if err == nil && m.mirror < 0 && index[0] == index[1] && v != 0 {
		err = m.at(line, 0).errorf("a skew-symmetric matrix has zeros on its diagonal; call it general")
	}
	return index[0] - 1, index[1] - 1, v, line, err
}
