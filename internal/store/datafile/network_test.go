package datafile

import "testing"

// saved turns the contents of files into their paths.
func saved(t *testing.T, f Files) Files {
	for name, field := range map[string]*string{"matrix": &f.Matrix, "edges": &f.Edges, "thresholds": &f.Thresholds} {
		if *field != "" {
			*field = save(t, name, *field)
		}
	}
	return f
}

func TestJoiningFiles(t *testing.T) {
	type row = []float64
	for name, c := range map[string]struct {
		files              Files
		values, thresholds row
		names              []string
	}{
		"transposed":             {Files{Matrix: "1 2\n3 4", Transpose: true}, row{1, 3, 2, 4}, nil, nil},
		"edges reversed":         {Files{Edges: "0 1 5", Transpose: true}, row{0, 5, 0, 0}, nil, nil},
		"names as they appear":   {Files{Edges: "b a 5\na a 6"}, row{0, 0, 5, 6}, nil, []string{"b", "a"}},
		"a gap is a neuron":      {Files{Edges: "3 1 5"}, row{0, 0, 5, 0, 0, 0, 0, 0, 0}, nil, []string{"1", "2", "3"}},
		"large numbers rise":     {Files{Edges: "100 20 5"}, row{0, 5, 0, 0}, nil, []string{"20", "100"}},
		"other columns":          {Files{Edges: "to,note,from,weight\na,x,b,5"}, row{0, 0, 5, 0}, nil, []string{"b", "a"}},
		"thresholds order edges": {Files{Edges: "b a 5", Thresholds: "a 1\nc 2\nb 3"}, row{0, 0, 5, 0, 0, 0, 0, 0, 0}, row{1, 2, 3}, []string{"a", "c", "b"}},
		"thresholds order rows": {
			Files{Matrix: "a,b,c\n1,2,3\n4,5,6\n7,8,9", Thresholds: "b 1\nc 2\na 3"},
			row{5, 6, 4, 8, 9, 7, 2, 3, 1}, row{1, 2, 3}, []string{"b", "c", "a"},
		},
		"a header in a comment": {Files{Matrix: "%a,b\n1,2\n3,4", Thresholds: "b 1\n'%a 2"}, row{4, 3, 2, 1}, row{1, 2}, []string{"b", "%a"}},
		"numbers are positions": {Files{Matrix: "1 2\n3 4", Thresholds: "1 0.5\n0 0.25"}, row{1, 2, 3, 4}, row{0.25, 0.5}, nil},
	} {
		net, err := readDense(saved(t, c.files))
		wantEqual(t, name, net.Values, c.values, err)
		wantEqual(t, name, net.Thresholds, c.thresholds, err)
		wantEqual(t, name, net.Names, c.names, err)
	}
}

func TestFilesThatDisagree(t *testing.T) {
	for want, files := range map[string]Files{
		"use one of them":                       {Matrix: "1 2\n3 4", Edges: "a b 1"},
		"has 3 thresholds, but":                 {Matrix: "1 2\n3 4", Thresholds: "1\n2\n3"},
		`names the neuron "c", which is not in`: {Matrix: "a b\n1 2\n3 4", Thresholds: "a 1\nc 2"},
		`line 2: the neuron "c" is not in`:      {Edges: "a b 1\nb c 1", Thresholds: "a 1\nb 2"},
		"this file gives 70001":                 {Edges: "0 70000 1"},
		"is spelled in two ways":                {Edges: "5 7 1", Thresholds: "id,value\n5,1\n7,1\n07,1"},
	} {
		_, err := readDense(saved(t, files))
		wantRefusal(t, want, err, want)
	}
}
