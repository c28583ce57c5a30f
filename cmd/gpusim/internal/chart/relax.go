package chart

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/gpusim/gpusim/cmd/gpusim/internal/figure"
	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/engine"
)

// Relaxed is the result of relax in one cell.
type Relaxed struct {
	Cell
	ensemble.Summary
	Distinct int64 // the runs, with the copies of one counted once
}

// share returns a count as a proportion of the runs.
func (r Relaxed) share(count int64) figure.Point {
	return shareOfTrials(float64(count)/float64(r.Runs), float64(cmp.Or(r.Distinct, r.Runs)))
}

// Relax is the figures of relax.
var Relax = Set[[]Relaxed]{
	{Name: "activity", draw: sparseActivity, minor: func(p Plan) bool { return p.mainAxis() == size },
		needs: need{"a sweep of sparse inhibited networks", func(p Plan) bool { return p.Inhibited && aSweep.holds(p) }}},
	{Name: "outcomes", draw: outcomes, needs: need{"a sweep of analog networks", func(p Plan) bool { return p.analog() && aSweep.holds(p) }}},
	{Name: "growth", needs: aSizeSweep, draw: growth, minor: func(p Plan) bool { return p.mainAxis() != size }},
	{Name: "lengths", draw: lengths, needs: need{"a list or a range of a model flag other than -n", func(p Plan) bool { return p.mainAxis(size) != "" }}},
	{Name: "typical", needs: aSweep, draw: typical},
	{Name: "periods", needs: aSweep, draw: shortPeriods},
	{Name: "observed", draw: observed, needs: need{"a sweep, and --observe with flips, activity, overlap or energy", func(p Plan) bool {
		return aSweep.holds(p) && p.Observe&^ensemble.Attractor != 0
	}}},
	{Name: "distributions", draw: distributions},
}

const (
	allCensored  = "all runs were censored"
	errorCaption = "Bars are standard errors; those smaller than their marker are hidden."
)

// A length is the transient or the period.
type length struct {
	name string
	of   func(Relaxed) ensemble.Lengths
}

var bothLengths = []length{
	{"transient", func(r Relaxed) ensemble.Lengths { return r.Transient }},
	{"period", func(r Relaxed) ensemble.Lengths { return r.Period }},
}

func (l length) mean(r Relaxed) figure.Point { return estimate(l.of(r).Estimate, r.Censored > 0) }

func (l length) counts(r Relaxed) []count { return l.of(r).Histogram }

// constant says so if all runs have the same length, and otherwise returns "".
func (l length) constant(results []Relaxed) string {
	if len(results) == 0 || slices.ContainsFunc(results, func(r Relaxed) bool {
		return censored(r) || l.of(r).Mean != float64(l.of(r).Max) || l.of(r).Max != l.of(results[0]).Max
	}) {
		return ""
	}
	return fmt.Sprintf("every run has the %s %d", l.name, l.of(results[0]).Max)
}

// tailless says so if the lengths are too short to have a tail, and otherwise returns "".
func (l length) tailless(results []Relaxed) string {
	var longest int64
	for _, r := range results {
		longest = max(longest, l.of(r).Max)
	}
	if len(results) == 0 || longest > 4 || slices.ContainsFunc(results, censored) {
		return ""
	}
	return fmt.Sprintf("no run has a %s above %d", l.name, longest)
}

func censored(r Relaxed) bool { return r.Censored > 0 }

// withCensoring adds a panel that shows where runs were censored, since a cell with no others has no point.
func withCensoring(f figure.Figure, p Plan, results []Relaxed, along string) figure.Figure {
	if !slices.ContainsFunc(results, censored) {
		return f
	}
	for i := range f.Panels {
		f.Panels[i].Empty = allCensored
	}
	f.Panels = append(f.Panels, against(p, results, along, shareAxis("share of runs censored"),
		func(r Relaxed) figure.Point { return r.share(r.Censored) }))
	f.Caption += " Hollow points leave out censored runs, which are the longest."
	return f
}

