package cli

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"slices"
	"strconv"
	"strings"

	"github.com/gpusim/gpusim/census"
	"github.com/gpusim/gpusim/internal/store/table"
	"github.com/gpusim/gpusim/internal/system/fault"
	"github.com/gpusim/gpusim/network"
)

// A censusView is a table that census --show prints.
type censusView struct {
	name string
	// lone says that it describes one network, and graph that it needs all its transitions.
	lone, graph bool
	print       func(context.Context, *output, *censusResult) error
}

var censusViews = []censusView{
	{name: "summary", print: printCensusSummary},
	{name: "histograms", print: func(ctx context.Context, o *output, r *censusResult) error {
		return printAll(ctx, o, histogramRows(r.sweep), r.cells...)
	}},
	{name: "attractors", lone: true, print: func(ctx context.Context, o *output, r *censusResult) error {
		return printLone(ctx, o, attractorRows(r.sweep), r)
	}},
	{name: "cycles", lone: true, print: func(ctx context.Context, o *output, r *censusResult) error {
		return printLone(ctx, o, cycleRows(r.sweep), r)
	}},
	{name: "transitions", lone: true, graph: true, print: printTransitions},
	{name: "neurons", lone: true, graph: true, print: printNeuronTables},
	{name: "class", lone: true, graph: true, print: printBasinClass},
}

func censusViewNames() (names []string) {
	for _, v := range censusViews {
		names = append(names, v.name)
	}
	return names
}

func (o *censusOptions) views() (views []censusView) {
	for _, name := range o.show {
		views = append(views, censusViews[slices.Index(censusViewNames(), name)])
	}
	return views
}

// checkViews refuses what cannot be printed, and reports whether the transition graph is needed.
func (o *censusOptions) checkViews(s sweep) (needsGraph bool, err error) {
	const onlyOne = "%s describes one network: give each model flag one value, and choose the network with --replica in place of --replicas"
	if len(o.show) > 1 && o.out.format != table.Aligned && o.out.driver == nil {
		return false, fault.Input("--format %s holds one table, and --show names %d: choose one", o.out.format, len(o.show))
	}
	if needsGraph = o.out.cmd.Flags().Changed("dot"); needsGraph && !o.isLone(s) {
		return false, fault.Input(onlyOne, "--dot")
	}
	for _, v := range o.views() {
		switch {
		case v.lone && !v.graph && !o.isLone(s):
			return false, fault.Input("--show %s describes one network: for an ensemble, use --%[1]s FILE", v.name)
		case v.lone && !o.isLone(s):
			return false, fault.Input(onlyOne, "--show "+v.name)
		}
		needsGraph = needsGraph || v.graph
	}
	return needsGraph, nil
}

func (o *censusOptions) print(ctx context.Context, out *output, r *censusResult) error {
	views, aligned := o.views(), out.format == table.Aligned
	if views == nil {
		views = []censusView{{print: printCensusSummary}}
		if r.record != nil && aligned {
			views = append(views, censusView{print: printMainAttractors})
		}
	}
	for i, v := range views {
		if i > 0 {
			out.footnote("")
		}
		if err := v.print(ctx, out, r); err != nil {
			return err
		}
	}
	if r.record != nil {
		out.footnoteNames(r.sweep.cells[0].names)
	}
	if last := r.cells[len(r.cells)-1]; last.partial() || len(r.cells) < len(r.sweep.cells) {
		out.caveat(partialMark, "partial: stopped after %d of the %d networks of cell %d of %d",
			last.Replicas, last.job.Replicas, len(r.cells), len(r.sweep.cells))
	}
	return nil
}

// printAll prints the rows of some sources. Ctrl-C cuts a long table short.
func printAll[S, T any](ctx context.Context, o *output, r rows[S, T], sources ...S) error {
	const alwaysPrinted = 1 << 16
	w, count := mainTable(o, r.fields), 0
	for _, source := range sources {
		for item := range r.of(source) {
			if count++; count > alwaysPrinted && ctx.Err() != nil {
				return firstFailure(ctx.Err(), w.close())
			}
			if err := w.write(item); err != nil {
				return err
			}
		}
	}
	return w.close()
}

func (r *censusResult) lone() cellCensus { return cellCensus{&r.sweep.cells[0], *r.record} }

