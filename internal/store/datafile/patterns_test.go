package datafile

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	"image/gif"
	"image/png"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/image/bmp"
)

// pictureSamples each show the rows 101 and 010, where 1 is dark.
func pictureSamples(t testing.TB) []string {
	all := []string{
		"P1\n# drawn\n3 2\n101\n010", "P1 3 2 1 0 1 0 1 0\n", "P4\n3 2\n\xbf\x5f", "P4 3 2#c\n\xa0\x40",
		"P2\n3 2\n15\n7 8 0\n15 1 9\n", "P5\n3 2\n255\n\x7f\x80\x0a\xff\x20\xc0", "P5 3 2 256 \x00\x00\x01\x00\x00\x7f\x00\xff\x00\x01\x00\x81",
		"P3 3 2 9 9 0 0 0 9 0 0 0 9 9 9 9 0 0 0 9 9 0", "P6 3 2 9 \x09\x00\x00\x00\x09\x00\x00\x00\x09\x09\x09\x09\x00\x00\x00\x09\x09\x00",
	}
	opaque, inked := image.NewGray(image.Rect(0, 0, 3, 2)), image.NewNRGBA(image.Rect(0, 0, 3, 2))
	opaque.Pix = []uint8{0, 255, 40, 200, 0, 255}
	for _, p := range []image.Point{{0, 0}, {2, 0}, {1, 1}} {
		inked.Set(p.X, p.Y, color.Black) // the rest is transparent black
	}
	for _, encode := range []func(io.Writer) error{
		func(w io.Writer) error { return png.Encode(w, opaque) },
		func(w io.Writer) error { return png.Encode(w, inked) },
		func(w io.Writer) error { return bmp.Encode(w, opaque) },
		func(w io.Writer) error { return gif.Encode(w, opaque, nil) },
	} {
		var data bytes.Buffer
		if err := encode(&data); err != nil {
			t.Fatal(err)
		}
		all = append(all, data.String())
	}
	return all
}

// rowsOf writes patterns as digits.
func rowsOf(m Matrix) string {
	var text []byte
	for k, v := range m.Values {
		if k > 0 && k%m.Cols == 0 {
			text = append(text, ' ')
		}
		text = append(text, '0'+byte(max(v, 0)))
	}
	return strings.TrimSpace(string(text) + " " + strings.Join(m.Names, ","))
}

func TestPictures(t *testing.T) {
	for _, data := range pictureSamples(t) {
		p, err := parsePatterns(file(data))
		if got := rowsOf(p.Matrix); err != nil || got != "101010" {
			t.Errorf("%q: got %s, %v", data, got, err)
		}
	}
	wantRefusals(t, parsePatterns, map[string]string{
		"P1\n3 2\n10101":               "truncated",
		"P1\n3 2\n1010101":             "more data follows",
		"P1\n3 2\n101012":              "a pixel has the value 2",
		"P5\n999999 999999\n255\n":     "the picture has 999999 rows",
		"P1\n3 1\n101\nP1\n1 3\n101":   "this picture is 3x1, and the first",
		"\x89PNG\r\n\x1a\n\x00\x00":    "cannot read this PNG picture",
		" 11 \n1  1\n1111\n 11\n111\n": "drawn with blanks or symbols",
		".X.\nX.X\n.X.\n":              "drawn with blanks or symbols",
	})
}

func TestAFolderReadsAsItsArchiveDoes(t *testing.T) {
	dir := t.TempDir()
	for name, text := range map[string]string{"10.pbm": "P1 2 1 1 0", "9.PGM": "P2 2 1 1 1 0", "notes.txt": "no picture", ".9.png": "hidden"} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	archive, err := io.ReadAll(OpenFolder(dir))
	if err != nil {
		t.Fatal(err)
	}
	for _, path := range []string{dir, save(t, "copy", string(archive))} {
		if m, err := noNetwork().ReadPatterns(path); err != nil || rowsOf(m) != "01 10" {
			t.Errorf("%s: got %s, %v", path, rowsOf(m), err)
		}
	}
	_, err = noNetwork().ReadPatterns(t.TempDir())
	wantRefusal(t, "empty", err, "there are no pictures in it")
}

