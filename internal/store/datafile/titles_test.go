package datafile

import (
	"slices"
	"strings"
	"testing"
)

func TestFaultyFirstLinesAreNoTitles(t *testing.T) {
	const data = "line 1: " // and the line as it is written
	wantRefusals(t, parseEdges, map[string]string{
		"gene A geneB 1\ngeneB geneC 1\ngeneC geneB -1": data + `"gene A geneB 1" looks like data`,
		"a,b,1\nb c 1\nc a -1":                          data + `"a,b,1" looks like data`,
		"a b 1\nb,c,1\nc,a,-1":                          data + `"a b 1" looks like data`,
		"a;b;1\nb,c,1\nc,a,-1":                          data + `"a;b;1" looks like data`,
		"a,b 1\nb,c,1\nc,a,-1":                          data,
		"x y 1\nb,c,1\nc,a,-1":                          data,
		"Sox Oct 1\nOct,c,1\nc,a,-1":                    data,
		"x,y,O.5\nb,c,1\nc,a,-1":                        `line 1, column 3: "O.5" is not a number`,
		"target source weight\nb,c,1\nc,a,-1":           "line 1: this header does not split",
		"Edges\na b 1\nb,c,1\nc,a,-1":                   `line 2: "a b 1" looks like data`,
	})
	wantRefusals(t, parsePatterns, map[string]string{
		"0b01O1\n0b0011\n0b1111":               `line 1, column 1: "0b01O1" is not a state`,
		"O1O1\n0011\n1111":                     `line 1, column 1: "O1O1" is not a state`,
		"+-x+\n--++\n++++":                     `line 1, column 1: "+-x+" is not a state`,
		"a,0b01x1\nb,0b0011\nc,0b1111":         `line 1, column 2: "0b01x1" is not a state`,
		"Cat 0b0101\nDog,0b0011\nEel,0b1111":   data,
		"1 -1 1 -1\n1,1,-1,-1\n-1,1,1,1":       data + `"1 -1 1 -1" looks like data`,
		"Cat 1 -1 1\nDog,1,1,-1\nEel,-1,1,1":   data,
		"a,b,c\n1;-1;1\n1,1,-1\n-1,1,1\n1,1,1": `line 2`,
		"l,O,l\n1,1,0\n0,1,1":                  "line 1",
	})
	wantRefusals(t, parseThresholds, map[string]string{
		"d O.5\na 1\nb 1\nc 1":      `line 1, column 2: "O.5" is not a number`,
		"d 0.5mV\na 1\nb 1\nc 1":    `line 1, column 2: "0.5mV" is not a number`,
		"d,0.5\na 1\nb 1\nc 1":      data,
		"gene D 0.5\na 1\nb 1\nc 1": "line 1",
		"O.5\n1\n1\n1":              `line 1, column 1: "O.5" is not a number`,
	})
	wantRefusals(t, parseMatrix, map[string]string{"1 2\n3,4\n5,6": data})
}

func TestTitlesAreSkippedWithANote(t *testing.T) {
	for _, title := range []string{"Results", "Couplings of run 3", "Exported on 2024-05-01 at 12:30", "Run 3 of 5, second try", "size of the net: N = 3"} {
		want := []string{`f, line 1: skipped "` + title + `" as a title`}
		check := func(body string, err error, s *source) {
			wantEqual(t, body, texts(s.Notes), want, err)
		}
		for _, body := range []string{"a,b,1\nb,a,1\n", "1 2 1\n2 1 1\n", "source;target;weight\na;a;1\n"} {
			s := file(title + "\n" + body)
			_, err := parseEdges(s)
			check(body, err, s)
		}
		for _, body := range []string{"0b011\n0b101\n", "a,b,c\n1,1,0\n0,1,1\n"} {
			s := file(title + "\n" + body)
			_, err := parsePatterns(s)
			check(body, err, s)
		}
		for _, body := range []string{"1\n2\n", "neuron,threshold\na,1\nb,2\n"} {
			s := file(title + "\n" + body)
			_, err := parseThresholds(s)
			check(body, err, s)
		}
		s := file(title + "\n,a,b\na,1,2\nb,3,4\n")
		_, err := parseMatrix(s)
		check("matrix", err, s)
	}
	for _, title := range []string{"Supplementary Table 1", "N = 3"} {
		l, err := parseEdges(file(title + "\na,b,1\nb,c,1\n"))
		wantEqual(t, title, l.names, []string{"a", "b", "c"}, err)
	}
}

func TestHeadersOfSamplesNeedNoNote(t *testing.T) {
	for _, path := range samplePaths(t, "*/*") {
		net := noNetwork()
		var err error
		switch {
		case strings.Contains(path, "cases"):
		case strings.Contains(path, "patterns"):
			_, err = net.ReadPatterns(path)
		case strings.Contains(path, "thresholds"):
			net, err = Read(Files{Thresholds: path})
		case strings.Contains(path, "edges"):
			net, err = readDense(Files{Edges: path})
		default:
			net, err = readDense(Files{Matrix: path})
		}
		wantEqual(t, path, texts(slices.Concat(net.Notes, net.Warnings)), nil, err)
	}
}

func TestEdgesAreNotLostAsComments(t *testing.T) {
	wantRefusals(t, parseEdges, map[string]string{
		"source,target,weight\n%CD4,b,1\nb,%CD4,2\nb,c,1": `line 2: the line reads as a comment, but "%CD4" is a neuron`,
		"#1 b 1\nb #1 2\nb c 1":                           `line 1: the line reads as a comment, but "#1" is a neuron`,
		"b,#x,2\nb,c,1\n\"#x\",b,1":                       `line 3: the line reads as a comment`,
	})
	_, err := readDense(saved(t, Files{Edges: "%a,b,1\nb,c,1", Thresholds: "'%a,1\nb,1\nc,1"}))
	wantRefusal(t, "named by the thresholds", err, "line 1: the line reads as a comment")
	l, err := parseEdges(file("'%CD4,b,1\nb,%CD4,2\n#b,c,1\n"))
	wantEqual(t, "guarded", l.names, []string{"%CD4", "b"}, err)
}
