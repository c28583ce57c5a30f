package cli

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/gpusim/gpusim/cmd/gpusim/internal/chart"
	"github.com/gpusim/gpusim/cmd/gpusim/internal/values"
	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/couplings/pattern"
	"github.com/gpusim/gpusim/internal/system/fault"
	"github.com/gpusim/gpusim/recall"
)

// maxOverlaps is more than the largest network can have.
const maxOverlaps = 100_000

type recallOptions struct {
	model             *modelOptions
	execution         *execution
	out               *output
	keeper            *keeper
	job               recall.Job // without its Spec
	overlaps, mixture values.List
	pattern           int
}

func recallCommand(a *app) *cobra.Command {
	o := &recallOptions{job: recall.Job{Replicas: 1, Starts: 100, Threshold: recall.DefaultThreshold, MaxSteps: ensemble.DefaultMaxSteps}}
	cmd := &cobra.Command{
		Use:   "recall",
		Short: "Measure from how far away stored patterns are retrieved",
		Long: `Start many states at each exact overlap m0 with a stored pattern, relax them, and
report the first step, the final overlap, the probability of recall and the edges of the
domain of attraction, beside the theory of Kepler and Abbott 1988.`,
		Example: `  gpusim recall -n 400 --kappa 1.5 --load 0.25
  gpusim recall -n 1024 --load 0.1:0.18:0.02 --overlap 1 --replicas 10
  gpusim recall -n 500 --patterns 5 --mixture 0,1,2 --update random --records runs.csv`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := o.readCues(cmd.Flags().Changed("pattern")); err != nil {
				return err
			}
			return o.run(cmd.Context())
		},
	}
	o.model = addModelFlags(cmd)
	section(cmd, "Runs", func() {
		listFlag(cmd, &o.overlaps, "overlap", "0.1:1:0.05", values.Parse, "overlaps m0 of the starts with their pattern, rounded to whole neurons")
		countFlag(cmd, &o.job.Replicas, "replicas", 1, "networks in each cell")
		countFlag(cmd, &o.job.Starts, "starts", 1, "initial states of each network at each overlap")
		countFlag(cmd, &o.pattern, "pattern", 0, "aim every start at this pattern, from 0 (default each in turn)")
		listFlag(cmd, &o.mixture, "mixture", "", values.ParseWhole, "aim at the majority of these patterns")
		floatFlag(cmd, &o.job.Threshold, "recall-threshold", "least final overlap that counts as recalled")
		countFlag(cmd, &o.job.MaxSteps, "max-steps", 1, "censor a run whose transient + period is longer")
	})
	o.execution = addExecutionFlags(cmd)
	o.out = a.addOutputFlags(cmd, func() {
		fileFlag(cmd, new(string), "records", "write one row per run to a .csv, .parquet or .json file, or - for stdout")
		fileFlag(cmd, new(string), "advances", "write the recall of single runs against (m1 - m0)/(1 - m0)")
		fileFlag(cmd, new(string), "gammas", "write the distribution of stabilities beside its theory")
	}, plotFlags(cmd, chart.Recall.Names()))
	o.keeper = addKeeperFlags(o.out, o.model)
	return cmd
}

// readCues completes the job from the flags that say where runs start.
func (o *recallOptions) readCues(onePattern bool) error {
	switch {
	case o.overlaps.Len() > maxOverlaps:
		return fault.Input("--overlap has more than %d values; take larger steps", maxOverlaps)
	case o.mixture.Len() > pattern.Max || o.mixture.Len() == 1:
		return fault.Input("--mixture takes from 2 to %d pattern numbers, as in --mixture 0,1,2", pattern.Max)
	case o.mixture.Len() > 0 && onePattern:
		return fault.Input("--pattern and --mixture both give the target; use one of them")
	case o.job.Threshold == 0:
		return fault.Input("--recall-threshold is 0: it is an overlap, above 0 and at most 1")
	case onePattern:
		o.job.Target = []int{o.pattern}
	}
	o.job.Overlaps = o.overlaps.Floats()
	for _, mu := range o.mixture.Ints() {
		o.job.Target = append(o.job.Target, int(mu))
	}
	return nil
}

// jobOf returns the work of one cell.
func (o *recallOptions) jobOf(c cell) recall.Job {
	job := o.job
	job.Spec = c.spec
	return job
}