func TestPatternArrangements(t *testing.T) {
	const grids, columns = "1 0\n0 0\n1 1\n\n0 1\n0 1\n1 0\n", "1,0\n1,1\n0,1\n0,0\n"
	threeByTwo := Files{Shape: [2]int{3, 2}}
	for _, c := range []struct {
		text         string
		files        Files
		want, remark string
	}{
		{grids, Files{}, "10 00 11 01 01 10", "!use Shape 3x2"},
		{grids, threeByTwo, "100011 010110", ""},
		{"10\n00\n11\n01\n01\n10\n", threeByTwo, "100011 010110", ""},
		{"1 0 0 0 1 1\n", threeByTwo, "100011", ""},
		{grids, Files{Shape: [2]int{1, 2}}, "10 00 11 01 01 10", ""},
		{grids, Files{Shape: [2]int{2, 2}}, "?line 5, column 1: a block of rows ends above this line", ""},
		{grids, Files{Shape: [2]int{2, 3}}, "?needs a multiple of 2 rows of 3", ""},
		{columns, Files{}, "10 11 01 00", "!far more patterns than neurons"},
		{columns, Files{Transpose: true}, "1100 0110", ""},
		{"gene,cat,dog\na,1,0\nb,1,1\nc,0,1\n", Files{Transpose: true}, "110 011 a,b,c", ""},
		{columns, Files{Edges: "0 3 1\n3 0 2"}, "1100 0110", "read each column as a pattern"},
		{"1 1 0 0\n", Files{Edges: "0 3 1\n3 0 2", Transpose: true}, "1100", ""},
		{"label,a,b\n7,1,0\n3,0,1\n", Files{}, "10 01 a,b", `skipped the column "label"`},
		{",p0,p1,target\n0,1,0,1\n1,0,1,0\n", Files{}, "10 01 p0,p1", `skipped the column "target"`},
		{"label,a,b,note\n1,1,0,\n0,0,1,\n", Files{}, "10 01 a,b", `skipped the column "label"`},
		{"label,a,b,c\n1,1,0,\n0,0,1,\n", Files{}, "?the header has 4 columns, and the rows have 3", ""},
		{"x,y,z\n1,1,0\n", Files{}, "110 x,y,z", ""},
		{"label,a,b\n1,1,0\n", Files{Edges: "a b 1\nb a 1\nb label 1"}, "101 a,b,label", ""},
		{"a,b,c,name\n1,0,1,cat\n0,1,1,dog\n", Files{}, "101 011 a,b,c", "read as the names"},
		{"0b101 the cat\n0b011 a dog\n", Files{}, "101 011", "as notes"},
		{"P1 1 1 0\nP2 0 1 1\n", Files{}, "110 011", ""},
		{npy("|u1", "2, 1, 2", "\x00\xff\x80\x7f"), Files{}, "01 10", "values above 127.5"},
		{npy("|u1", "1, 2, 2, 1", "\x00\x01\x01\x01"), Files{}, "0111", "1 picture of 2x2"},
		{strings.Replace(npy("|u1", "2, 2, 2", "\x01\x00\x01\x01\x00\x00\x00\x01"), "False", "True ", 1), Files{}, "1010 0011", "2 pictures of 2x2"},
		{"P1 2 3 101010", Files{Shape: [2]int{2, 3}}, "?the pictures have 3 rows and 2 columns", ""},
		{"P2 2 1 255 0 1", Files{}, "11", "!every pixel is on one side"},
	} {
		net, err := Read(saved(t, c.files))
		if err != nil {
			t.Fatal(err)
		}
		m, err := net.ReadPatterns(save(t, "p", c.text))
		if refusal, ok := strings.CutPrefix(c.want, "?"); ok {
			wantRefusal(t, c.text, err, refusal)
		} else if err != nil || rowsOf(m) != c.want {
			t.Errorf("%q, %v: got %s, %v; want %s", c.text, c.files, rowsOf(m), err, c.want)
		} else {
			wantRemark(t, c.text, net.Remarks(), c.remark)
		}
	}
}

