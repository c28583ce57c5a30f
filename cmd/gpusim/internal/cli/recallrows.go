package cli

import (
	"fmt"
	"math"
	"slices"

	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/store/table"
	"github.com/gpusim/gpusim/network"
	"github.com/gpusim/gpusim/recall"
)

// cueFields are the columns of recall --records.
func cueFields(s sweep) []table.Field[inCell[recall.Record]] {
	type row = inCell[recall.Record]
	censored := func(r row) bool { return r.item.Censored }
	return append(withParams(s, cellOf,
		intField("replica", func(r row) int64 { return r.item.Replica }),
		intField("start", func(r row) int64 { return r.item.Start }),
		intField("pattern", func(r row) int { return r.item.Pattern }).NullIf(func(r row) bool { return r.item.Pattern == recall.Mixture }),
		floatField("m0", func(r row) float64 { return r.item.M0 }),
		floatField("m1", func(r row) float64 { return r.item.M1 }),
		floatField("m_final", func(r row) float64 { return r.item.Final }).NullIf(censored),
		boolField("recalled", func(r row) bool { return r.item.Recalled }),
		intField("transient", func(r row) int64 { return r.item.Transient }).NullIf(censored),
		intField("period", func(r row) int64 { return r.item.Period }).NullIf(censored),
		boolField("censored", censored),
		floatField("flips", func(r row) float64 { return r.item.Flips }).NullIf(censored),
		intField("nearest", func(r row) int { return r.item.Nearest }).NullIf(censored),
		floatField("m_nearest", func(r row) float64 { return r.item.NearestOverlap }).NullIf(censored),
		floatField("m1_predicted", func(r row) float64 { return r.item.Predicted.M1 }),
		floatField("mc_predicted", func(r row) float64 { return r.item.Predicted.Edge })),
		gammaFields(func(r row) network.Gammas { return r.item.Gammas })...)
}

func advanceFields(s sweep) []table.Field[inCell[recall.AdvanceBin]] {
	type row = inCell[recall.AdvanceBin]
	return withParams(s, cellOf,
		floatField("advance_low", func(r row) float64 { return r.item.Low }),
		floatField("advance_high", func(r row) float64 { return r.item.High }),
		intField("runs", func(r row) int64 { return r.item.Runs }),
		intField("censored", func(r row) int64 { return r.item.Censored }),
		intField("recalled", func(r row) int64 { return r.item.Recalled }),
		floatField("recall", func(r row) float64 { return float64(r.item.Recalled) / float64(r.item.Runs) }))
}

func gammaBinFields(s sweep) []table.Field[inCell[recall.GammaBin]] {
	type row = inCell[recall.GammaBin]
	return withParams(s, cellOf,
		floatField("gamma_low", func(r row) float64 { return r.item.Low }),
		floatField("gamma_high", func(r row) float64 { return r.item.High }),
		floatField("share", func(r row) float64 { return r.item.Measured }),
		floatField("share_hebb", func(r row) float64 { return r.item.Hebb }),
		floatField("share_saturated", func(r row) float64 { return r.item.Saturated }))
}

// A recalledCell is the outcome of one cell.
type recalledCell struct {
	cell *cell
	job  recall.Job
	recall.Summary
	stabilities []recall.GammaBin // if they are wanted
}

// A recallRow is one row of the summary: a cell at one overlap.
type recallRow struct {
	*recalledCell
	recall.Level
}

func (r recallRow) at() *cell { return r.cell }

func levelFields() []table.Field[recallRow] {
	biased := func(r recallRow) bool { return r.Censored > 0 }
	estimate := func(name, group, title string, get func(recallRow) ensemble.Estimate) []table.Field[recallRow] {
		mean := floatField(name+"_mean", func(r recallRow) float64 { return get(r).Mean }).Titled(group, title).WithError(name + "_se")
		if name != "m1" {
			mean = mean.MarkIf(biasMark, biased)
		}
		if title == "" {
			mean = mean.Hide()
		}
		return []table.Field[recallRow]{mean, floatField(name+"_se", func(r recallRow) float64 { return get(r).SE }).Hide()}
	}
	return slices.Concat(
		[]table.Field[recallRow]{
			intField("replicas", func(r recallRow) int64 { return r.job.Replicas }).Hide(),
			intField("starts", func(r recallRow) int64 { return r.job.Starts }).Hide(),
			intField("max_steps", func(r recallRow) int64 { return r.job.MaxSteps }).Hide(),
			floatField("recall_threshold", func(r recallRow) float64 { return r.job.Threshold }).Hide(),
			textField("target", func(r recallRow) string { return targetName(r.job.Target) }).Hide(),
			floatField("m0", func(r recallRow) float64 { return r.M0 }),
			intField("runs", func(r recallRow) int64 { return r.Runs }).MarkIf(partialMark, func(r recallRow) bool { return r.Partial }),
			intField("censored", func(r recallRow) int64 { return r.Censored }).Hide(),
			intField("recalled", func(r recallRow) int64 { return r.Recalled }).Hide(),
		},
		estimate("m1", "m1", "measured", func(r recallRow) ensemble.Estimate { return r.M1 }),
		[]table.Field[recallRow]{
			floatField("m1_predicted", func(r recallRow) float64 { return r.Predicted.M1 }).Titled("m1", "predicted"),
			floatField("m1_theory", func(r recallRow) float64 { return r.Theory.M1 }).Titled("m1", "theory"),
			floatField("advance", func(r recallRow) float64 { return r.Advance }),
		},
		estimate("m_final", "", "final overlap", func(r recallRow) ensemble.Estimate { return r.Final }),
		[]table.Field[recallRow]{
			floatField("recall", func(r recallRow) float64 { return r.Probability }).Titled("recall, 95% interval", "share").MarkIf(biasMark, biased),
			floatField("recall_low", func(r recallRow) float64 { return r.Low }).Titled("recall, 95% interval", "low").MarkIf(biasMark, biased),
			floatField("recall_high", func(r recallRow) float64 { return r.High }).Titled("recall, 95% interval", "high").MarkIf(biasMark, biased),
		},
		estimate("flips", "", "", func(r recallRow) ensemble.Estimate { return r.Flips }),
		estimate("transient", "", "", func(r recallRow) ensemble.Estimate { return r.Transient }),
		[]table.Field[recallRow]{boolField("biased", biased).Hide()})
}

