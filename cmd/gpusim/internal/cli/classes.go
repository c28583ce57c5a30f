package cli

import (
	"cmp"
	"context"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/gpusim/gpusim/census"
	"github.com/gpusim/gpusim/cmd/gpusim/internal/chart"
	"github.com/gpusim/gpusim/internal/store/table"
	"github.com/gpusim/gpusim/internal/system/fault"
)

// defaultSamples is the size of the samples in Table 4 of Dayhoff and Palmadesso 1994.
const defaultSamples = 10_000

type classesOptions struct {
	model    *modelOptions
	out      *output
	replicas int64
	threads  int
	exact    bool
	plot     *plot[[]chart.Classified]
	charted  []chart.Classified
}

func classesCommand(a *app) *cobra.Command {
	o := &classesOptions{}
	cmd := &cobra.Command{
		Use:   "classes",
		Short: "Count distinct transition graphs and basin classes",
		Long: `Count the distinct transition graphs among sampled networks, and the distinct basin
classes, which are the partitions of the states into basins.`,
		Example: `  gpusim classes -n 3:6 --couplings uniform --eta 0,1 --curve curve.csv
  gpusim classes -n 2:6 --exact`,
		RunE: func(cmd *cobra.Command, _ []string) error { return o.run(cmd.Context()) },
	}
	o.model = a.addModelFlags(cmd).withoutRuns()
	section(cmd, "Networks", func() {
		countFlag(cmd, &o.replicas, "replicas", 1, "networks in each cell (default 10000)")
		cmd.Flags().BoolVar(&o.exact, "exact", false, "count all that exist: classes for n up to 4, neuron tables and graphs up to 6")
	})
	addThreadsFlag(cmd, &o.threads)
	o.out = a.addOutputFlags(cmd, func() {
		fileFlag(cmd, new(string), "curve", "write the counts after each number of networks to a .csv, .parquet or .json file, or - for stdout")
	}, plotFlags(cmd, chart.Classes.Names()))
	return cmd
}

func (o *classesOptions) run(ctx context.Context) error {
	if o.exact {
		if err := checkExactFlags(o.out.cmd.Flags()); err != nil {
			return err
		}
	}
	s, err := o.model.sweep(ctx)
	if err != nil {
		return err
	}
	if o.plot, err = createPlot(o.out, chart.Classes, o.plan(s)); err != nil {
		return err
	}
	defer o.plot.discard()
	if o.exact {
		return o.enumerate(ctx, s)
	}
	return o.sample(ctx, s)
}

func (o *classesOptions) jobOf(c cell) census.Job {
	return census.Job{Spec: c.spec, Replicas: cmp.Or(o.replicas, c.usualReplicas(defaultSamples))}
}

// A discovered is one point of a cell's discovery curve.
type discovered struct {
	cell *cell
	census.Discovery
}

func (o *classesOptions) sample(ctx context.Context, s sweep) error {
	if err := s.check(ctx, func(c cell) error { return census.CheckClasses(o.jobOf(c), census.Options{}) }); err != nil {
		return err
	}
	fields := withParams(s, func(d discovered) *cell { return d.cell },
		intField("replicas", func(d discovered) int64 { return d.Replicas }),
		intField("graphs", func(d discovered) int64 { return d.Graphs }),
		intField("basin_classes", func(d discovered) int64 { return d.BasinClasses }),
		intField("singletons", func(d discovered) int64 { return d.Singletons }))
	file, err := createTable(o.out, "curve", fields)
	if err != nil {
		return err
	}
	defer file.discard()

	totals, err := o.sampleCells(ctx, s, file)
	if totals == nil {
		return err
	}
	stopped := err != nil
	o.out.stopped = stopped
	err = firstFailure(err, o.plot.save(o.charted, stopped))
	err = firstFailure(err, file.close(), printRows(o.out, fields, totals))
	if stopped {
		o.out.caveat(partialMark, "partial: stopped after %d networks of cell %d of %d", totals[len(totals)-1].Replicas, len(totals), len(s.cells))
	}
	return err
}

// sampleCells writes every point of each cell's curve, and returns the last ones.
func (o *classesOptions) sampleCells(ctx context.Context, s sweep, file *itemTable[discovered]) (totals []discovered, err error) {
	bar := o.out.startProgress()
	defer bar.stop()
	for i := range s.cells {
		c := &s.cells[i]
		job := o.jobOf(*c)
		curve, err := census.SampleClasses(ctx, job, census.Options{Threads: o.threads, Progress: beginNetworks(bar, s.progressLabel(i), job)})
		for _, point := range curve {
			if err := file.write(discovered{c, point}); err != nil {
				return nil, err
			}
		}
		if curve != nil {
			totals = append(totals, discovered{c, curve[len(curve)-1]})
			o.charted = append(o.charted, chart.Classified{Cell: s.chartCell(c), Curve: chart.Thinned(curve)})
		}
		if err != nil {
			return totals, c.locate(err)
		}
	}
	return totals, nil
}

// checkExactFlags accepts the flags that leave the enumerated model as it is.
func checkExactFlags(flags *pflag.FlagSet) (err error) {
	free := []string{"size", "exact", "threads", "format", "quiet", "plot", "figure"}
	same := []string{"couplings=gaussian", "couplings=uniform", "neuron=ising", "update=parallel", "eta=0", "dilution=0"}
	flags.Visit(func(f *pflag.Flag) {
		if !slices.Contains(free, f.Name) && !slices.Contains(same, f.Name+"="+f.Value.String()) {
			err = fault.Input("--%s has no meaning with --exact, which counts over all couplings of Ising neurons under parallel updates; leave one out", f.Name)
		}
	})
	return err
}

func (o *classesOptions) enumerate(ctx context.Context, s sweep) error {
	var counts []census.Enumeration
	for _, c := range s.cells {
		e, err := census.EnumerateClasses(ctx, c.spec.N)
		if err != nil {
			return err
		}
		counts, o.charted = append(counts, e), append(o.charted, chart.Classified{Cell: s.chartCell(&c), Exact: e})
	}
	uncounted := func(e census.Enumeration) bool { return e.BasinClasses == 0 }
	graphs := table.Field[census.Enumeration]{
		Column: table.Column{Name: "graphs", Kind: table.BigKind},
		Value:  func(e census.Enumeration) table.Value { return table.Big(e.Graphs) },
	}
	err := printRows(o.out, []table.Field[census.Enumeration]{
		intField("n", func(e census.Enumeration) int { return e.N }),
		intField("neuron_tables", func(e census.Enumeration) int64 { return e.NeuronTables }).Titled("neuron tables", "exact"),
		intField("neuron_tables_bound", func(e census.Enumeration) int64 { return e.NeuronTablesBound }).Titled("neuron tables", "lower bound"),
		graphs.Titled("graphs", "exact"),
		intField("graphs_bound", func(e census.Enumeration) int64 { return e.GraphsBound }).Titled("graphs", "lower bound"),
		intField("basin_classes", func(e census.Enumeration) int64 { return e.BasinClasses }).Titled("basin", "classes").NullIf(uncounted),
	}, counts)
	if slices.ContainsFunc(counts, uncounted) {
		o.out.notef("above n = 4 there are too many graphs to sort into basin classes; leave out --exact to sample them")
	}
	return firstFailure(err, o.plot.save(o.charted, false))
}