func growth(p Plan, results []Relaxed) figure.Figure {
	f := figure.Figure{
		Title: "Growth of transients and periods with the size",
		Caption: errorCaption + " From three sizes on, a dashed line is the exponential or the power law, whichever fits better." +
			" It leaves out cells with censored runs, and the error of its last digits is in brackets." +
			" A law fails if its χ² would come by chance less than once in a thousand; the other law is then no better.",
	}
	for _, l := range bothLengths {
		panel := figure.Panel{X: p.axis(size), Y: figure.Axis{Label: "mean " + l.name, Log: true}}
		for i, line := range lines(results, size) {
			data := figure.Series{Label: line.label, Style: figure.Joined, Group: i, Points: line.points(l.mean)}
			law, curve := fitGrowth(line.results, l, panel.X)
			if curve != nil {
				data.Style, data.Label = figure.Markers, strings.TrimPrefix(line.label+":  "+law, ":  ")
			}
			panel.Series = append(panel.Series, data, figure.Series{Style: figure.Dashed, Group: i, Points: curve})
		}
		f.Panels = append(f.Panels, panel)
	}
	return withCensoring(f, p, results, size)
}

// fitGrowth returns the better law of growth, as a label and a curve, or nothing if there is too little to fit.
func fitGrowth(results []Relaxed, l length, x figure.Axis) (string, []figure.Point) {
	results = slices.DeleteFunc(slices.Clone(results), func(r Relaxed) bool { return r.Partial || censored(r) || !(l.of(r).Mean > 0) })
	samples := mapped(results, func(r Relaxed) ensemble.Sample { return ensemble.Sample{N: r.Spec.N, Estimate: l.of(r).Estimate} })
	fit, format := ensemble.FitPowerLaw(samples), "$N^{%s}$"
	if fit.Points < 3 || !(fit.Exponent.SE > 0) {
		return "", nil
	}
	law := func(n float64) float64 { return fit.Prefactor * math.Pow(n, fit.Exponent.Mean) }
	if other := ensemble.FitExponential(samples); better(other, fit) {
		fit, format = other, "$e^{%sN}$"
		law = func(n float64) float64 { return fit.Prefactor * math.Exp(fit.Exponent.Mean*n) }
	}
	label := fmt.Sprintf(format, withError(fit.Exponent))
	if fit.Failed {
		label = fmt.Sprintf(format, figure.Number(fit.Exponent.Mean, 2)) + " fails"
		if !math.IsNaN(fit.ChiSquare) {
			label += ", $χ^2$/dof = " + figure.Number(fit.ChiSquare, 2)
		}
	}
	return label, figure.Curve(x, float64(samples[0].N), float64(samples[len(samples)-1].N), law)
}

// better compares two fits of the same points.
func better(a, b ensemble.Fit) bool {
	switch {
	case a.Failed != b.Failed:
		return b.Failed
	case math.IsNaN(b.ChiSquare): // without errors there is no χ², but the closer fit still has the surer exponent
		return math.Abs(a.Exponent.Mean)/a.Exponent.SE > math.Abs(b.Exponent.Mean)/b.Exponent.SE
	}
	return a.ChiSquare < b.ChiSquare
}

// withError writes 0.1283 ± 0.0031 as 0.128(3), and keeps two digits of an error that begins with 1.
func withError(e ensemble.Estimate) string {
	decimals := min(max(0, -int(math.Floor(math.Log10(e.SE/1.95)))), 8)
	return strings.Replace(fmt.Sprintf("%.*f(%.0f)", decimals, e.Mean, e.SE*math.Pow10(decimals)), "-", "−", 1)
}

func lengths(p Plan, results []Relaxed) figure.Figure {
	along := p.mainAxis(size)
	f := figure.Figure{Title: "Mean transients and periods", Caption: errorCaption}
	for _, l := range bothLengths {
		f.Panels = append(f.Panels, against(p, results, along, figure.Axis{Label: "mean " + l.name, Log: true}, l.mean))
	}
	return withCensoring(f, p, results, along)
}

