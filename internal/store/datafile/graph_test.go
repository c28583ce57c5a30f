package datafile

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/gpusim/gpusim/internal/couplings/adjacency"
)

const coordinates = "%%MatrixMarket matrix coordinate "

func TestASparseMatrixIsNeverWrittenOut(t *testing.T) {
	type entries = []adjacency.Entry
	at := func(row, column int, v float64) adjacency.Entry {
		return adjacency.Entry{Row: row, Column: column, Value: v}
	}
	const n, size = 100_000, "100000 100000 "
	for _, c := range []struct {
		files Files
		want  entries
	}{
		{Files{Matrix: coordinates + "real general\n" + size + "3\n100000 2 0.5\n1 1 0\n3 3 -2\n"}, entries{at(2, 2, -2), at(n-1, 1, 0.5)}},
		{Files{Matrix: coordinates + "real general\n" + size + "1\n9 2 0.5\n", Transpose: true, Negate: true}, entries{at(1, 8, -0.5)}},
		{Files{Matrix: coordinates + "pattern symmetric\n" + size + "2\n9 2\n4 4\n"}, entries{at(1, 8, 1), at(3, 3, 1), at(8, 1, 1)}},
		{Files{Matrix: coordinates + "integer skew-symmetric\n" + size + "1\n9 2 3\n"}, entries{at(1, 8, -3), at(8, 1, 3)}},
		{Files{Edges: "0 99999 1\n5 4 2\n0 99999 0.25\n5 4 -2\n", SumRepeats: true}, entries{at(n-1, 0, 1.25)}},
	} {
		limitMemory(t, 64<<20)
		c.files.MaxNeurons = n
		net, err := Read(saved(t, c.files))
		if err != nil {
			t.Fatal(err)
		}
		rows, err := net.TakeRows()
		if err != nil || net.N != n || net.Values != nil {
			t.Fatalf("%+v: %d neurons, %v", c.files, net.N, err)
		}
		wantEqual(t, c.files.Matrix+c.files.Edges, slices.Collect(rows.All()), c.want, nil)
	}
}

func TestSparseMatrixErrors(t *testing.T) {
	wantRefusals(t, parseMatrix, map[string]string{
		coordinates + "real general\n999 999 3\n7 2 1\n% a note\n1 1 1\n7 2 1\n": "line 6: the entry (7, 2) is already given",
		coordinates + "real symmetric\n999 999 2\n7 2 1\n2 7 1\n":                "line 4: the entry (2, 7) is already given",
		coordinates + "real skew-symmetric\n999 999 1\n7 7 1\n":                  "zeros on its diagonal",
	})
	net, err := Read(saved(t, Files{Edges: "0 999 1e308\n0 999 1e308\n", SumRepeats: true}))
	if err == nil {
		_, err = net.TakeRows()
	}
	wantRefusal(t, "a sum out of range", err, "add up to more than")
}

// FuzzSparseMarket reads the same entries as those of a small matrix, which is written out, and of a large one.
func FuzzSparseMarket(f *testing.F) {
	f.Add("1 2 0.5\n3 3 -1\n", uint8(0))
	f.Add("2 1 4\n1 2 4\n", uint8(1))
	f.Add("3 1 4\n2 1 0\n", uint8(2))
	f.Fuzz(func(t *testing.T, lines string, symmetry uint8) {
		read := func(n int) (Matrix, error) {
			kind := []string{"general", "symmetric", "skew-symmetric"}[symmetry%3]
			return parseMatrix(file(fmt.Sprintf("%sreal %s\n%d %[3]d %d\n%s", coordinates, kind, n, strings.Count(lines, "\n"), lines)))
		}
		full, refusal := read(9)
		sparse, err := read(9999)
		switch {
		case refusal != nil && (err != nil || strings.Contains(refusal.Error(), "index from")):
			return
		case refusal != nil || err != nil:
			t.Fatalf("written out: %v; sparse: %v", refusal, err)
		}
		for e := range sparse.Graph.All() {
			full.Values[9*e.Target+e.Source] -= e.Weight
		}
		if slices.ContainsFunc(full.Values, func(v float64) bool { return v != 0 }) {
			t.Errorf("they differ by %v", full.Values)
		}
	})
}
