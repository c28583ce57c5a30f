package cli

import (
	"context"
	"errors"
	"sync/atomic"

	"github.com/spf13/cobra"

	"github.com/gpusim/gpusim/census"
	"github.com/gpusim/gpusim/cmd/gpusim/internal/chart"
	"github.com/gpusim/gpusim/internal/store/runset"
)

type censusOptions struct {
	model   *modelOptions
	out     *output
	keeper  *keeper
	job     census.Job // without its Spec
	threads int
	show    []string
}

func censusCommand(a *app) *cobra.Command {
	o := &censusOptions{job: census.Job{Replicas: 1}}
	cmd := &cobra.Command{
		Use:   "census",
		Short: "Find every attractor and basin, by following all 2^N states",
		Long: `Follow all 2^N states of each network, for N up to 32, and report the attractors,
their periods and basins, the longest transient and the basin entropy.`,
		Example: `  gpusim census -n 20 --eta 0.5
  gpusim census -n 2:12 --couplings uniform --replicas 400 --records networks.csv
  gpusim census -n 3 --show transitions,neurons,class --dot graph.dot`,
		RunE: func(cmd *cobra.Command, _ []string) error { return o.run(cmd.Context()) },
	}
	o.model = addModelFlags(cmd).withoutRuns()
	section(cmd, "Networks", func() {
		countFlag(cmd, &o.job.Replicas, "replicas", 1, "networks in each cell, counted from --replica")
		replicaFlag(cmd, &o.job.First)
	})
	addThreadsFlag(cmd, &o.threads)
	o.out = a.addOutputFlags(cmd, func() {
		choicesFlag(cmd, &o.show, "show", censusViewNames(), "tables to print")
		fileFlag(cmd, new(string), "records", "write one row per network to a .csv, .parquet or .json file, or - for stdout")
		fileFlag(cmd, new(string), "attractors", "likewise, one row per attractor")
		fileFlag(cmd, new(string), "cycles", "likewise, one row per state on an attractor")
		fileFlag(cmd, new(string), "histograms", "likewise, one row per bin of each cell's histograms")
		fileFlag(cmd, new(string), "dot", "write one network's transition graph for Graphviz, or - for stdout")
	}, plotFlags(cmd, chart.Census.Names()))
	o.keeper = addKeeperFlags(o.out, o.model)
	return cmd
}

func (o *censusOptions) jobOf(c cell) census.Job {
	job := o.job
	job.Spec = c.spec
	return job
}

// A censusResult is what the views print.
type censusResult struct {
	sweep sweep
	cells []censused
	// These are set for a lone network, the graph only if it was asked for.
	record *census.Record
	graph  *census.Graph
}

func (o *censusOptions) run(ctx context.Context) error {
	s, err := o.keeper.list(ctx)
	if err != nil {
		return err
	}
	if err := s.check(ctx, func(c cell) error { return census.Check(o.jobOf(c), census.Options{Memory: o.keeper.memory()}) }); err != nil {
		return err
	}
	result := &censusResult{sweep: s}
	needsGraph, err := o.checkViews(s)
	if err != nil {
		return err
	}
	pictures, err := createPictures(o.keeper, chart.Census, o.plan(s))
	if err != nil {
		return err
	}
	defer pictures.discard()
	l, err := openLedger[census.Record](ctx, o.keeper, s, o.work())
	defer l.close()
	if err != nil {
		return err
	}
	files, err := createCensusFiles(o.out, s)
	defer files.discard()
	if err != nil {
		return err
	}
	if needsGraph || pictures.need(chart.GraphFigure) {
		if result.graph, err = census.NewGraph(ctx, s.cells[0].spec, o.job.First); err != nil {
			return err
		}
	}

	err = o.censusCells(ctx, result, l, files.add)
	summarise := func(out *output) error { return printRows(out, censusSummaryFields(s), result.cells) }
	if len(result.cells) == 0 || errors.Is(err, errReaderGone) {
		return l.conclude(ctx, err, summarise)
	}
	o.out.stopped = err != nil
	err = l.conclude(ctx, firstFailure(err, files.close(result)), summarise)
	show := func(out *output) error { return o.print(ctx, out, result) }
	return firstFailure(err, show(o.out), pictures.draw(result.charted(), err, show))
}

func (o *censusOptions) isLone(s sweep) bool {
	return len(s.cells) == 1 && o.job.Replicas == 1 && o.keeper.shard == runset.Whole
}

func (o *censusOptions) work() work {
	return work{settings: settingsOf(o.job), backend: "cpu", shape: func(cell) (replicas, each int64) { return o.job.Replicas, 1 }}
}

// censusCells runs the cells in order. After an error, the last may be partial.
func (o *censusOptions) censusCells(ctx context.Context, result *censusResult, l *ledger[census.Record], sink func(cellCensus) error) error {
	bar := o.out.startProgress()
	defer bar.stop()
	s := result.sweep
	for i := range s.cells {
		c := &s.cells[i]
		p, err := l.part(ctx, s, i)
		if err != nil {
			return err
		}
		job := o.jobOf(*c)
		summary, err := o.censusPart(ctx, job, census.Options{
			Threads: o.threads, Only: p.todo.Spans(),
			Progress: beginNetworks(bar, s.stage(i), census.Job{Spec: c.spec, Replicas: p.todo.Len()}),
			Records: func(r census.Record) error {
				if o.isLone(s) {
					result.record = new(r)
				}
				return sink(cellCensus{c, r})
			},
		}, l, p)
		if job.Replicas = p.share.Len(); err == nil || summary.Replicas > 0 {
			result.cells = append(result.cells, censused{c, job, summary})
		}
		if err != nil {
			return c.blame(err)
		}
	}
	return nil
}

// censusPart is census.Run, by way of the run directory if there is one.
func (o *censusOptions) censusPart(ctx context.Context, job census.Job, options census.Options, l *ledger[census.Record], p part) (census.Summary, error) {
	if !l.keeps() {
		return census.Run(ctx, job, options)
	}
	restore, err := census.Restorer(job)
	if err != nil {
		return census.Summary{}, err
	}
	var tally census.Tally
	write, followsCycles := options.Records, o.isLone(l.sweep) || o.out.cmd.Flags().Changed("cycles")
	err = l.complete(ctx, p,
		func(r *census.Record) (int64, bool) { return r.Replica - job.First, false },
		func(save func([]census.Record) error) error {
			options.Records, options.AnyOrder = func(r census.Record) error { return save([]census.Record{r}) }, true
			_, err := census.Run(ctx, job, options)
			return err
		},
		func(records []census.Record) error {
			for _, r := range records {
				if followsCycles {
					if err := restore(ctx, &r); err != nil {
						return err
					}
				}
				if err := write(r); err != nil {
					return err
				}
				tally.Add(r)
			}
			return nil
		})
	return tally.Summary(), err
}

// beginNetworks starts a stage, and returns the way to advance it by an amount of networks.
// Networks that take long enough to watch are counted in states.
func beginNetworks(bar *progress, label string, job census.Job) func(float64) {
	const fractionBits, watchable = 20, 26
	unit, perNetwork := "networks", 0
	if n := job.Spec.WithDefaults().N; n >= watchable {
		unit, perNetwork = "Mi states", n-20
	}
	bar.begin(label, unit, job.Replicas<<perNetwork)
	var done atomic.Int64
	return func(amount float64) {
		bar.set(done.Add(int64(amount*(1<<fractionBits)+0.5)) >> (fractionBits - perNetwork))
	}
}
