package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/gpusim/gpusim/cmd/gpusim/internal/report"
	"github.com/gpusim/gpusim/cmd/gpusim/internal/reproduce"
	"github.com/gpusim/gpusim/cmd/gpusim/internal/slurm"
	"github.com/gpusim/gpusim/internal/store/table"
	"github.com/gpusim/gpusim/internal/system/fault"
)

const claimsName = "claims.csv"

type claim = reproduce.Claim

var claimFields = []table.Field[claim]{
	textField("paper", func(c claim) string { return c.Paper }),
	textField("claim", func(c claim) string { return c.Text }),
	floatField("published", func(c claim) float64 { return c.Published }),
	floatField("measured", func(c claim) float64 { return c.Measured }),
	floatField("error", func(c claim) float64 { return c.Error }),
	textField("verdict", func(c claim) string { return string(c.Verdict) }),
	textField("rule", func(c claim) string { return c.Rule }),
	floatField("low", func(c claim) float64 { return c.Low }).Hide(),
	floatField("high", func(c claim) float64 { return c.High }).Hide(),
}

func claimsOf(results ...reproduce.Result) (claims []claim) {
	for _, r := range results {
		claims = append(claims, r.Claims...)
	}
	return claims
}

func printClaims(out *output, claims []claim, withRules bool) error {
	if err := printRows(out, claimFields, claims); err != nil {
		return err
	}
	out.footnote("%s", verdictCounts(claims))
	if withRules {
		for _, rule := range reproduce.Rules {
			out.footnote("%s", rule)
		}
	}
	return nil
}

func verdictCounts(claims []claim) string {
	counts := map[reproduce.Verdict]int{}
	for _, c := range claims {
		counts[c.Verdict]++
	}
	return fmt.Sprintf("%d claims: %d agree, %d differ, %d undecided.", len(claims), counts[reproduce.Agrees], counts[reproduce.Differs], counts[reproduce.Undecided])
}

// reproduceFiles is a directory that is ready for results.
type reproduceFiles struct {
	claims  *table.File
	earlier bool // it holds the results of an earlier run
}

// createFiles prepares --out before the work, and returns nil without that flag.
func (o *reproduceOptions) createFiles() (*reproduceFiles, error) {
	if o.dir == "" {
		return nil, nil
	}
	if err := os.MkdirAll(o.dir, 0o777); err != nil {
		return nil, fault.Input("--out cannot be made a directory (%v); choose another", err)
	}
	entries, err := os.ReadDir(o.dir)
	if err != nil {
		return nil, fault.Input("--out cannot be read (%v); choose another directory", err)
	}
	holds := func(name string) bool {
		return slices.ContainsFunc(entries, func(e os.DirEntry) bool { return e.Name() == name })
	}
	if holds(report.PageName) && !holds(claimsName) {
		return nil, fault.Input("--out %s holds another command's %s; choose another directory", o.dir, report.PageName)
	}
	claims, err := table.Create(filepath.Join(o.dir, claimsName), table.Columns(claimFields))
	if err != nil {
		return nil, flagError("out", err)
	}
	return &reproduceFiles{claims, holds(claimsName)}, nil
}

// save writes the directory. A run that was stopped does not replace an earlier one.
func (o *reproduceOptions) save(files *reproduceFiles, names []string, results []reproduce.Result, stopped bool) error {
	if stopped && files.earlier {
		o.out.warnf("%s keeps the results of the earlier run", o.dir)
		return nil
	}
	if err := writeRows(files.claims, claimFields, claimsOf(results...)); err != nil {
		return err
	}
	page := report.Page{
		Title:   "gpusim reproduce: published results, recomputed",
		Command: slurm.Line(slices.Concat([]string{"gpusim", "reproduce"}, names, []string{"--scale", string(o.options.Scale), "--seed", fmt.Sprint(o.options.Seed), "--out", o.dir})),
		Facts: []report.Fact{
			{Name: "Version", Value: buildVersion()},
			{Name: "Back end", Value: o.options.Backend.Name()},
		},
		Sections: []report.Section{{Title: "Verdicts", Text: slices.Concat([]string{verdictCounts(claimsOf(results...))}, reproduce.Rules,
			[]string{"The manual's page docs/reproductions.md explains the claims that differ."})}},
	}
	if stopped {
		page.Warnings = []string{"The run was stopped early. Claims and figures are missing."}
	}
	for _, r := range results {
		s := &pageSection{Section: report.Section{Title: r.Title, Figures: r.Figures}}
		if err := printClaims(s.output(o.out.cmd), r.Claims, false); err != nil {
			return err
		}
		page.Sections = append(page.Sections, s.Section)
	}
	if err := page.Save(o.dir); err != nil {
		return err
	}
	o.out.notef("wrote %s", filepath.Join(o.dir, report.PageName))
	return nil
}
