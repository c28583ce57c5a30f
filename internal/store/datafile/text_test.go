package datafile

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func TestMatrixLayouts(t *testing.T) {
	for name, text := range map[string]string{
		"writematrix":      "0,0.5\n-1.25,2\n",
		"writetable":       "Var1,Var2\n0,0.5\n-1.25,2\n",
		"writetable rows":  "Row,a,b\na,0,0.5\nb,-1.25,2\n",
		"save -ascii":      "   0.0000000e+00   5.0000000e-01\n  -1.2500000e+00   2.0000000e+00\n",
		"Fortran":          " 0.0D+00 5.0D-01\n-1.25D+00 2.0D+00",
		"semicolons":       "0;0,5\n-1,25;2\n",
		"tabs and commas":  "0\t0,5\n-1,25\t2\n",
		"quoted commas":    "0,\"0,5\"\n\"-1,25\",2\n",
		"Excel's hint":     "sep=;\n0;0,5\n-1,25;2\n",
		"title":            "Couplings of run 3\n\n0,0.5\n-1.25,2\n",
		"title and header": "Couplings;;\n;;\n;a;b\na;0;0,5\n;;\nb;\u22121,25;2\n;;\n",
		"margin":           ",,0,0.5,\n,,-1.25,2,\n",
		"comments":         "# J\n0 0.5 # first\n% more\n-1.25 2\n// end\n",
		"no-break spaces":  "0,\u00a00.5\n-1.25 , +2\n",
		"R's row numbers":  "\"1\" 0 0.5\n\"2\" -1.25 2\n",
		"indented header":  " a b\n0 0 0.5\n1 -1.25 2\n",
		"numbered neurons": "id,7,9\n9,-1.25,2\n7,0,0.5\n",
		"late banner":      "% saved today\n%%MatrixMarket matrix array real general\n2 2\n0\n-1.25\n0.5\n2\n",
	} {
		for _, ending := range []string{"\n", "\r\n", "\r"} {
			for _, e := range []encoding.Encoding{
				unicode.UTF8, unicode.UTF8BOM, utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
				unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
				unicode.UTF16(unicode.BigEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
			} {
				data, err := e.NewEncoder().String(strings.ReplaceAll(text, "\n", ending))
				if err != nil {
					t.Fatal(err)
				}
				m, err := parseMatrix(file(data))
				wantEqual(t, fmt.Sprintf("%s, %q, %v", name, ending, e), m.Values, []float64{0, 0.5, -1.25, 2}, err)
			}
		}
	}
}

func TestMarketSymmetries(t *testing.T) {
	for text, want := range map[string][]float64{
		"array real symmetric\n2 2\n1\n2\n3\n":                   {1, 2, 2, 3},
		"array integer skew-symmetric\n3 3\n1\n2\n3\n":           {0, -1, -2, 1, 0, -3, 2, 3, 0},
		"coordinate real skew-symmetric\n2 2 1\n2 1 0.5\n":       {0, -0.5, 0.5, 0},
		"Coordinate Pattern Symmetric\n%\n\n2 2 2\n2 1\n2 2\n\n": {0, 1, 1, 1},
	} {
		m, err := parseMatrix(file("%%MatrixMarket matrix " + text))
		wantEqual(t, text, m.Values, want, err)
	}
}

func TestThresholdLayouts(t *testing.T) {
	for text, names := range map[string][]string{
		"0.5,-1.25,2":                          nil,
		"0,5\n-1,25\n2,0\n":                    nil,
		"theta\n0.5\n-1.25\n2\n":               nil,
		"a 0.5\nb -1.25\nc 2\n":                {"a", "b", "c"},
		"a;0,5\nb;-1,25\nc;2\n":                {"a", "b", "c"},
		"a,b,c\n0.5,-1.25,2\n":                 {"a", "b", "c"},
		"id,0\n0,0.5\n1,-1.25\n2,2\n":          {"0", "1", "2"},
		"gene,theta\n7,0.5\n3,-1.25\n5,2\n":    {"7", "3", "5"},
		"e\u0301,0.5\n\"b, c\",-1.25\n'=d,2\n": {"é", "b, c", "=d"},
	} {
		got, err := parseThresholds(file(text))
		wantEqual(t, text, got.values, []float64{0.5, -1.25, 2}, err)
		wantEqual(t, text, got.names, names, err)
	}
}

func TestPatternLayouts(t *testing.T) {
	for _, text := range []string{
		"0b011\n0b101\n", "011\n101\n", "-++\n+-+\n", "name,state\na,0b011\nb,0b101\n",
		"0 1 1\n1 0 1\n", "-1;+1;1\n1;\u22121;1\n", "0,-1,1,1\n1,1,-1,1\n", "0,0.0,1.0,1.0\n1,1.0,0.0,1.0\n",
		"0,1,2\n0,1,1\n1,0,1\n", "id,0,1,2\n0,0,1,1\n1,1,0,1\n", "cat,0,1,1\ndog,1,0,1\n",
	} {
		m, err := parsePatterns(file(text))
		wantEqual(t, text, m.Values, []float64{-1, 1, 1, 1, -1, 1}, err)
		wantEqual(t, text, []int{m.Rows, m.Cols}, []int{2, 3}, err)
	}
	m, err := parsePatterns(file("1\n0\n1\n"))
	wantEqual(t, "a column", []int{m.Rows, m.Cols}, []int{1, 3}, err)
}

func TestNumbersAreCorrectlyRounded(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 50_000 {
		text := strconv.FormatFloat(r.NormFloat64()*math.Pow10(r.IntN(24)-8), 'f', r.IntN(18), 64)
		want, _ := strconv.ParseFloat(text, 64)
		for _, cell := range []string{text, strings.Replace(text, ".", ",", 1)} {
			if got, ok := parseNumber(cell); !ok || math.Float64bits(got) != math.Float64bits(want) {
				t.Fatalf("%s: got %v, %v; want %v", cell, got, ok, want)
			}
		}
	}
}

// Names and remembered cells must outlive the buffer that their lines were read into.
func TestFilesLongerThanTheBuffer(t *testing.T) {
	var text strings.Builder
	var names []string
	for i := range 30_000 {
		names = append(names, fmt.Sprint("neuron_", i))
		fmt.Fprintf(&text, "%s;%d\n", names[i], i)
	}
	got, err := parseThresholds(file(text.String()))
	if err != nil || strings.Join(got.names, " ") != strings.Join(names, " ") {
		t.Errorf("thresholds: the names changed, or %v", err)
	}
	list, err := parseEdges(file(strings.ReplaceAll(text.String(), ";", ";neuron_0;")))
	if err != nil || strings.Join(list.names, " ") != strings.Join(names, " ") {
		t.Errorf("edges: the names changed, or %v", err)
	}
	_, err = parseThresholds(file(strings.Replace(text.String(), ";99\n", ";9,9\n", 1) + "last;0.5\n"))
	wantRefusal(t, "mixed marks", err, `line 100, column 2: "9,9" has a comma, but line 30001`)
}
