package cli

import (
	"math"
	"slices"

	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/store/table"
)

// A growth is one row of the fits: how one mean grows along cells that differ in size alone.
type growth struct {
	shared             *cell // the parameters that the cells have in common
	quantity           string
	least, most        int // sizes
	exponential, power ensemble.Fit
	biased, partial    bool
}

// sizes returns how many sizes the sweep has. The size is its slowest axis.
func (s sweep) sizes() int {
	run := slices.IndexFunc(s.cells, func(c cell) bool { return c.spec.N != s.cells[0].spec.N })
	if run < 0 {
		return 1
	}
	return len(s.cells) / run
}

// fitGrowth fits each series of finished cells that has two sizes or more.
func fitGrowth(s sweep, results []relaxed) (fits []growth) {
	stride := len(s.cells) / s.sizes()
	for first := range stride {
		var series []relaxed
		for i := first; i < len(results) && !results[i].Partial; i += stride {
			series = append(series, results[i])
		}
		if len(series) < 2 {
			continue
		}
		for _, g := range []growth{
			fitSeries(series, "transient", func(r relaxed) ensemble.Estimate { return r.Transient.Estimate }),
			fitSeries(series, "period", func(r relaxed) ensemble.Estimate { return r.Period.Estimate }),
		} {
			g.partial = len(series) < s.sizes()
			fits = append(fits, g)
		}
	}
	return fits
}

func fitSeries(series []relaxed, quantity string, mean func(relaxed) ensemble.Estimate) growth {
	g := growth{shared: &cell{params: slices.Clone(series[0].cell.params)}, quantity: quantity, least: math.MaxInt}
	var samples []ensemble.Sample
	for _, r := range series {
		n := r.cell.spec.N
		samples = append(samples, ensemble.Sample{N: n, Estimate: mean(r)})
		g.least, g.most, g.biased = min(g.least, n), max(g.most, n), g.biased || isBiased(r)
		for i, v := range r.cell.params {
			if v != g.shared.params[i] {
				g.shared.params[i] = table.Null
			}
		}
	}
	g.exponential, g.power = ensemble.FitExponential(samples), ensemble.FitPowerLaw(samples)
	return g
}

func growthFields(s sweep) []table.Field[growth] {
	biased, partial := func(g growth) bool { return g.biased }, func(g growth) bool { return g.partial }
	law := func(name, group, symbol string, fit func(growth) ensemble.Fit) []table.Field[growth] {
		failed := func(g growth) bool { return fit(g).Failed }
		return []table.Field[growth]{
			floatField(name+"_exponent", func(g growth) float64 { return fit(g).Exponent.Mean }).
				Titled(group, symbol).WithError(name+"_exponent_se").MarkIf(biasMark, biased).MarkIf(failedMark, failed),
			floatField(name+"_exponent_se", func(g growth) float64 { return fit(g).Exponent.SE }),
			floatField(name+"_prefactor", func(g growth) float64 { return fit(g).Prefactor }).Titled(group, "factor c").MarkIf(biasMark, biased),
			floatField(name+"_chi2", func(g growth) float64 { return fit(g).ChiSquare }).Titled(group, "chi2/dof"),
		}
	}
	return slices.Concat(
		withParams(s, func(g growth) *cell { return g.shared },
			textField("quantity", func(g growth) string { return g.quantity }).Titled("", "mean of"),
			intField("n_min", func(g growth) int { return g.least }).Hide(),
			intField("n_max", func(g growth) int { return g.most }).Hide(),
			intField("sizes", func(g growth) int { return g.power.Points }).MarkIf(partialMark, partial),
		)[1:], // without the size
		law("exponential", "exponential, c exp(a n)", "rate a", func(g growth) ensemble.Fit { return g.exponential }),
		law("power", "power law, c n^b", "exponent b", func(g growth) ensemble.Fit { return g.power }),
		[]table.Field[growth]{
			boolField("biased", biased).Hide(), boolField("partial", partial).Hide(),
			boolField("exponential_failed", func(g growth) bool { return g.exponential.Failed }).Hide(),
			boolField("power_failed", func(g growth) bool { return g.power.Failed }).Hide(),
		})
}

// failedMark follows the figures of a law that does not describe the means.
const failedMark = '?'

// printFits prints the fits under an aligned summary.
func printFits(o *output, s sweep, fits []growth) error {
	o.footnote("")
	err := printRows(o, growthFields(s), fits)
	if slices.ContainsFunc(fits, func(g growth) bool { return g.exponential.Failed || g.power.Failed }) {
		o.caveat(failedMark, "this law fails: the means lie too far from it for their errors (p < 0.001), so do not quote its figures")
	}
	return err
}
