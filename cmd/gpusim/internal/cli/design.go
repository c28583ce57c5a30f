package cli

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/gpusim/gpusim/census"
	"github.com/gpusim/gpusim/internal/store/datafile"
	"github.com/gpusim/gpusim/internal/store/outfile"
	"github.com/gpusim/gpusim/internal/store/table"
	"github.com/gpusim/gpusim/internal/system/fault"
	"github.com/gpusim/gpusim/network"
)

type designOptions struct {
	out     *output
	wanted  census.Wanted
	allow   []string
	threads int

	input string
	lines []int // of each wanted transition
}

func designCommand(a *app) *cobra.Command {
	o := &designOptions{wanted: census.Wanted{Neuron: network.Ising, Update: network.Parallel}}
	cmd := &cobra.Command{
		Use:   "design FILE",
		Short: "Find weights that perform wanted transitions, or prove that none do",
		Long: `Find the weights in [-1, 1] that perform the transitions in FILE with the greatest
margin. If there are none, name a neuron and a minimal set of transitions that
clash, and exit with status 1. FILE, or - for stdin, has lines such as

  0b0011 -> 0b0110
  fixed ++++
  cycle 1000 0100 0010 0001`,
		Example: `  gpusim design wanted.txt --save weights.csv
  gpusim design wanted.txt --neuron binary --allow thresholds --save w.npy --save-thresholds t.txt`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 || args[0] == "" {
				return errors.New("design takes one file of wanted transitions")
			}
			o.input = args[0]
			return nil
		},
		RunE: func(cmd *cobra.Command, _ []string) error { return o.run(cmd.Context()) },
	}
	section(cmd, "Model", func() {
		choiceFlag(cmd, &o.wanted.Neuron, "neuron", choiceNames(network.Ising, network.Binary), "kind of neuron")
		choiceFlag(cmd, &o.wanted.Update, "update", choiceNames(network.Parallel, network.Sequential), "order of updates")
		choicesFlag(cmd, &o.allow, "allow", []string{"self-couplings", "thresholds"}, "what else the network may have")
	})
	addThreadsFlag(cmd, &o.threads)
	o.out = a.addOutputFlags(cmd, func() {
		fileFlag(cmd, new(string), "save", "write the matrix, for --matrix, to a .npy, .csv or .mtx file")
		fileFlag(cmd, new(string), "save-thresholds", "write the thresholds, for --thresholds, to a text file")
	})
	return cmd
}

func (o *designOptions) run(ctx context.Context) error {
	o.wanted.SelfCouplings, o.wanted.Thresholds = slices.Contains(o.allow, "self-couplings"), slices.Contains(o.allow, "thresholds")
	files, err := o.createFiles()
	defer files.discard()
	if err != nil {
		return err
	}
	if err := o.read(ctx); err != nil {
		return err
	}
	if clash := o.findFork(); clash != nil {
		first, second := clash.Transitions[0], clash.Transitions[1]
		a, b := o.wanted.Transitions[first], o.wanted.Transitions[second]
		return firstFailure(o.printTransitions(clash), fmt.Errorf("no weights exist: the state %v has two successors, %v and %v (%s, %s);\nkeep one of them",
			a.From, a.To, b.To, o.input, o.linesOf(clash)))
	}

	bar := o.out.startProgress()
	bar.begin("", "neurons", int64(o.wanted.Transitions[0].From.Len()))
	blueprint, err := census.Design(ctx, o.wanted, census.Options{Threads: o.threads, Progress: func(float64) { bar.add(1) }})
	bar.stop()
	if clash, ok := errors.AsType[*census.Clash](err); ok {
		return o.printClash(clash)
	} else if errors.Is(err, fault.ErrInput) {
		return fmt.Errorf("%s: %w", o.input, err)
	} else if err != nil {
		return err
	}
	d := designed{weights: blueprint.Spec.Matrix.Data().([]float64), margins: blueprint.Margins}
	if o.wanted.Thresholds {
		d.thresholds = blueprint.Spec.Thresholds.Data().([]float64)
	}
	if err := files.write(ctx, d); err != nil {
		return err
	}
	return o.print(d)
}

func (o *designOptions) read(ctx context.Context) error {
	if o.input == "-" {
		o.input = "/dev/stdin"
	}
	file, err := interruptible(ctx, func() (datafile.Transitions, error) { return datafile.ReadTransitions(o.input) })
	if err != nil {
		return err
	}
	for _, note := range file.Notes {
		o.out.notef("%s", note)
	}
	for _, t := range file.List {
		from, errFrom := network.ParseState(t.From)
		to, errTo := network.ParseState(t.To)
		if err := errors.Join(errFrom, errTo); err != nil {
			return err
		}
		o.wanted.Transitions, o.lines = append(o.wanted.Transitions, census.Transition{From: from, To: to}), append(o.lines, t.Line)
	}
	return nil
}

// designed is a blueprint's numbers.
type designed struct{ weights, thresholds, margins []float64 }

func (d designed) Len() int                  { return len(d.margins) }
func (d designed) Coupling(i, j int) float64 { return d.weights[i*d.Len()+j] }