// printLone prints rows of the lone network. The aligned table does not repeat which one that is.
func printLone[T any](ctx context.Context, o *output, t rows[cellCensus, T], r *censusResult) error {
	for i := range t.fields[:len(r.sweep.columns)+1] {
		t.fields[i].Hidden = true
	}
	return printAll(ctx, o, t, r.lone())
}

// printGraphRows prints items after the lone network's parameters and replica number.
func printGraphRows[T any](ctx context.Context, o *output, r *censusResult, items iter.Seq[T], fields ...table.Field[T]) error {
	lone := r.lone()
	first := withParams(r.sweep, func(T) *cell { return lone.cell }, intField("replica", func(T) int64 { return lone.Replica }))
	return printLone(ctx, o, rows[cellCensus, T]{append(first, fields...), func(cellCensus) iter.Seq[T] { return items }}, r)
}

func printCensusSummary(ctx context.Context, o *output, r *censusResult) error {
	if r.record != nil && o.format == table.Aligned {
		return printAll(ctx, o, networkRows(r.sweep), r.lone())
	}
	return printRows(o, censusSummaryFields(r.sweep), r.cells)
}

// printMainAttractors prints as much of the attractors as fits a screen: every state of every
// cycle, or else the least states of those with the largest basins.
func printMainAttractors(ctx context.Context, o *output, r *censusResult) error {
	const screen = 24
	var states int64
	for _, a := range r.record.Attractors {
		states += a.Period
	}
	if states <= screen {
		return printLone(ctx, o, cycleRows(r.sweep), r)
	}
	t := attractorRows(r.sweep)
	basin := func(c cycleState) int64 { return c.Attractors[c.attractor].Basin }
	var largest []cycleState
	for c := range t.of(r.lone()) {
		if len(largest) < screen || basin(c) > basin(largest[screen-1]) {
			largest = append(largest[:min(len(largest), screen-1)], c)
			slices.SortStableFunc(largest, func(a, b cycleState) int { return cmp.Compare(basin(b), basin(a)) })
		}
	}
	t.of = func(cellCensus) iter.Seq[cycleState] { return slices.Values(largest) }
	err := printLone(ctx, o, t, r)
	if all := len(r.record.Attractors); all > screen {
		o.footnote("These are the %d largest of %d basins; --show attractors lists them all.", screen, all)
	}
	o.footnote("Each cycle is given by its least state; --show cycles lists every state.")
	return err
}

func printTransitions(ctx context.Context, o *output, r *censusResult) error {
	from, to := func(e census.Edge) network.State { return e.From }, func(e census.Edge) network.State { return e.To }
	return printGraphRows(ctx, o, r, r.graph.Edges(), slices.Concat([]table.Field[census.Edge]{
		stateField("state", from), stateField("successor", to),
		intField("attractor", func(e census.Edge) int { return e.Attractor }),
		intField("transient", func(e census.Edge) int64 { return e.Transient }),
	}, firingFields(r.sweep, "firing", from), firingFields(r.sweep, "successor_firing", to))...)
}

// A neuronEntry is one line of a neuron's transition table.
type neuronEntry struct {
	neuron, inputs, values string
	fires                  bool
}

func printNeuronTables(ctx context.Context, o *output, r *censusResult) error {
	c := r.sweep.cells[0]
	name := strconv.Itoa
	if c.names != nil {
		name = func(i int) string { return c.names[i] }
	}
	entries := func(yield func(neuronEntry) bool) {
		for i := range c.spec.WithDefaults().N {
			inputs, fires := r.graph.NeuronTable(i)
			var names []string
			for _, j := range inputs {
				names = append(names, name(j))
			}
			entry := neuronEntry{neuron: name(i), inputs: strings.Join(names, ", ")}
			for k := range fires {
				if entry.fires = fires[k]; inputs != nil {
					entry.values = fmt.Sprintf("0b%0*b", len(inputs), k)
				}
				if !yield(entry) {
					return
				}
			}
		}
	}
	return printGraphRows(ctx, o, r, entries,
		textField("target", func(e neuronEntry) string { return e.neuron }),
		textField("inputs", func(e neuronEntry) string { return e.inputs }),
		textField("values", func(e neuronEntry) string { return e.values }),
		boolField("fires", func(e neuronEntry) bool { return e.fires }))
}

func printBasinClass(ctx context.Context, o *output, r *censusResult) error {
	return printGraphRows(ctx, o, r, oneRow(r.graph), textField("basin_class", (*census.Graph).BasinClass))
}
