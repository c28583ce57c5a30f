package datafile

import (
	"fmt"
	"strings"
	"testing"
)

func npy(descr, shape, data string) string {
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': (%s), }", descr, shape)
	return fmt.Sprintf("%s\x01\x00v\x00%-117s\n%s", npyMagic, header, data)
}

func wantRefusals[T any](t *testing.T, parse func(*source) (T, error), cases map[string]string) {
	t.Helper()
	for data, want := range cases {
		_, err := parse(file(data))
		wantRefusal(t, data, err, want)
	}
}

func limitMemory(t testing.TB, bytes uint64) {
	before := memoryLimit
	memoryLimit = func() uint64 { return bytes }
	t.Cleanup(func() { memoryLimit = before })
}

func TestTextMatrixErrors(t *testing.T) {
	wantRefusals(t, parseMatrix, map[string]string{
		"# nothing\n":                      "f: the file holds no data",
		"a,b\n":                            "line 1: found no row of numbers",
		"5\n":                              "from 2 to 65536 neurons, and this file gives 1",
		"1,2,3\n4,5,6\n":                   "not square: it is 2 by 3",
		"1,2,3\n4,5,6\n7,8,9\n3,2,1\n":     "not square: it is 4 by 3",
		"0,1\n0,1\n0,1\n0,1\n":             "line 3: the matrix is not square",
		"# J\n\n1,2\n3,nan\n":              `line 4, column 2: "nan" is not a finite number`,
		"1e999,2\n3,4\n":                   `line 1, column 1: "1e999" is not a finite number`,
		"1,#DIV/0!\n3,4\n":                 `line 1, column 2: "#DIV/0!" is not a finite number`,
		"1,2x\n3,4\n":                      `line 1, column 2: "2x" is not a number`,
		"1,2\n3,1_0\n":                     `line 2, column 2: "1_0" is not a number`,
		"1,2,3\n4,,6\n7,8,9\n":             "line 2, column 2: the cell is empty",
		",0.5,3\n4,5,6\n7,8,9\n":           "line 1, column 1: the cell is empty",
		"1,2\n4,5,6\n7,8,9\n":              "line 1, column 3: the row ends at column 2",
		"1,2,3\n4,5,6\n7,8":                "line 3, column 3: the row ends at column 2, and others at column 3; the file may be truncated",
		"1;2,5\n3.5;4\n":                   `line 1, column 2: "2,5" has a comma, but line 2, column 1 has a point`,
		"1\t2,500\n3\t4\n":                 `line 1, column 2: the comma in "2,500" may mark decimals or thousands`,
		"1;2\n1.234,5;4\n":                 `line 2, column 1: "1.234,5" is not a number; write numbers without thousands`,
		",a,b\na,1,2\nc,3,4\n":             `line 1, column 3: no row has this column's name, "b"`,
		"a,a\n1,2\n3,4\n":                  `line 1, column 2: the name "a" is already at line 1, column 1`,
		"a,G\xe8ne\n1,2\n3,4\n":            `line 1, column 2: the name "G\xe8ne" is in an unknown code page`,
		",a,b\na,1,2\n\"b\nc\",3,4\n":      "line 3, column 1: a quote is not closed",
		"MATLAB 5.0 MAT-file\x00\x01":      "this is a MATLAB .mat file",
		"\x01\x02\x03\x00\x00\x00\x07\x08": "binary data of an unknown format",
		strings.Repeat("1,", 70_000):       "this file gives 70000",
	})
}

func TestArrayErrors(t *testing.T) {
	wantRefusals(t, parseMatrix, map[string]string{
		npy("<f8", "60000, 60000", "1234"):                     "truncated: the shape (60000, 60000) needs 28800000000 bytes",
		npy("<f8", "4294967296, 4294967296", ""):               "too large for any memory",
		npy("|i1", "2, 2", "123"):                              "truncated",
		npy("|i1", "2, 2", "12345"):                            "more data follows the array",
		npy("|i1", "2, 3", "123456"):                           "not square: it is 2 by 3",
		npy("|i1", "1, 2, 2, 2", "12345678"):                   "4 dimensions",
		npy("|i1", "0, 0", ""):                                 "the array is empty",
		npy("<c8", "2, 2", strings.Repeat("1", 32)):            "complex numbers",
		npy("|O", "2, 2", ""):                                  "Python objects",
		npy("<f2", "2, 2", "\x00\x00\x00\x00\x00\x7e\x00\x00"): "row 2, column 1: NaN is not a finite number",
		npyMagic + "\x02\x00\xff\xff\xff\xff":                  "header claims to be 4294967295 bytes long",
		npyMagic + "\x01\x00\x02\x00{}":                        "header is damaged",
	})
}

