package datafile

import "testing"

func TestFilesFollowTheNeurons(t *testing.T) {
	const matrix = ",a,b,c\na,0,1,-1\nb,1,0,-1\nc,-1,-1,0"
	reordered := Files{Matrix: matrix, Thresholds: "c 0\na 0\nb 0"}
	for _, c := range []struct {
		files    Files
		patterns string // each has -1 for the neuron that ends up first
	}{
		{reordered, "a,b,c\n1,1,-1"},
		{reordered, "b,c,a\n1,-1,1"},
		{reordered, "1,1,-1"},
		{reordered, "0b110"},
		{reordered, "V1,V2,V3\n1,1,-1"},
		{reordered, "0,1,2\n1,1,-1"},
		{reordered, "b,1\nc,-1\na,1"},
		{Files{Matrix: matrix}, "# c,b,a\n1,1,-1"},
		{Files{Edges: "a b 1\nb c 1\nc a -1"}, "c,b,a\n1,1,-1"},
		{Files{Edges: "IL-2 b 1\nb c 1"}, "c,b,IL.2\n1,1,-1"},
		{Files{Edges: "a b 1\nb c 1", Thresholds: "c 0\na 0\nb 0"}, "-1,1,1"},
		{Files{Edges: "1 2 1\n2 3 1"}, "0,1,2\n-1,1,1"},
		{Files{Edges: "0 1 1\n1 2 1", Thresholds: "2 0.5\n0 0.5\n1 0.5"}, "1,1,-1"},
		{Files{Matrix: "0 1 1\n1 0 1\n1 1 0"}, "x,y,z\n-1,1,1"},
	} {
		net, err := readDense(saved(t, c.files))
		if err != nil {
			t.Fatal(err)
		}
		p, err := net.ReadPatterns(save(t, "p", c.patterns))
		wantEqual(t, c.patterns, p.Values, []float64{-1, 1, 1}, err)
	}

	net, err := readDense(saved(t, reordered))
	if err != nil {
		t.Fatal(err)
	}
	for _, text := range []string{"1\n2\n3", "b 2\na 1\nc 3", "2 3\n0 1\n1 2", "V1,V2,V3\n1,2,3"} {
		values, err := net.ReadPerNeuron(save(t, "gains", text))
		wantEqual(t, text, values, []float64{3, 1, 2}, err)
	}
	for text, want := range map[string]string{
		"x,y,z\n1,1,-1": `names the neuron "x", which is not in the network`,
		"a,b\n1,-1":     `no value for the neuron "c"`,
		"a,b,a\n1,1,-1": `the name "a" is already`,
	} {
		_, err := net.ReadPatterns(save(t, "p", text))
		wantRefusal(t, text, err, want)
	}
}

func TestNumbersPickTheRowWithoutAMatrix(t *testing.T) {
	for _, text := range []string{"2 0.9\n1 0\n0 -0.9", "3 0.9\n1 -0.9\n2 0"} {
		net, err := Read(Files{Thresholds: save(t, "t", text)})
		wantEqual(t, text, net.Thresholds, []float64{-0.9, 0, 0.9}, err)
		wantEqual(t, text, net.Names, nil, err)
	}
}
