package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gpusim/gpusim/cmd/gpusim/internal/chart"
	"github.com/gpusim/gpusim/cmd/gpusim/internal/report"
	"github.com/gpusim/gpusim/cmd/gpusim/internal/slurm"
	"github.com/gpusim/gpusim/internal/store/runset"
	"github.com/gpusim/gpusim/internal/store/table"
	"github.com/gpusim/gpusim/internal/system/fault"
)

// pictures are what a command with --out draws: the figure of --plot, and the directory's report.
type pictures[R any] struct {
	*plot[R]
	keeper *keeper
	charts chart.Set[R]
	plan   chart.Plan
}

// createPictures opens the file of --plot. Call it before the work, and defer discard.
func createPictures[R any](k *keeper, charts chart.Set[R], plan chart.Plan) (p *pictures[R], err error) {
	if k.shard != runset.Whole {
		plan.Note += ", shard " + k.shard.String()
	}
	p = &pictures[R]{keeper: k, charts: charts, plan: plan}
	if p.plot, err = choosePlot(k.out, charts, plan); p.plot == nil {
		return p, err
	}
	if k.willMake(filepath.Dir(p.path)) {
		k.onceMade = p.open
		return p, nil
	}
	return p, p.open()
}

// reports tells whether the directory is to get a new page.
func (p *pictures[R]) reports() bool {
	switch k := p.keeper; {
	case !k.keeps():
		return false
	case k.out.errand.read != nil:
		return p.plot == nil
	default:
		_, err := os.Stat(k.dir.File(report.PageName))
		return k.staged != nil || err != nil && !k.dir.ReadOnly()
	}
}

// need tells whether the named figure will be drawn.
func (p *pictures[R]) need(name string) bool {
	return p.shows(name) || p.reports() && slices.Contains(p.charts.For(p.plan).Names(), name)
}

// draw draws the results of work that had the given outcome. show prints their tables.
func (p *pictures[R]) draw(results R, outcome error, show func(*output) error) error {
	if errors.Is(outcome, fault.ErrInput) && p.keeper.out.errand.read != nil {
		return nil // the directory is damaged
	}
	err := p.save(results, outcome != nil)
	if unfinished := errors.Is(outcome, errUnfinished); p.reports() && (outcome == nil || unfinished) {
		err = firstFailure(err, p.saveReport(results, unfinished, show))
	}
	return err
}

func (p *pictures[R]) saveReport(results R, unfinished bool, show func(*output) error) error {
	dir := p.keeper.dir.Dir
	page := pageOf(p.keeper)
	if unfinished {
		page.Warnings = append(page.Warnings, "The study is unfinished. Runs are missing, and those that were cut off tend to be the longest.")
	}
	summary := &pageSection{report.Section{Title: "Summary"}}
	if err := show(&output{app: &app{stdout: summary, stderr: io.Discard}, cmd: p.keeper.out.cmd, format: table.Aligned, page: summary}); err != nil {
		return err
	}
	for _, name := range p.charts.Names() { // a study that grows can lose a figure
		report.RemoveFigure(dir.Path, name)
	}
	figures := report.Section{Title: "Figures"}
	for _, c := range p.charts.For(p.plan) {
		figures.Figures = append(figures.Figures, c.Draw(p.plan.Partial(unfinished), results))
	}
	page.Sections = []report.Section{summary.Section, figures}
	return page.Save(dir.Path)
}

// pageOf returns the head of a directory's report.
func pageOf(k *keeper) report.Page {
	dir, out := k.dir, k.out
	extent := counted(int64(len(dir.Study.Cells)), "cell") + ", " + counted(k.shardRuns(), "run")
	if dir.Shard != runset.Whole {
		extent += fmt.Sprintf(" of the study's %d", dir.Runs)
	}
	page := report.Page{
		Title: "gpusim " + dir.Study.Command + ": " + strings.ToLower(out.cmd.Short[:1]) + out.cmd.Short[1:],
		Facts: []report.Fact{
			{Name: "Last command here", Value: slurm.Line(dir.CommandLine)},
			{Name: "Extent", Value: extent},
			{Name: "Version", Value: dir.Build},
			{Name: "Back end", Value: dir.Backend},
		},
	}
	// The copies of the input files stand in for the user's, which may have changed.
	words, copies := []string{"gpusim"}, dir.InputPaths()
	for _, argument := range dir.Arguments {
		flag, value, hasValue := strings.Cut(argument, "=")
		if !hasValue || value == "true" || value == "false" {
			words = append(words, strings.TrimSuffix(argument, "=true"))
		} else {
			words = append(words, flag, cmp.Or(copies[strings.TrimPrefix(flag, "--")], value))
		}
	}
	if dir.Shard != runset.Whole {
		words = append(words, "--shard", dir.Shard.String())
		page.Warnings = []string{fmt.Sprintf("These are the results of shard %v alone; gpusim merge joins the shards.", dir.Shard)}
	}
	page.Command = slurm.Line(words)
	for _, flag := range slices.Sorted(maps.Keys(dir.Inputs)) {
		in := dir.Inputs[flag]
		page.Facts = append(page.Facts, report.Fact{Name: "--" + flag, Value: filepath.ToSlash(in.Copy) + ", SHA-256 " + in.SHA256})
	}
	return page
}

func counted(n int64, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

// A pageSection takes what a command prints: its tables, and the lines under them.
type pageSection struct{ report.Section }

func (s *pageSection) table(columns []table.Column) *table.Writer {
	const mostRows = 2000
	return table.NewCollector(columns, mostRows, func(header []string, rows [][]string, omitted int) {
		s.Tables = append(s.Tables, report.Table{Header: header, Rows: rows})
		if omitted > 0 {
			fmt.Fprintf(s, "%d more rows are left out; the directory's tables have all.", omitted)
		}
	})
}

func (s *pageSection) Write(line []byte) (int, error) {
	if note := strings.TrimSpace(string(line)); note != "" && len(s.Tables) > 0 {
		last := &s.Tables[len(s.Tables)-1]
		last.Notes = append(last.Notes, note)
	}
	return len(line), nil
}