// targetName is "each", a pattern's number, or those of a mixture with + between them.
func targetName(target []int) string {
	if len(target) == 0 {
		return "each"
	}
	name := fmt.Sprint(target[0])
	for _, mu := range target[1:] {
		name += fmt.Sprint("+", mu)
	}
	return name
}

// domainFields are the same in all rows of a cell.
func domainFields() []table.Field[recallRow] {
	const edge, advance = "edge of the domain", "advance there"
	halfBiased, allBiased := func(r recallRow) bool { return r.Half.Biased }, func(r recallRow) bool { return r.All.Biased }
	return append([]table.Field[recallRow]{
		floatField("mc_half", func(r recallRow) float64 { return r.Half.M0 }).Titled(edge, "half").MarkIf(biasMark, halfBiased),
		floatField("mc_all", func(r recallRow) float64 { return r.All.M0 }).Titled(edge, "all").MarkIf(biasMark, allBiased),
		floatField("mc_predicted", func(r recallRow) float64 { return r.Predicted.Edge }).Titled(edge, "predicted"),
		floatField("mc_theory", func(r recallRow) float64 { return r.Theory.Edge }).Titled(edge, "theory"),
		floatField("advance_half", func(r recallRow) float64 { return r.Half.Advance }).Titled(advance, "half").MarkIf(biasMark, halfBiased),
		floatField("advance_all", func(r recallRow) float64 { return r.All.Advance }).Titled(advance, "all").MarkIf(biasMark, allBiased),
		boolField("mc_half_biased", halfBiased).Hide(),
		boolField("mc_all_biased", allBiased).Hide(),
		floatField("capacity", func(r recallRow) float64 { return r.Capacity }),
	}, gammaFields(func(r recallRow) network.Gammas { return r.Gammas })...)
}

// printRecall prints one table as CSV or JSON. Aligned, the figures of whole cells make a second.
func printRecall(o *output, s sweep, results []recalledCell) error {
	var rows, cells []recallRow
	var runs, censored int64
	for i := range results {
		for k, level := range results[i].Levels {
			rows, runs, censored = append(rows, recallRow{&results[i], level}), runs+level.Runs, censored+level.Censored
			if k == 0 {
				cells = append(cells, rows[len(rows)-1])
			}
		}
	}
	if len(rows) == 0 {
		return nil
	}
	var err error
	if o.format == table.Aligned {
		err = printRows(o, withParams(s, recallRow.at, levelFields()...), rows)
		o.footnote("")
		err = firstFailure(err, printRows(o, withParams(s, recallRow.at, domainFields()...), cells))
		o.footnote("advance is (m1 - m0)/(1 - m0); predicted is from the measured stabilities, theory from their large-N distribution")
		if slices.ContainsFunc(cells, func(r recallRow) bool { return math.IsNaN(r.Half.M0 + r.All.M0) }) {
			o.footnote("an edge is left empty unless it lies between two values of --overlap")
		}
	} else {
		partial := boolField("partial", func(r recallRow) bool { return r.Partial })
		err = printRows(o, withParams(s, recallRow.at, append(slices.Concat(levelFields(), domainFields()), partial)...), rows)
	}
	last := results[len(results)-1]
	if censored > 0 {
		o.caveat(biasMark, "%d of %d runs were censored at %d steps; they count as not recalled, which can raise the edges, and have no final overlap", censored, runs, last.job.MaxSteps)
	}
	if last.Partial {
		o.caveat(partialMark, "partial: stopped in cell %d of %d", len(results), len(s.cells))
	} else if len(results) < len(s.cells) {
		o.caveat(partialMark, "partial: stopped after cell %d of %d", len(results), len(s.cells))
	}
	return err
}