func typical(p Plan, results []Relaxed) figure.Figure {
	along := p.mainAxis()
	f := figure.Figure{
		Title: "Typical transients and periods",
		Caption: "Rare long runs rule the means, but not these. The geometric mean of the transient, which can be zero," +
			" is that of transient + 1, less 1. " + errorCaption,
	}
	for _, l := range bothLengths {
		f.Panels = append(f.Panels, against(p, results, along, figure.Axis{Label: "median " + l.name, Log: true},
			func(r Relaxed) figure.Point { return figure.Point{Y: l.of(r).Median, Censored: l.of(r).MedianBiased} }))
	}
	for i, l := range bothLengths {
		f.Panels = append(f.Panels, against(p, results, along, figure.Axis{Label: "geometric mean " + l.name, Log: true},
			func(r Relaxed) figure.Point {
				mean := math.Exp(l.of(r).Log.Mean)
				return figure.Point{Y: mean - float64(1-i), Err: mean * l.of(r).Log.SE, Censored: censored(r)}
			}))
	}
	return withCensoring(f, p, results, along)
}

func shortPeriods(p Plan, results []Relaxed) figure.Figure {
	along := p.mainAxis()
	f := figure.Figure{
		Title:   "Shares of short periods",
		Caption: "Shares of all runs. Censored runs count among the others. Bars are binomial standard errors, which take distinct runs as independent.",
	}
	runs := func(r Relaxed, period int64) int64 {
		if i := slices.IndexFunc(r.Period.Histogram, func(b ensemble.Bin) bool { return b.Value == period }); i >= 0 {
			return r.Period.Histogram[i].Count
		}
		return 0
	}
	for _, period := range []int64{1, 2, 4} {
		f.Panels = append(f.Panels, against(p, results, along, shareAxis(fmt.Sprint("share with period ", period)),
			func(r Relaxed) figure.Point {
				point := r.share(runs(r, period))
				point.Censored = censored(r)
				return point
			}))
	}
	f.Panels = append(f.Panels, against(p, results, along, shareAxis("share of other runs"),
		func(r Relaxed) figure.Point { return r.share(r.Runs - runs(r, 1) - runs(r, 2) - runs(r, 4)) }))
	return f
}

func observed(p Plan, results []Relaxed) figure.Figure {
	along := p.mainAxis()
	f := figure.Figure{Title: "Means on the cycle", Caption: errorCaption}
	for _, o := range engine.Observers {
		if p.Observe&o.Bit != 0 {
			f.Panels = append(f.Panels, against(p, results, along, figure.Axis{Label: o.Title},
				func(r Relaxed) figure.Point { return estimate(*o.InSummary(&r.Summary), censored(r) && !p.Inhibited) }))
		}
	}
	return withCensoring(f, p, results, along)
}

func distributions(_ Plan, all []Relaxed) figure.Figure {
	const mostCurves = 14
	results := spaced(all, mostCurves)
	f := figure.Figure{Title: "Distributions of transients and periods", Caption: "Of the runs that were not censored." + sampled(len(results), len(all))}
	for _, l := range bothLengths {
		if len(results) <= fewCells {
			panel := histograms(results, l.name, "runs", l.counts)
			panel.Constant = l.constant(results)
			f.Panels = append(f.Panels, panel)
		}
	}
	for _, l := range bothLengths {
		panel := figure.Panel{
			X: figure.Axis{Label: l.name, Log: true, Whole: true}, Y: figure.Axis{Label: "share at least as long", Log: true, Most: 1},
			Series:   perCell(results, figure.Line, func(r Relaxed) []figure.Point { return survival(l.counts(r)) }),
			Constant: l.tailless(results),
		}
		for i, r := range results {
			if points := panel.Series[i].Points; censored(r) && len(points) > 0 {
				end := points[len(points)-1]
				end.Censored = true
				panel.Series = append(panel.Series, figure.Series{Group: i, Points: []figure.Point{end}})
			}
		}
		f.Panels = append(f.Panels, panel)
	}
	for i := range f.Panels {
		if !slices.ContainsFunc(results, func(r Relaxed) bool { return r.Censored < r.Runs }) {
			f.Panels[i].Empty = allCensored
		}
	}
	return f
}
