package cli

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/gpusim/gpusim/cmd/gpusim/internal/chart"
	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/engine"
	"github.com/gpusim/gpusim/internal/system/fault"
	"github.com/gpusim/gpusim/network"
)

// defaultReplicas applies to random couplings. The user's own matrix is one network.
const defaultReplicas = 1000

type relaxOptions struct {
	model     *modelOptions
	execution *execution
	out       *output
	keeper    *keeper
	job       ensemble.Job // without its Spec and Observe
	observe   []string
	from      *network.State
}

func relaxCommand(a *app) *cobra.Command {
	o := &relaxOptions{job: ensemble.Job{Starts: 1, MaxSteps: ensemble.DefaultMaxSteps}}
	cmd := &cobra.Command{
		Use:   "relax",
		Short: "Measure the transients and cycles of an ensemble",
		Long: `Follow random starts of random networks to their cycles, and summarise the exact
transients and periods of each cell. A sweep over -n also fits their growth.`,
		Example: `  gpusim relax -n 16:64:8 --eta 0.34,0.6 --replicas 1000
  gpusim relax -n 24 --eta -1:1:0.25 --neuron binary --observe activity,flips
  gpusim relax -n 32 --eta 0.5 --replicas 1e4 --records runs.parquet --format csv`,
		RunE: func(cmd *cobra.Command, _ []string) error { return o.run(cmd.Context()) },
	}
	o.model = addModelFlags(cmd)
	section(cmd, "Runs", func() {
		countFlag(cmd, &o.job.Replicas, "replicas", 1, "networks in each cell (default 1000, or 1 for your own network)")
		countFlag(cmd, &o.job.Starts, "starts", 1, "initial states of each network")
		stateFlag(cmd, &o.from, "from", "begin every run in this state; with --update random the starts differ in their order")
		countFlag(cmd, &o.job.MaxSteps, "max-steps", 1, "censor a run whose transient + period is longer")
		choicesFlag(cmd, &o.observe, "observe", observationNames(), "also measure on each cycle")
	})
	o.execution = addExecutionFlags(cmd)
	o.out = a.addOutputFlags(cmd, func() {
		fileFlag(cmd, new(string), "records", "write one row per run to a .csv, .parquet or .json file, or - for stdout")
		fileFlag(cmd, new(string), "fits", "write the fits of a sweep over -n to such a file")
	}, plotFlags(cmd, chart.Relax.Names()))
	o.keeper = addKeeperFlags(o.out, o.model)
	return cmd
}

// jobOf returns the work of one cell.
func (o *relaxOptions) jobOf(c cell) ensemble.Job {
	job := o.job
	job.Spec, job.Observe = c.spec, observeSet(o.observe)
	if inhibited(c) {
		job.Observe |= ensemble.Activity
	}
	if o.from != nil {
		job.From = *o.from
	}
	job.Replicas = cmp.Or(job.Replicas, c.usualReplicas(defaultReplicas))
	return job
}

func (o *relaxOptions) run(ctx context.Context) error {
	s, err := o.keeper.list(ctx)
	if err != nil {
		return err
	}
	backend, err := o.keeper.backend(o.execution)
	if err != nil {
		return err
	}
	if err := s.check(ctx, func(c cell) error { return backend.Check(o.jobOf(c)) }); err != nil {
		return err
	}
	if o.out.cmd.Flags().Changed("fits") && s.sizes() < 2 {
		return fault.Input("--fits needs a sweep over the size; give -n a list or a range, as in -n 16:64:8")
	}
	o.adviseOnAperiodic(s)
	pictures, err := createPictures(o.keeper, chart.Relax, o.plan(s))
	if err != nil {
		return err
	}
	defer pictures.discard()
	l, err := openLedger[ensemble.Record](ctx, o.keeper, s, o.work(s, backend))
	defer l.close()
	if err != nil {
		return err
	}
	records, err := createSheet(o.out, "records", recordFields(s, o.jobOf(s.cells[0]).Observe))
	if err != nil {
		return err
	}
	defer records.discard()
	fits, err := createSheet(o.out, "fits", growthFields(s))
	if err != nil {
		return err
	}
	defer fits.discard()

	results, err := o.relaxCells(ctx, backend, s, l, records)
	if errors.Is(err, errReaderGone) || errors.Is(err, fault.ErrUntrusted) {
		return err
	}
	o.out.stopped = err != nil
	err = firstFailure(err, records.close(), fits.close(fitGrowth(s, results)...))
	show := func(out *output) error { return printSummaries(out, s, results) }
	err = l.conclude(ctx, err, show)
	return firstFailure(err, show(o.out), pictures.draw(relaxCharted(s, results), err, show))
}

func (o *relaxOptions) work(s sweep, backend ensemble.Backend) work {
	job := o.jobOf(s.cells[0])
	w := work{settings: settingsOf(job), maxSteps: job.MaxSteps, backend: backend.Name()}
	if job.Observe != 0 {
		names := slices.DeleteFunc(observationNames(), func(name string) bool { return job.Observe&observeSet([]string{name}) == 0 })
		w.settings["observe"] = strings.Join(slices.Sorted(slices.Values(names)), ",")
	}
	w.shape = func(c cell) (replicas, each int64) { return o.jobOf(c).Replicas, job.Starts }
	return w
}

// relaxCells runs the cells in order. After an error, the last result is partial.
func (o *relaxOptions) relaxCells(ctx context.Context, backend ensemble.Backend, s sweep, l *ledger[ensemble.Record], records *sheet[cellRecord]) ([]relaxed, error) {
	bar := o.out.startProgress()
	defer bar.stop()
	bar.expect(len(s.cells))
	var results []relaxed
	for i := range s.cells {
		c := &s.cells[i]
		p, err := l.part(ctx, s, i)
		if err != nil {
			return results, err
		}
		job, options := o.jobOf(*c), ensemble.Options{Progress: bar.add, Only: p.todo.Spans()}
		if records != nil {
			options.Records = func(batch []ensemble.Record) error { return writeCell(records, c, batch) }
		}
		bar.begin(s.stage(i), "runs", p.todo.Len())
		summary, err := relaxPart(ctx, backend, job, options, l, p)
		if err == nil || summary.Runs > 0 || summary.Partial {
			results = append(results, relaxed{c, job, summary})
		}
		if err != nil {
			return results, c.blame(err)
		}
	}
	return results, nil
}

// relaxPart is backend.Relax, by way of the run directory if there is one.
func relaxPart(ctx context.Context, backend ensemble.Backend, job ensemble.Job, options ensemble.Options,
	l *ledger[ensemble.Record], p part,
) (ensemble.Summary, error) {
	if !l.keeps() {
		return backend.Relax(ctx, job, options)
	}
	tally, err := engine.NewTally(job)
	if err != nil {
		return ensemble.Summary{}, err
	}
	write := options.Records
	err = l.complete(ctx, p,
		func(r *ensemble.Record) (int64, bool) { return r.Replica*job.Starts + r.Start, r.Censored },
		func(save func([]ensemble.Record) error) error {
			options.Records, options.AnyOrder = save, true
			_, err := backend.Relax(ctx, job, options)
			return err
		},
		func(records []ensemble.Record) error {
			if tally.Add(records); write == nil {
				return nil
			}
			return write(records)
		})
	summary := tally.Summary()
	summary.Partial = err != nil && (summary.Runs > 0 || errors.Is(err, context.Canceled))
	return summary, err
}