func TestMarketErrors(t *testing.T) {
	const banner, sparse = "%%MatrixMarket matrix ", "%%MatrixMarket matrix coordinate real general\n"
	wantRefusals(t, parseMatrix, map[string]string{
		banner + "array complex general\n":                          `line 1, column 4: "complex" is not supported`,
		banner + "array real general\n60000 60000\n1\n":             "line 2: the file is truncated",
		banner + "coordinate real symmetric\n2 2 2\n1 2 1\n2 1 1\n": "line 4: the entry (2, 1) is already given",
		sparse + "1000000000 1000000000 0\n":                        "line 2: a network has from 2 to 65536 neurons",
		sparse + "2 2 1\n0 1 5\n":                                   `line 3, column 1: "0" is not an index from 1 to 2`,
		sparse + "2 2 2\n1 1 5\n":                                   "line 3: the file is truncated",
		sparse + "2 2 1\n1 1 5\n2 2 5\n":                            "line 4: there are more than the 1 entries",
	})
}

func TestFilesLargerThanMemory(t *testing.T) {
	limitMemory(t, 1<<20)
	for _, data := range []string{
		npy("<f8", "1024, 1024", ""),
		"%%MatrixMarket matrix coordinate real general\n1024 1024 500000\n",
		strings.Repeat("1,", 1024),
	} {
		_, err := parseMatrix(new(reading).newSource("pipe", strings.NewReader(data), -1))
		wantRefusal(t, data, err, "1024 by 1024 numbers need 8 MiB of memory, and 1 MiB is available")
	}
}

func TestThresholdErrors(t *testing.T) {
	wantRefusals(t, parseThresholds, map[string]string{
		"0,5\n1,5\n2,5\n":                     `line 1: the comma in "0,5" may mark decimals or separate columns`,
		"0,1\n0,3\n":                          `line 1: the comma in "0,1" may mark decimals or separate columns`,
		"1 2 3\n4 5 6\n7 8 9\n":               "line 1, column 2: there are 3 rows of 3 values",
		"0.5 1\n0.25 2\n":                     "line 1, column 1: 0.5 is not a neuron's name or number",
		"Run 3 of 5\na 2 x\nb 1 y\n":          "line",
		"a 1\nb 2\na 3\n":                     `line 3, column 1: the name "a" is already at line 1`,
		"a,n/a\nb,2\nc,3\n":                   `line 1, column 2: "n/a" is not a finite number`,
		"neuron,threshold\na,low\nb,2\nc,3\n": `line 2, column 2: "low" is not a number`,
		"neuron,threshold\na,\nb,2\nc,3\n":    "line 2, column 2: the row ends at column 1",
	})
}

func TestEdgeErrors(t *testing.T) {
	wantRefusals(t, parseEdges, map[string]string{
		"a b 1\nb c 1\na b 2\n":             `line 3: the edge from "a" to "b" is already on line 1`,
		"a b strong\nb a 1\n":               "line 1, column 3: this edge has no number for its weight",
		"0.5 1 2\n1 2 3\n":                  `line 1, column 1: "0.5" is not a neuron's name or number`,
		"a b 1 2\nb a 1 2\n":                "line 1, column 4: there are 4 columns",
		"0,1,2\n1,2,1\n2,0,-1\n":            "line 1, column 1: this line may be a header",
		"0,1,2\n1,2,0.5\n2,0,1.5\n":         "line 1, column 1: this line may be a header",
		"target,gene,score\na,b,1\nb,a,2\n": `line 1, column 1: "target" is not in the usual place`,
	})
}

func TestPatternErrors(t *testing.T) {
	wantRefusals(t, parsePatterns, map[string]string{
		"1 -1 1\n1 0 1\n":            "line 2, column 2: this is 0, but line 1, column 2 is -1",
		"1 -1 1\n1 1 0.5\n":          "line 2, column 3: 0.5 is not a neuron's state",
		"1011\n101\n1100\n":          "line 2, column 1: this pattern has 3 neurons, and the one on line 1 has 4",
		",1,-1\n1,1,-1\n-1,1,1\n":    "line 1, column 1: the cell is empty",
		",1,0,1\n1,1,0,0\n0,1,1,0\n": "line 1, column 1: the cell is empty",
	})
}
