package netfile

import (
	"cmp"
	"slices"

	"gorgonia.org/tensor"

	"github.com/gpusim/gpusim/internal/couplings/adjacency"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/store/datafile"
	"github.com/gpusim/gpusim/internal/system/fault"
	"github.com/gpusim/gpusim/network"
)

// Files names the parts of a network, and says how to read them. Any of them may be left out. A
// path may be "-" for standard input, or FILE.npz:ARRAY for one array of an archive.
type Files struct {
	// Matrix or Edges gives the couplings. Row i of a matrix holds the inputs to neuron i. An array of the
	// shape (M, N, N) is a stack. Thresholds may then have the shape (M, N), and Patterns (M, P, N). A large
	// stack in a plain .npy file is read as it is needed, so the file must stay as it is.
	Matrix, Edges string
	// Thresholds, Gains and Inputs have one number for each neuron. The last two are for analog neurons.
	Thresholds, Gains, Inputs string
	// Patterns has one pattern in each row, or is a picture or a folder of pictures.
	Patterns string
	// Starts has one initial state in each row, in the forms that Patterns takes.
	Starts string

	// EdgesFormat is by default what the content or the ending of Edges shows, and else Directed.
	EdgesFormat Format
	// Columns names the columns of Edges that hold the source, the target and, if there is a third,
	// the weight. They are headings, or numbers from 1.
	Columns []string
	// SumRepeats adds up the weights of a pair that comes twice, which is otherwise an error.
	SumRepeats bool
	// Negate changes the sign of every coupling.
	Negate bool
	// Transpose says that row i of Matrix holds the outputs of neuron i, or reverses every edge.
	// Without either, it says that each column of Patterns is a pattern.
	Transpose bool
	// Shape says that Patterns holds pictures with these numbers of rows and columns.
	Shape [2]int
}

// Format is a convention for a file of edges.
type Format string

const (
	// Directed is lines of a source, a target and a weight. Each couples one way.
	Directed Format = "directed"
	// Undirected is the same, but each line couples both ways.
	Undirected Format = "undirected"
	// Topo is RACIPE's "Source Target Type", with the type 1 for +1 and 2 for −1.
	Topo Format = "topo"
	// Ising lists each pair once for E = Σ h_i s_i + Σ J_ij s_i s_j, with "i i" for h_i. The
	// couplings are −J, and the thresholds h.
	Ising Format = "ising"
	// MaxCut is the format of rudy and Gset: a line "n m", and nodes from 1. The couplings are −w.
	MaxCut Format = "maxcut"
	// SIF is Cytoscape's lines of a source, a type or weight, and targets.
	SIF Format = "sif"
	// GraphML is the XML format of NetworkX, igraph, Gephi, Cytoscape and yEd.
	GraphML Format = "graphml"
)

// Formats lists the formats of edges.
func Formats() (all []Format) {
	for _, f := range datafile.Formats() {
		all = append(all, Format(f))
	}
	return all
}

// Info is what the files hold beside their numbers, and what there is to say of how they were read.
type Info struct {
	// Names are those of the neurons, in their order. It is nil if no file names them.
	Names []string
	// Notes say which lines were skipped, and which conventions were recognised.
	Notes []error
	// Warnings say that a file may mean something else than it was taken for.
	Warnings []error
	// Conventions has a word, such as "topo" or "bias", for each file that gave other numbers than
	// it would as a plain table, although no field asked for that. Its keys are "Matrix", "Edges"
	// and "Thresholds". A copy of the file reads alike if its name ends in a point and that word.
	Conventions map[string]string
	// Shape is the rows and columns of the patterns if they are pictures, by Files.Shape or by their file.
	Shape [2]int
}

