package cli

import (
	"fmt"

	"github.com/gpusim/gpusim/cmd/gpusim/internal/chart"
	"github.com/gpusim/gpusim/internal/system/fault"
	"github.com/gpusim/gpusim/network"
	"github.com/gpusim/gpusim/recall"
)

// This file states each command's options and results in the terms of package chart.

func detail(name string, value any) string { return chart.Describe(name, fmt.Sprint(value)) }

// fromDetail gives as much of an initial state as suits a note.
func fromDetail(from network.State) string { return detail("from", shortState(from)) }

// runDetails describes the runs of a cell. from may be nil.
func runDetails(replicas, starts int64, from *network.State) []string {
	details := []string{detail("replicas", replicas)}
	if starts > 1 {
		details = append(details, detail("starts", starts))
	}
	if from != nil {
		details = append(details, fromDetail(*from))
	}
	return details
}

func (o *relaxOptions) plan(s sweep) chart.Plan {
	job := o.jobOf(s.cells[0])
	details := runDetails(job.Replicas, job.Starts, o.from)
	if o.out.cmd.Flags().Changed("max-steps") {
		details = append(details, detail("max_steps", job.MaxSteps))
	}
	p := s.plan(details...)
	p.Observe = job.Observe
	return p
}

func relaxCharted(s sweep, results []relaxed) (out []chart.Relaxed) {
	for _, r := range results {
		if r.Runs > 0 {
			out = append(out, chart.Relaxed{Cell: s.chartCell(r.cell), Summary: r.Summary, Distinct: r.distinct()})
		}
	}
	return out
}

func (o *censusOptions) plan(s sweep) chart.Plan {
	which := detail("replicas", o.job.Replicas)
	if o.job.Replicas == 1 {
		which = detail("replica", o.job.First)
	}
	details := []string{which}
	if o.job.Replicas > 1 && o.job.First > 0 {
		details = append(details, detail("first_replica", o.job.First))
	}
	p := s.plan(details...)
	p.Replicas = o.job.Replicas
	return p
}

func (r *censusResult) charted() chart.CensusResults {
	out := chart.CensusResults{Record: r.record, Graph: r.graph}
	for _, c := range r.cells {
		if c.Replicas > 0 {
			out.Cells = append(out.Cells, chart.Censused{Cell: r.sweep.chartCell(c.cell), Summary: c.Summary})
		}
	}
	return out
}

func (o *recallOptions) plan(s sweep) chart.Plan {
	details := []string{detail("replicas", o.job.Replicas), detail("starts", o.job.Starts)}
	if len(o.job.Target) > 0 {
		details = append(details, detail("target", targetName(o.job.Target)))
	}
	if o.job.Threshold != recall.DefaultThreshold {
		details = append(details, detail("recall_threshold", o.job.Threshold))
	}
	if o.out.cmd.Flags().Changed("max-steps") {
		details = append(details, detail("max_steps", o.job.MaxSteps))
	}
	p := s.plan(details...)
	p.Overlaps, p.Shape = len(o.job.Overlaps), s.cells[0].read.Shape
	return p
}

func recallCharted(s sweep, results []recalledCell) (out []chart.Recalled) {
	for _, r := range results {
		if len(r.Levels) > 0 {
			out = append(out, chart.Recalled{Cell: s.chartCell(r.cell), Summary: r.Summary, Stabilities: r.stabilities})
		}
	}
	return out
}

func (o *classesOptions) plan(s sweep) chart.Plan {
	p := s.plan(detail("replicas", o.jobOf(s.cells[0]).Replicas))
	if p.Exact = o.exact; o.exact {
		p.Note = ""
	}
	return p
}

func networkCharted(s sweep, rows []measured) (out []chart.Measured) {
	for _, m := range rows {
		out = append(out, chart.Measured{Cell: s.chartCell(m.cell), Spectrum: m.Spectrum, Corner: m.corner})
	}
	return out
}

// tracePlot gathers trajectories for --plot.
type tracePlot struct {
	*plot[[]*chart.Trajectory]
	trajectories []*chart.Trajectory
	begun        int // cells
}

func (o *traceOptions) createPlot(s sweep) (err error) {
	if o.out.cmd.Flags().Changed("plot") && o.steps > chart.MaxTraceSteps {
		return fault.Input("--plot draws at most %d steps, and --steps is %d; lower it", chart.MaxTraceSteps, o.steps)
	} else if o.steps > chart.MaxTraceSteps && o.out.driver != nil {
		o.out.driver.Figure = false
	}
	details := []string{detail("replica", o.replica)}
	if o.from != nil {
		details = append(details, fromDetail(*o.from))
	}
	if o.from == nil || s.cells[0].spec.Update.IsRandom() { // the start also picks the order
		details = append(details, detail("start", o.start))
	}
	o.plot.plot, err = createPlot(o.out, chart.Trace, s.plan(details...))
	return err
}

// watch wraps the visitor of the next cell's trace.
func (t *tracePlot) watch(net *network.Network, chosen []int, visit func(traced) error) func(traced) error {
	i := t.begun
	if t.begun++; t.plot == nil || !t.plan.Follows(i) {
		return visit
	}
	trajectory := chart.NewTrajectory(t.plan.Cells[i], net, chosen)
	return func(p traced) error {
		if p.Step == 0 {
			t.trajectories = append(t.trajectories, trajectory)
		}
		trajectory.Add(p.Point)
		return visit(p)
	}
}