func TestHeadingsOfThresholds(t *testing.T) {
	for text, want := range map[string][2]string{
		"name,bias\na,1\nb,-2\n":                              {"[a b] [-1 2]", "a bias is minus a threshold"},
		"Bias (mV);\n1;\n-2;\n":                               {"[] [-1 2]", "a bias is minus a threshold"},
		"# bias\n1\n-2\n":                                     {"[] [-1 2]", "a bias is minus a threshold"},
		",a,b\nbias,1,-2\n":                                   {"[a b] [-1 2]", "a bias is minus a threshold"},
		"bias,a\n1,-2\n":                                      {"[bias a] [1 -2]", ""},
		"neuron,h\na,1\nb,-2\n":                               {"[a b] [1 -2]", `!head them "bias" if they are added`},
		"a,1\nb,-2\nTotal,-1\n":                               {"[a b Total] [1 -2 -1]", `!"Total" is read as a neuron`},
		"threshold,name\n1,a\n-2,b\n":                         {"[a b] [1 -2]", "column 2: read as the names"},
		"1 a\n-2 b\n":                                         {"[a b] [1 -2]", "column 2: read as the names"},
		"threshold,id\n1,1\n0,0\n":                            {"[] [0 1]", ""},
		"name,threshold,note\na,1,\nb,-2,from Smith 1994\n":   {"[a b] [1 -2]", "as notes"},
		"a 1\nb -2 from page 3\n":                             {"[a b] [1 -2]", "as notes"},
		"threshold,comment\n1,first\n-2,second\n":             {"[] [1 -2]", "as notes"},
		",kind,gene,theta\n0,x,a,1\n1,x,b,-2\n":               {"[a b] [1 -2]", "column 3: read as the names"},
		"\"theta\" \"note\"\n\"a\" 1 \"x\"\n\"b\" -2 \"y\"\n": {"[a b] [1 -2]", "as notes"},
	} {
		net, err := readDense(saved(t, Files{Thresholds: text}))
		if got := fmt.Sprint(net.Names, net.Thresholds); err != nil || got != want[0] {
			t.Errorf("%q: got %s, %v; want %s", text, got, err, want[0])
		}
		wantRemark(t, text, net.Remarks(), want[1])
	}
}

func TestCornersOfMatrices(t *testing.T) {
	const rows, outputs, inputs = ",a,b\na,0,5\nb,0,0\n", "n=2 a>b:5", "n=2 b>a:5"
	for _, c := range []struct {
		text, want, remark string
		transpose          bool
	}{
		{`from\to` + rows, outputs, "read the rows as sources", false},
		{`from\to` + rows, outputs, "", true},
		{"Pre / Post" + rows, outputs, "read the rows as sources", false},
		{"source" + rows, outputs, "read the rows as sources", false},
		{"target a b\nsource\na 0 5\nb 0 0\n", outputs, "read the rows as sources", false},
		{"from/to,0,1\n0,0,5\n1,0,0\n", "n=2 0>1:5", "read the rows as sources", false},
		{`to\from` + rows, inputs, "", false},
		{`to\from` + rows, outputs, "!says that the rows are targets", true},
		{"gene" + rows, inputs, "", false},
		{"pre,post\n0,5\n0,0\n", "n=2 post>pre:5", "", false},
		{"a,b,name\n0,0,b\n0,5,a\n", inputs, "read as the names", false},
	} {
		net, err := readDense(saved(t, Files{Matrix: c.text, Transpose: c.transpose}))
		if got := describe(net); err != nil || got != c.want {
			t.Errorf("%q: got %s, %v; want %s", c.text, got, err, c.want)
		}
		wantRemark(t, c.text, net.Remarks(), c.remark)
	}
}
