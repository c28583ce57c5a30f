package datafile

import (
	"bufio"
	"errors"
	"slices"
	"strings"
	"testing"
	"unicode"

	"github.com/gpusim/gpusim/internal/system/fault"
)

// fuzz starts from the samples that match a pattern. Any data must give a result that passes
// check, or an input error on one line.
func fuzz[T any](f *testing.F, pattern string, parse func(*source) (T, error), check func(*testing.T, T) bool) {
	limitMemory(f, 1<<22)
	for _, path := range samplePaths(f, pattern) {
		f.Add(contents(f, path))
	}
	f.Fuzz(func(t *testing.T, data string) {
		result, err := parse(file(data))
		if err == nil && !check(t, result) {
			t.Errorf("unsound result %+v", result)
		}
		if err != nil && (!errors.Is(err, fault.ErrInput) || strings.ContainsFunc(err.Error(), unicode.IsControl)) {
			t.Errorf("unsound error %q", err)
		}
	})
}

func allFinite(values []float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return !isFinite(v) })
}

// survivesCSV checks a matrix's shape, and that it reads back after it is written.
func survivesCSV(t *testing.T, m Matrix) bool {
	if m.Values == nil { // a stack
		return true
	}
	if m.Rows < 2 || m.Cols != m.Rows || len(m.Values) != m.Rows*m.Rows || m.Names != nil && len(m.Names) != m.Rows {
		return false
	}
	var text strings.Builder
	w := bufio.NewWriter(&text)
	if encodeCSV(t.Context(), w, square(m.Values), m.Names) != nil || w.Flush() != nil {
		return false
	}
	back, err := parseMatrix(file(text.String()))
	return err == nil && slices.Equal(back.Values, m.Values) && slices.Equal(back.Names, m.Names)
}

func FuzzText(f *testing.F)   { fuzz(f, "matrix/*.[ct][sx][vt]", parseMatrix, survivesCSV) }
func FuzzNPY(f *testing.F)    { fuzz(f, "*/*.npy", parseMatrix, survivesCSV) }
func FuzzNPZ(f *testing.F)    { fuzz(f, "matrix/*.npz", parseMatrix, survivesCSV) }
func FuzzMarket(f *testing.F) { fuzz(f, "*/*.mtx", parseMatrix, survivesCSV) }

func FuzzThresholds(f *testing.F) {
	fuzz(f, "thresholds/*", parseThresholds, func(_ *testing.T, t thresholds) bool {
		return len(t.values) > 1 && allFinite(t.values) && (t.names == nil || len(t.names) == len(t.values))
	})
}

func soundEdges(_ *testing.T, l *edgeList) bool {
	_, unsound := l.firstEdge(func(e Edge) bool { return int(max(e.Source, e.Target)) >= len(l.names) || !isFinite(e.Weight) })
	return l.count > 0 && !unsound && areDistinct(l.names)
}

// fuzzEdges starts from the edgeSamples that hold a word, and reads each input in a format too.
func fuzzEdges(f *testing.F, pattern, word string, format Format) {
	for _, c := range edgeSamples {
		if strings.Contains(c.text, word) {
			f.Add(c.text)
		}
	}
	fuzz(f, pattern, func(s *source) (*edgeList, error) {
		if s.size%2 == 1 {
			s.EdgesFormat = format
		}
		return parseEdges(s)
	}, soundEdges)
}

func FuzzEdges(f *testing.F)      { fuzzEdges(f, "edges/*", "", Undirected) }
func FuzzTopo(f *testing.F)       { fuzzEdges(f, "cases/*.topo", "Type", Topo) }
func FuzzIsing(f *testing.F)      { fuzzEdges(f, "cases/*.coo", "vartype", Ising) }
func FuzzMaxCut(f *testing.F)     { fuzzEdges(f, "cases/*.rudy", "3 2", MaxCut) }
func FuzzSIF(f *testing.F)        { fuzzEdges(f, "cases/*.sif", "\t", SIF) }
func FuzzGraphML(f *testing.F)    { fuzzEdges(f, "cases/*.graphml", "graphml", GraphML) }
func FuzzAttributes(f *testing.F) { fuzzEdges(f, "cases/networkx*", "{", "") }

func FuzzPictures(f *testing.F) {
	for _, data := range pictureSamples(f) {
		f.Add(data)
	}
	fuzz(f, "cases/image*", parsePatterns, soundPatterns)
}

func FuzzPatterns(f *testing.F) {
	f.Add("a,0b0101\nb,-+-+\n")
	f.Add("p0,p1,label,note\n0,1,7,a cat\n1,0,3,a dog\n")
	fuzz(f, "patterns/*", parsePatterns, soundPatterns)
}

func soundPatterns(_ *testing.T, m patternFile) bool {
	return m.Rows > 0 && m.Cols > 1 && len(m.Values) == m.Rows*m.Cols && (m.Names == nil || len(m.Names) == m.Cols) &&
		!slices.ContainsFunc(m.Values, func(v float64) bool { return v != 1 && v != -1 })
}