func (o *designOptions) print(d designed) error {
	const widest = 10 // weights in a line of the aligned table
	fields := []table.Field[int]{intField("neuron", func(i int) int { return i }), floatField("margin", func(i int) float64 { return d.margins[i] })}
	if d.thresholds != nil {
		fields = append(fields, floatField("threshold", func(i int) float64 { return d.thresholds[i] }))
	}
	var neurons []int
	for j := range d.Len() {
		weight := floatField(fmt.Sprint("weight_", j), func(i int) float64 { return d.Coupling(i, j) }).Titled("weight from", strconv.Itoa(j))
		weight.Hidden = d.Len() > widest
		fields, neurons = append(fields, weight), append(neurons, j)
	}
	err := printRows(o.out, fields, neurons)
	o.out.footnote("Every transition (%d) was verified in exact arithmetic.", len(o.lines))
	return err
}

// findFork returns the first two transitions that lead from one state to different ones, or nil.
func (o *designOptions) findFork() *census.Clash {
	seen := map[string]int{}
	for k, t := range o.wanted.Transitions {
		first, ok := seen[t.From.String()]
		if !ok {
			seen[t.From.String()] = k
			continue
		}
		for i := range t.To.Len() {
			if t.To.Fires(i) != o.wanted.Transitions[first].To.Fires(i) {
				return &census.Clash{Neuron: i, Transitions: []int{first, k}}
			}
		}
	}
	return nil
}

// linesOf says where in the file the transitions of a clash are.
func (o *designOptions) linesOf(clash *census.Clash) string {
	var lines []string
	for _, k := range clash.Transitions {
		lines = append(lines, strconv.Itoa(o.lines[k]))
	}
	if lines = slices.Compact(lines); len(lines) > 12 {
		return "the lines in the table"
	} else if len(lines) > 1 {
		return "lines " + strings.Join(lines, ", ")
	}
	return "line " + lines[0]
}

// printClash prints the transitions that clash, and returns the error that sums them up.
func (o *designOptions) printClash(clash *census.Clash) error {
	what := fmt.Sprintf("these %d transitions together, though it can any fewer", len(clash.Transitions))
	if len(clash.Transitions) == 1 {
		what = "this transition"
	}
	remedy := "change one of the states"
	if !o.wanted.SelfCouplings || !o.wanted.Thresholds {
		remedy += ", or try --allow self-couplings,thresholds"
	}
	return firstFailure(o.printTransitions(clash),
		fmt.Errorf("no weights exist: neuron %d cannot perform %s (%s, %s);\n%s", clash.Neuron, what, o.input, o.linesOf(clash), remedy))
}

func (o *designOptions) printTransitions(clash *census.Clash) error {
	return printRows(o.out, []table.Field[int]{
		intField("neuron", func(int) int { return clash.Neuron }),
		intField("line", func(k int) int { return o.lines[k] }),
		stateField("state", func(k int) network.State { return o.wanted.Transitions[k].From }),
		stateField("successor", func(k int) network.State { return o.wanted.Transitions[k].To }),
	}, clash.Transitions)
}

// designFiles are the files that design was asked to write. Either may be nil.
type designFiles struct {
	matrix     *datafile.Output
	thresholds *outfile.File
}

// createFiles opens the files before the work. Defer discard, even after an error.
func (o *designOptions) createFiles() (f designFiles, err error) {
	matrix, errMatrix := o.out.path("save")
	thresholds, errThresholds := o.out.path("save-thresholds")
	switch extension := strings.ToLower(filepath.Ext(thresholds)); {
	case errMatrix != nil || errThresholds != nil:
		return f, firstFailure(errMatrix, errThresholds)
	case matrix != "" && sameFile(matrix, o.input), thresholds != "" && sameFile(thresholds, o.input):
		return f, fault.Input("saving to %s would replace the wanted transitions; choose another file", o.input)
	case thresholds != "" && !o.wanted.Thresholds:
		return f, fault.Input("--save-thresholds has no meaning without --allow thresholds; add that, or leave it out")
	case thresholds == "" && matrix != "" && o.wanted.Thresholds:
		return f, fault.Input("--save keeps only the matrix, which is of no use without its thresholds; add --save-thresholds FILE")
	case isStdout(thresholds) || !slices.Contains([]string{"", ".txt", ".csv"}, extension):
		return f, fault.Input("--save-thresholds writes a text file, one number a line; end its name in .txt or .csv")
	}
	if matrix != "" {
		if f.matrix, err = datafile.Create(matrix); err != nil {
			return f, flagError("save", err)
		}
	}
	if thresholds != "" {
		f.thresholds, err = outfile.Create(thresholds)
	}
	return f, flagError("save-thresholds", err)
}

func (f designFiles) write(ctx context.Context, d designed) error {
	if f.matrix != nil {
		if err := f.matrix.WriteMatrix(ctx, d, nil); err != nil {
			return err
		}
	}
	if f.thresholds == nil {
		return nil
	}
	for _, threshold := range d.thresholds {
		if _, err := fmt.Fprintln(f.thresholds, threshold); err != nil {
			return err
		}
	}
	return f.thresholds.Commit()
}

func (f designFiles) discard() {
	if f.matrix != nil {
		f.matrix.Discard()
	}
	if f.thresholds != nil {
		f.thresholds.Discard()
	}
}