func (o *recallOptions) run(ctx context.Context) error {
	s, err := o.keeper.list(ctx)
	if err != nil {
		return err
	}
	backend, err := o.keeper.backend(o.execution)
	if err != nil {
		return err
	}
	if err := s.check(ctx, func(c cell) error { return recall.Check(backend, o.jobOf(c)) }); err != nil {
		return err
	}
	pictures, err := createPictures(o.keeper, chart.Recall, o.plan(s))
	if err != nil {
		return err
	}
	defer pictures.discard()
	l, err := openLedger[recall.Record](ctx, o.keeper, s, o.work(backend))
	defer l.close()
	if err != nil {
		return err
	}
	records, err := createSheet(o.out, "records", cueFields(s))
	if err != nil {
		return err
	}
	defer records.discard()
	advances, err := createSheet(o.out, "advances", advanceFields(s))
	if err != nil {
		return err
	}
	defer advances.discard()
	gammas, err := createSheet(o.out, "gammas", gammaBinFields(s))
	if err != nil {
		return err
	}
	defer gammas.discard()

	results, err := o.recallCells(ctx, backend, s, l, records, gammas, func(i int) bool { return pictures.need(chart.StabilitiesFigure) && pictures.plan.Follows(i) })
	if errors.Is(err, errReaderGone) || errors.Is(err, fault.ErrUntrusted) {
		return err
	}
	for _, r := range results {
		err = firstFailure(err, writeCell(advances, r.cell, r.Advances))
	}
	o.out.stopped = err != nil
	err = firstFailure(err, records.close(), advances.close(), gammas.close())
	show := func(out *output) error { return printRecall(out, s, results) }
	err = l.conclude(ctx, err, show)
	return firstFailure(err, show(o.out), pictures.draw(recallCharted(s, results), err, show))
}

func (o *recallOptions) work(backend ensemble.Backend) work {
	return work{
		settings: settingsOf(o.job), maxSteps: o.job.MaxSteps, backend: backend.Name(),
		shape: func(c cell) (replicas, each int64) { return o.job.Replicas, o.jobOf(c).Runs() / o.job.Replicas },
	}
}

// recallCells runs the cells in order. After an error, the last result is partial.
func (o *recallOptions) recallCells(ctx context.Context, backend ensemble.Backend, s sweep, l *ledger[recall.Record],
	records *sheet[inCell[recall.Record]], gammas *sheet[inCell[recall.GammaBin]], drawsGammas func(cell int) bool,
) (results []recalledCell, err error) {
	bar := o.out.startProgress()
	defer bar.stop()
	bar.expect(len(s.cells))
	for i := range s.cells {
		c := &s.cells[i]
		p, err := l.part(ctx, s, i)
		if err != nil {
			return results, err
		}
		var histogram recall.Histogram
		wantsGammas := gammas != nil || drawsGammas(i)
		job := o.jobOf(*c)
		options := recall.Options{Progress: bar.add, Only: p.todo.Spans(), Records: func(r []recall.Record) error { return writeCell(records, c, r) }}
		if wantsGammas && !l.keeps() {
			options.Stabilities = histogram.Add
		}
		bar.begin(s.stage(i), "runs", p.todo.Len())
		summary, err := recallPart(ctx, backend, job, options, l, p)
		results = append(results, recalledCell{cell: c, job: job, Summary: summary})
		if err == nil && wantsGammas && l.keeps() {
			sample := job
			if gammas == nil { // each network must be made again, and one is enough for a figure
				sample.Replicas = 1
			}
			err = histogram.Measure(ctx, sample) // records do not hold the stabilities
		}
		if err == nil && wantsGammas {
			var bins []recall.GammaBin
			if bins, err = histogram.Bins(job); err == nil {
				results[i].stabilities, err = bins, writeCell(gammas, c, bins)
			}
		}
		if err != nil {
			return results, c.blame(err)
		}
	}
	return results, nil
}

// recallPart is recall.Run, by way of the run directory if there is one.
func recallPart(ctx context.Context, backend ensemble.Backend, job recall.Job, options recall.Options,
	l *ledger[recall.Record], p part,
) (recall.Summary, error) {
	if !l.keeps() {
		return recall.Run(ctx, backend, job, options)
	}
	tally, err := recall.NewTally(job)
	if err != nil {
		return recall.Summary{}, err
	}
	number, write := job.Numbering(), options.Records
	err = l.complete(ctx, p,
		func(r *recall.Record) (int64, bool) { return number(r), r.Censored },
		func(save func([]recall.Record) error) error {
			options.Records, options.AnyOrder = save, true
			_, err := recall.Run(ctx, backend, job, options)
			return err
		},
		func(records []recall.Record) error {
			tally.Add(records)
			return write(records)
		})
	summary := tally.Summary()
	summary.Partial = err != nil
	return summary, err
}
