package datafile

import (
	"slices"

	"github.com/gpusim/gpusim/internal/system/fault"
)

// takeLabels applies the thresholds' labels to neurons without names. Numbers say which row is meant.
func (net *Network) takeLabels(t thresholds) {
	if from := byNumber(t.names); from != nil {
		net.Thresholds = pick(t.values, from)
	} else if !areAutomatic(t.names) {
		net.Names = t.names
	}
}

// byNumber returns where each number is among labels that are 0 to N − 1 or 1 to N in any order.
// For other labels it returns nil.
func byNumber(labels []string) []int {
	for base := range 2 {
		if from := among(count(base, len(labels)), labels); from != nil {
			return from
		}
	}
	return nil
}

// among returns where each name is among labels, or nil unless the two differ in order alone.
func among(names, labels []string) []int {
	from := positions(names, labels)
	if len(names) == 0 || len(names) != len(labels) || slices.Contains(from, -1) {
		return nil
	}
	return from
}

// byName is among for the neurons' names, as they are or as R alters them in a header.
func (net *Network) byName(labels []string) []int {
	if from := among(net.Names, labels); from != nil {
		return from
	}
	if altered := asRWrites(net.Names); areDistinct(altered) {
		return among(altered, labels)
	}
	return nil
}

// locate returns where each neuron is among the n entries of a file, which may have labels. Nil
// leaves the entries as they are, and a wrong number of them is for the model to refuse.
func (net *Network) locate(path string, labels []string, n int) ([]int, error) {
	if from := net.byName(labels); from != nil {
		return from, nil
	}
	found := positions(labels, net.Names)
	if labels == nil || slices.Max(found) < 0 {
		from := byNumber(labels)
		switch {
		case from == nil && !areAutomatic(labels):
		case len(net.rows) != n:
			return from, nil
		case from == nil:
			return net.rows, nil
		default:
			return pick(from, net.rows), nil
		}
	}
	if net.Names == nil {
		return nil, fault.Input("%s has names, such as %s, but the neurons have none; number them from 0, or give the values alone", path, quote(labels[0]))
	}
	if stray := slices.Index(found, -1); stray >= 0 {
		return nil, fault.Input("%s names the neuron %s, which is not in the network; use the network's names", path, quote(labels[stray]))
	}
	return nil, fault.Input("%s has no value for the neuron %s; give one for each", path, quote(net.Names[slices.Index(positions(net.Names, labels), -1)]))
}

// ReadPerNeuron reads one number for each neuron, in any form that thresholds take. Labels in the
// file must be the neurons' names or numbers. The values come in the neurons' order.
func (net *Network) ReadPerNeuron(path string) ([]float64, error) {
	t, err := readFile(net.reading, path, parseThresholds)
	if err != nil {
		return nil, err
	}
	from, err := net.locate(path, t.names, len(t.values))
	if from == nil {
		return t.values, err
	}
	return pick(t.values, from), nil
}

// ReadPatterns reads one pattern a row, as ±1 or 0/1 values or as a state such as 0b0101, 0101 or
// -+-+, or reads pictures. A single column is one pattern. The values come back as ±1, in the
// neurons' order. Neurons without names take those of the file.
func (net *Network) ReadPatterns(path string) (Matrix, error) {
	net.patternsEach = 0
	p, err := readFile(net.reading, path, net.parsePatterns)
	if err != nil {
		return Matrix{}, err
	}
	labels := p.Names
	switch {
	case p.badNames != nil && net.Names != nil:
		return Matrix{}, p.badNames
	case labels == nil:
		if i := slices.IndexFunc(p.commented, func(words []string) bool { return net.byName(words) != nil }); i >= 0 {
			labels = p.commented[i]
		}
	case areAutomatic(labels) && net.byName(labels) == nil:
		labels = nil
	case net.Names == nil && byNumber(labels) == nil:
		if net.N == 0 || net.N == p.Cols {
			net.Names = labels
		}
		labels = nil
	}
	from, err := net.locate(path, labels, p.Cols)
	if from != nil {
		for row := range slices.Chunk(p.Values, p.Cols) {
			copy(row, pick(row, from))
		}
	}
	return Matrix{Rows: p.Rows, Cols: p.Cols, Values: p.Values, Each: net.patternsEach, Names: net.Names}, err
}

// ReadStarts is ReadPatterns for initial states, which are often far more than the neurons.
func (net *Network) ReadStarts(path string) (Matrix, error) {
	net.readsStarts = true
	defer func() { net.readsStarts = false }()
	return net.ReadPatterns(path)
}
