package datafile

import (
	"slices"
	"strconv"

	"github.com/gpusim/gpusim/internal/system/fault"
)

// Files names the parts of a user's network: Matrix or Edges, and optionally Thresholds.
type Files struct {
	Matrix, Edges, Thresholds string
	// Transpose says that row i of the matrix holds the outputs of neuron i. It reverses edges.
	Transpose bool
}

// Network is a user's network.
type Network struct {
	N          int
	Values     []float64 // row-major; row i holds the inputs to neuron i
	Thresholds []float64 // nil without a thresholds file
	Names      []string  // nil if no file names the neurons
	Notes      []string  // for the user: the lines that were skipped in every file so far

	// rows[i] is the row of the matrix, or the number in the edge list, that became neuron i. Files
	// without names follow those. It is nil if the thresholds set no other order.
	rows []int
}

// ReadNetwork reads and joins the files. Thresholds with names fix the order of the neurons.
func ReadNetwork(files Files) (net Network, err error) {
	switch {
	case files.Matrix != "" && files.Edges != "":
		return Network{}, fault.Input("--matrix and --edges both give the couplings; use one of them")
	case files.Matrix == "" && files.Edges == "":
		return Network{}, fault.Input("the couplings are missing; give --matrix FILE or --edges FILE")
	}
	var thresholds Thresholds
	if files.Thresholds != "" {
		if thresholds, err = ReadThresholds(files.Thresholds); err != nil {
			return Network{}, err
		}
	}
	if files.Matrix != "" {
		net, err = files.joinMatrix(thresholds)
	} else {
		net, err = files.joinEdges(thresholds)
	}
	if err != nil {
		return Network{}, err
	}
	net.Notes = append(net.Notes, thresholds.Notes...)
	if files.Transpose {
		transpose(net.N, net.Values)
	}
	return net, nil
}

// thresholdsFor returns the thresholds, in the file's order, if there are n of them.
func (f Files) thresholdsFor(n int, t Thresholds) ([]float64, error) {
	switch {
	case t.Values == nil, len(t.Values) == n:
		return t.Values, nil
	case len(t.Values) == n+1 && t.mayStartWithHeader && f.Matrix != "":
		return t.Values[1:], nil
	}
	remedy := "give one for each"
	if len(t.Values) == n+1 && t.Values[0] == 0 && t.Names == nil {
		remedy += ", and remove the first 0 if it is a header"
	} else if f.Edges != "" {
		remedy += `, as "name value" lines if some have no edge`
	}
	return nil, fault.Input("%s has %d thresholds, but %s has %d neurons; %s", f.Thresholds, len(t.Values), f.Matrix+f.Edges, n, remedy)
}

func (f Files) joinMatrix(t Thresholds) (Network, error) {
	m, err := readMatrixFile(f.Matrix)
	if err != nil {
		return Network{}, err
	}
	net := Network{N: m.Rows, Values: m.Values, Names: m.Names, Notes: m.Notes}
	if net.Thresholds, err = f.thresholdsFor(net.N, t); err != nil {
		return Network{}, err
	}
	if t.Names == nil {
		return net, nil
	}
	if i := slices.IndexFunc(m.commented, func(words []string) bool { return among(t.Names, words) != nil }); i >= 0 && m.Names == nil {
		m.Names = m.commented[i]
	}
	if m.Names == nil {
		net.takeLabels(t)
		return net, nil
	}
	from := positions(t.Names, m.Names)
	if missing := slices.Index(from, -1); missing >= 0 {
		if areAutomatic(t.Names) && slices.Max(from) < 0 {
			return net, nil
		}
		return Network{}, fault.Input("%s names the neuron %s, which is not in %s; use the same names in both",
			f.Thresholds, quote(t.Names[missing]), f.Matrix)
	}
	for range 2 { // the rows, then the columns
		pickRows(net.Values, from)
		transpose(net.N, net.Values)
	}
	net.Names, net.rows = t.Names, from
	return net, nil
}

func (f Files) joinEdges(t Thresholds) (Network, error) {
	list, err := readEdgeList(f.Edges)
	if err != nil {
		return Network{}, err
	}
	if err := list.checkComments(t.Names); err != nil {
		return Network{}, err
	}
	names := slices.Clone(t.Names)
	for i, name := range names {
		if id, ok := parseID(name); ok {
			names[i] = strconv.Itoa(id)
		}
	}
	if missing := slices.Index(positions(list.Names, names), -1); missing >= 0 {
		if names, err = list.ownOrder(); err != nil {
			return Network{}, err
		}
		if !areAutomatic(t.Names) {
			e := list.Edges[slices.IndexFunc(list.Edges, func(e Edge) bool { return e.Source == missing || e.Target == missing })]
			return Network{}, list.at(e).errorf("the neuron %s is not in %s; add its threshold, or correct the name", quote(list.Names[missing]), f.Thresholds)
		}
	}
	n := len(names)
	net := Network{N: n, Names: names, Notes: list.Notes}
	if from := byNumber(names); from != nil {
		net.rows = make([]int, n)
		for number, i := range from {
			net.rows[i] = number
		}
	}
	if net.Thresholds, err = f.thresholdsFor(n, t); err != nil {
		return Network{}, err
	}
	g, err := newGrid(place{file: f.Edges}, matrixContent, n, n)
	if err != nil {
		return Network{}, err
	}
	net.Values = g.values
	position := positions(list.Names, names)
	for _, e := range list.Edges {
		net.Values[position[e.Target]*n+position[e.Source]] = e.Weight
	}
	if slices.Equal(names, count(0, n)) {
		net.Names = nil
	}
	return net, nil
}

// ownOrder returns the neurons of an edge list when nothing else orders them. Names keep the order
// in which they appear, and numbers rise. Numbers from 0 or 1 are positions, so gaps are neurons too.
func (l *edgeList) ownOrder() ([]string, error) {
	if !areIDs(l.Names) {
		return l.Names, nil
	}
	ids := make([]int, len(l.Names))
	for i, name := range l.Names {
		ids[i], _ = parseID(name)
	}
	slices.Sort(ids)
	if base := ids[0]; base <= 1 {
		n := ids[len(ids)-1] - base + 1
		if err := checkNeurons(place{file: l.file}, n); err != nil {
			return nil, err
		}
		return count(base, n), nil
	}
	names := make([]string, len(ids))
	for i, id := range ids {
		names[i] = strconv.Itoa(id)
	}
	return names, nil
}

// count returns n labels that count up from base.
func count(base, n int) []string {
	labels := make([]string, n)
	for i := range labels {
		labels[i] = strconv.Itoa(base + i)
	}
	return labels
}
