package cli

import (
	"cmp"
	"context"

	"github.com/spf13/cobra"

	"github.com/gpusim/gpusim/cmd/gpusim/internal/chart"
	"github.com/gpusim/gpusim/cmd/gpusim/internal/values"
	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/couplings/pattern"
	"github.com/gpusim/gpusim/internal/runner"
	"github.com/gpusim/gpusim/internal/system/fault"
	"github.com/gpusim/gpusim/network"
	"github.com/gpusim/gpusim/recall"
)

// maxOverlaps is more than the largest network can have.
const maxOverlaps = 100_000

type recallOptions struct {
	studyOptions
	job               recall.Job // without its Spec
	overlaps, mixture values.List
	pattern           int
}

func newRecall(a *app) *studyOptions {
	o := &recallOptions{job: recall.Job{Starts: 100, Threshold: recall.DefaultThreshold, MaxSteps: ensemble.DefaultMaxSteps}}
	cmd := &cobra.Command{
		Use:   "recall",
		Short: "Measure from how far away stored patterns are retrieved",
		Long: `Start many states at each exact overlap m0 with a stored pattern, relax them, and
report the first step, the final overlap, the probability of recall and the edges of the
domain of attraction, beside the theory of Kepler and Abbott 1988.`,
		Example: `  gpusim recall -n 400 --kappa 1.5 --load 0.25
  gpusim recall -n 1024 --load 0.1:0.18:0.02 --overlap 1 --replicas 10
  gpusim recall -n 500 --patterns 5 --mixture 0,1,2 --update random --records runs.csv`,
	}
	o.model = a.addModelFlags(cmd)
	section(cmd, "Runs", func() {
		listFlag(cmd, &o.overlaps, "overlap", "0.1:1:0.05", values.Parse, "overlaps m0 of the starts with their pattern, rounded to whole neurons")
		countFlag(cmd, &o.job.Replicas, "replicas", 1, "networks in each cell (default 1, or all of a stack)")
		countFlag(cmd, &o.job.Starts, "starts", 1, "initial states of each network at each overlap")
		countFlag(cmd, &o.pattern, "pattern", 0, "aim every start at this pattern, from 0 (default each in turn)")
		listFlag(cmd, &o.mixture, "mixture", "", values.ParseWhole, "aim at the majority of these patterns")
		floatFlag(cmd, &o.job.Threshold, "recall-threshold", "least final overlap that counts as recalled")
		countFlag(cmd, &o.job.MaxSteps, "max-steps", 1, "censor a run whose transient + period is longer")
	})
	o.execution = addExecutionFlags(cmd)
	o.out = a.addOutputFlags(cmd, func() {
		fileFlag(cmd, new(string), "records", "write one row per run to a .csv, .parquet or .json file, or - for stdout")
		statesFlag(cmd, "the least state of each cycle")
		fileFlag(cmd, new(string), "advances", "write the recall of single runs against (m1 - m0)/(1 - m0)")
		fileFlag(cmd, new(string), "gammas", "write the distribution of stabilities beside its theory")
	}, plotFlags(cmd, chart.Recall.Names()))
	o.cmd, o.dir, o.checkFlags, o.prepare = cmd, addDirectoryFlags(o.out), o.readCues, o.prepareJobs
	return &o.studyOptions
}

