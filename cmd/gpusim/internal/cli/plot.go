package cli

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/gpusim/gpusim/cmd/gpusim/internal/chart"
	"github.com/gpusim/gpusim/cmd/gpusim/internal/figure"
	"github.com/gpusim/gpusim/internal/store/table"
	"github.com/gpusim/gpusim/internal/system/fault"
	"github.com/gpusim/gpusim/network"
)

// plotFlags is for addOutputFlags. It defines --plot, and --figure with the given names.
func plotFlags(cmd *cobra.Command, names []string) func() {
	return func() {
		fileFlag(cmd, new(string), "plot", "draw the main figure in a .png, .svg or .pdf file, or write its numbers to a .csv file")
		choiceFlag(cmd, new(string), "figure", names, "another figure for --plot")
	}
}

// A plot is the figure that --plot asks for. Its methods accept nil, which stands for none.
type plot[R any] struct {
	path   string // empty if only the driver wants it
	driver *driver
	file   *figure.File // nil until it is opened
	chart  chart.Chart[R]
	plan   chart.Plan
}

// createPlot opens the file of --plot, and returns nil if the flag is absent. Call it
// before the work, and defer discard.
func createPlot[R any](o *output, charts chart.Set[R], plan chart.Plan) (*plot[R], error) {
	p, err := choosePlot(o, charts, plan)
	if p == nil {
		return nil, err
	}
	return p, p.open()
}

// choosePlot checks --plot and --figure, and touches no file.
func choosePlot[R any](o *output, charts chart.Set[R], plan chart.Plan) (*plot[R], error) {
	name := o.cmd.Flags().Lookup("figure").Value.String()
	path, err := o.path("plot")
	o.driver.send("names", event{"names": plan.Names})
	switch {
	case err != nil:
		return nil, err
	case o.driver.wantsFigure():
	case path == "" && name != "":
		return nil, fault.Input("--figure needs a file to go to; add --plot %s.png", name)
	case path == "":
		return nil, nil
	}
	p := &plot[R]{path: path, driver: o.driver, plan: plan}
	if p.chart, err = charts.Choose(p.plan, name); err != nil {
		return nil, err
	}
	if _, err = figure.FormatOf(path); err != nil && path != "" {
		return nil, flagError("plot", err)
	}
	return p, nil
}

func (p *plot[R]) open() (err error) {
	if p.path != "" {
		p.file, err = figure.Create(p.path)
	}
	return flagError("plot", err)
}

// shows reports whether the named figure is the one to be drawn.
func (p *plot[R]) shows(name string) bool { return p != nil && p.chart.Name == name }

func (p *plot[R]) discard() {
	if p != nil && p.file != nil {
		p.file.Discard()
	}
}

// save draws the results. A figure of unfinished work says so, and an empty one
// does not replace the file.
func (p *plot[R]) save(results R, partial bool) error {
	if p == nil {
		return nil
	}
	f := p.chart.Draw(p.plan.Partial(partial), results)
	if partial && !f.HasData() {
		return nil
	}
	if err := p.driver.keepFigure(f); err != nil || p.file == nil {
		return err
	}
	return flagError("plot", p.file.Save(f))
}

// plan describes the sweep to the charts. The details, as "name = value", end the note above a figure.
func (s sweep) plan(details ...string) chart.Plan {
	p := chart.Plan{Names: s.cells[0].names, Inhibited: inhibited(s.cells[0])}
	for i := range s.cells {
		p.Cells = append(p.Cells, s.chartCell(&s.cells[i]))
	}
	// The note leaves out what goes without saying.
	implied := network.Spec{Neuron: s.cells[0].spec.WithDefaults().Neuron}.WithDefaults()
	usual := []string{"dilution=0", "bias=0", fmt.Sprint("rest=", *implied.Rest), fmt.Sprint("ties=", implied.Ties),
		"initial_activity=0.5", "input=0", "amplitude=1", "tolerance=0.000001"}
	var shared []string
	for i, column := range s.columns {
		v := s.cells[0].params[i]
		switch text := v.String(); {
		case v == table.Null || slices.Contains(usual, column.Name+"="+text):
		case slices.ContainsFunc(s.cells, func(c cell) bool { return c.params[i] != v }):
		default: // of a file, the name is enough
			shared = append(shared, chart.Describe(column.Name, filepath.Base(text)))
		}
	}
	p.Note = strings.Join(append(shared, details...), ", ")
	return p
}

func (s sweep) chartCell(c *cell) chart.Cell {
	out := chart.Cell{Spec: c.spec.WithDefaults()}
	for _, i := range s.swept {
		out.Swept = append(out.Swept, chart.Setting{Name: s.columns[i].Name, Value: c.params[i].Number()})
	}
	return out
}