// Load reads the files into the fields Matrix or Stack, Thresholds, Stored, StartStates, Analog.Gains and
// Analog.Inputs of spec. It leaves alone those that no file gives, and all of them if it fails. An error of a
// file names its line and column.
//
// A list of edges, or a sparse matrix, gives a sparse Matrix if its couplings are few. That has the methods
// of a *tensor.CS, and must not be changed.
func Load(spec *network.Spec, files Files) (Info, error) {
	if err := files.check(); err != nil {
		return Info{}, err
	}
	net, err := datafile.Read(datafile.Files{
		Matrix: files.Matrix, Edges: files.Edges, Thresholds: files.Thresholds,
		EdgesFormat: datafile.Format(files.EdgesFormat), Columns: files.Columns, SumRepeats: files.SumRepeats,
		Negate: files.Negate, Transpose: files.Transpose, Shape: files.Shape, MaxNeurons: adjacency.MaxN,
	})
	var rows *adjacency.Rows
	if err == nil {
		rows, err = net.TakeRows()
	}
	if err != nil {
		return Info{}, err
	}
	loaded := *spec
	if set(&loaded.Matrix, net.Values, net.N, net.N); rows != nil {
		loaded.Matrix = adjacency.NewTensor(rows)
	}
	set(&loaded.Thresholds, net.Thresholds, len(net.Thresholds))
	if s := net.Stack; s != nil {
		if loaded.Stack = network.NewStack(s.Count, s.N, s.Read); len(net.Thresholds) > s.N {
			set(&loaded.Thresholds, net.Thresholds, int(s.Count), s.N)
		}
	}
	var shape [2]int
	if files.Patterns != "" { // before the others, since it may name the neurons
		p, err := net.ReadPatterns(files.Patterns)
		if err != nil {
			return Info{}, err
		}
		shape = cmp.Or(files.Shape, net.Picture)
		if set(&loaded.Stored, p.Values, p.Rows, p.Cols); p.Each > 0 {
			set(&loaded.Stored, p.Values, p.Rows/p.Each, p.Each, p.Cols)
		}
	}
	if files.Starts != "" {
		if loaded.StartStates, err = readStarts(net, files.Starts); err != nil {
			return Info{}, err
		}
	}
	if err := setPerNeuron(&loaded.Analog.Gains, net, "Gains", files.Gains); err != nil {
		return Info{}, err
	}
	if err := setPerNeuron(&loaded.Analog.Inputs, net, "Inputs", files.Inputs); err != nil {
		return Info{}, err
	}
	*spec = loaded
	remarks := net.Remarks()
	return Info{Names: net.Names, Notes: remarks.Notes, Warnings: remarks.Warnings, Conventions: remarks.Conventions, Shape: shape}, nil
}

// check refuses a field that is about a file which is not there.
func (f Files) check() error {
	const meaningless = "%s has no meaning without "
	for _, field := range []struct {
		name  fault.Term
		isSet bool
	}{{"EdgesFormat", f.EdgesFormat != ""}, {"Columns", f.Columns != nil}, {"SumRepeats", f.SumRepeats}} {
		if field.isSet && f.Edges == "" {
			return fault.Input(meaningless+"{Edges}; leave it out", field.name)
		}
	}
	switch hasCouplings := f.Matrix != "" || f.Edges != ""; {
	case f.Negate && !hasCouplings:
		return fault.Input(meaningless+"{Matrix} or {Edges}; leave it out", fault.Term("Negate"))
	case f.Transpose && !hasCouplings && f.Patterns == "":
		return fault.Input(meaningless+"{Matrix} or {Edges} or {Files.Patterns}; leave it out", fault.Term("Transpose"))
	case f.Shape != [2]int{} && f.Patterns == "" && f.Starts == "":
		return fault.Input(meaningless+"{Files.Patterns}; leave it out", fault.Term("Shape"))
	}
	return nil
}

func set(field *tensor.Tensor, values []float64, shape ...int) {
	if values != nil {
		*field = tensor.New(tensor.WithShape(shape...), tensor.WithBacking(values))
	}
}

func readStarts(net *datafile.Network, path string) (starts []network.State, err error) {
	m, err := net.ReadStarts(path)
	switch {
	case err != nil:
		return nil, fault.Errorf("{Files.Starts}: %w", err)
	case m.Each > 0:
		return nil, fault.Input("%s has starts for each matrix of the stack, but all replicas have the same; give one start in each row", path)
	}
	firing := state.New(m.Cols)
	for row := range slices.Chunk(m.Values, m.Cols) {
		for i, v := range row {
			firing.Set(i, v == 1)
		}
		starts = append(starts, network.StateOf(m.Cols, firing))
	}
	return starts, nil
}

func setPerNeuron(field *tensor.Tensor, net *datafile.Network, name fault.Term, path string) error {
	if path == "" {
		return nil
	}
	values, err := net.ReadPerNeuron(path)
	if err != nil {
		return fault.Errorf("%s: %w", name, err)
	}
	set(field, values, len(values))
	return nil
}