// readCues completes the job from the flags that say where runs start.
func (o *recallOptions) readCues() error {
	switch onePattern := o.cmd.Flags().Changed("pattern"); {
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
	job.Spec, job.KeepAttractor = c.spec, o.wantsStates()
	return job
}

func (o *recallOptions) prepareJobs(ctx context.Context, s sweep) (preparedStudy, error) {
	o.job.Replicas = cmp.Or(o.job.Replicas, s.cells[0].usualReplicas(1))
	backend, err := o.backend()
	if err != nil {
		return nil, err
	}
	output := &recallOutput{options: o, sweep: s, stabilities: map[int][]recall.GammaBin{}}
	jobs := runner.Recall(backend, jobsOf(s, o.jobOf), output.collector)
	if err := checkJobs(ctx, &o.studyOptions, s, &jobs); err != nil {
		return nil, err
	}
	if !o.elsewhere {
		s.warnOfUnstablePatterns(ctx)
	}
	output.plan = o.plan(s)
	return withStates(&studyRun[recall.Record, recall.Summary, []chart.Recalled]{
		studyOptions: &o.studyOptions, sweep: s, jobs: jobs, settings: settingsOf(o.job),
		output: output, charts: chart.Recall, plan: output.plan,
	}, lastOfRecall)
}

// recallOutput is the studyOutput of recall.
type recallOutput struct {
	options  *recallOptions
	sweep    sweep
	plan     chart.Plan
	records  *itemTable[inCell[recall.Record]]
	advances *itemTable[inCell[recall.AdvanceBin]]
	gammas   *itemTable[inCell[recall.GammaBin]]
	results  []recalledCell

	examples         recallExamples
	drawsStabilities bool
	histogram        *recall.Histogram         // of the current cell
	stabilities      map[int][]recall.GammaBin // by cell
}

func (r *recallOutput) open(ctx context.Context, drawn func(string) bool, bar *progress) (o runner.Observer[recall.Record, recall.Summary], err error) {
	s, out := r.sweep, r.options.out
	if r.records, err = createTable(out, "records", cueFields(s)); err != nil {
		return o, err
	}
	if r.advances, err = createTable(out, "advances", advanceFields(s)); err != nil {
		return o, err
	}
	r.gammas, err = createTable(out, "gammas", gammaBinFields(s))
	r.drawsStabilities = drawn(chart.StabilitiesFigure)
	o.Begin, o.Records = countRuns(bar, s), cellWriter(r.records, s)
	if drawn(chart.PicturesFigure) {
		r.examples.job = r.options.jobOf(s.cells[0])
		o.Records = r.examples.watch(o.Records)
	}
	o.End = func(i int, _ recall.Summary) (err error) {
		if i == 0 {
			err = r.examples.replay(ctx, &s.cells[0], network.Options{Threads: r.options.execution.threads})
		}
		return cmp.Or(err, r.binStabilities(ctx, i))
	}
	return o, err
}

func (r *recallOutput) wantsStabilities(i int) bool {
	return r.gammas != nil || r.drawsStabilities && r.plan.Follows(i)
}

// collector returns what takes a cell's stabilities while it is computed. With a run directory
// nothing does, since only some of the networks may be.
func (r *recallOutput) collector(i int) func([]float64) {
	if !r.wantsStabilities(i) || r.options.dir.keeps() {
		return nil
	}
	r.histogram = new(recall.Histogram)
	return r.histogram.Add
}

func (r *recallOutput) binStabilities(ctx context.Context, i int) (err error) {
	if !r.wantsStabilities(i) {
		return nil
	}
	c := &r.sweep.cells[i]
	job := r.options.jobOf(*c)
	if r.options.dir.keeps() { // records do not hold the stabilities, so each network is made again
		sample := job
		if r.gammas == nil { // one is enough for a figure
			sample.Replicas = 1
		}
		r.histogram = &recall.Histogram{Threads: r.options.execution.threads}
		if err := r.histogram.Measure(ctx, sample); err != nil {
			return err
		}
	}
	if r.stabilities[i], err = r.histogram.Bins(job); err != nil {
		return err
	}
	return writeCell(r.gammas, c, r.stabilities[i])
}

func (r *recallOutput) discard() {
	r.records.discard()
	r.advances.discard()
	r.gammas.discard()
}

func (r *recallOutput) setSummaries(summaries []recall.Summary) bool {
	for i, summary := range summaries {
		c := &r.sweep.cells[i]
		r.results = append(r.results, recalledCell{c, r.options.jobOf(*c), summary, r.stabilities[i]})
	}
	return true
}

func (r *recallOutput) close() (err error) {
	for _, result := range r.results {
		err = firstFailure(err, writeCell(r.advances, result.cell, result.Advances))
	}
	return firstFailure(err, r.records.close(), r.advances.close(), r.gammas.close())
}

func (r *recallOutput) printSummary(out *output) error             { return printRecall(out, r.sweep, r.results) }
func (r *recallOutput) print(_ context.Context, out *output) error { return r.printSummary(out) }

func (r *recallOutput) charted() []chart.Recalled {
	results := recallCharted(r.sweep, r.results)
	if len(results) > 0 && !results[0].Partial {
		results[0].Examples = r.examples.runs
	}
	return results
}
