package chart

import (
	"math"
	"slices"

	"github.com/gpusim/gpusim/cmd/gpusim/internal/figure"
	"github.com/gpusim/gpusim/recall"
)

// Recalled is the result of recall in one cell.
type Recalled struct {
	Cell
	recall.Summary
	Stabilities []recall.GammaBin
	Examples    []Example
}

// StabilitiesFigure names the figure that needs Recalled.Stabilities.
const StabilitiesFigure = "gammas"

// Recall is the figures of recall.
var Recall = Set[[]Recalled]{
	{Name: PicturesFigure, draw: pictures, minor: aSweep.holds,
		needs: need{"patterns that are pictures, as with --shape", func(p Plan) bool { return min(p.Shape[0], p.Shape[1]) > 1 }}},
	{Name: "recall", draw: recallCurves, minor: func(p Plan) bool { return p.Overlaps == 1 && aSweep.holds(p) }},
	{Name: "retrieval", needs: aSweep, draw: retrieval},
	{Name: "edges", draw: domainEdges, needs: need{"a sweep, and more than one --overlap", func(p Plan) bool { return p.Overlaps > 1 && aSweep.holds(p) }}},
	{Name: "advance", draw: advances},
	{Name: StabilitiesFigure, draw: stabilities},
}

const (
	startOverlap  = "initial overlap, $m_0$"
	recallCaption = "Bars on recall are 95% intervals, and the others are standard errors."
)

func recallShare(l recall.Level) figure.Point {
	return figure.Point{Y: l.Probability, Err: (l.High - l.Low) / 2, Skew: (l.High+l.Low)/2 - l.Probability, Censored: l.Censored > 0}
}

func byLevel(y func(recall.Level) figure.Point) func(Recalled) []figure.Point {
	return func(r Recalled) []figure.Point {
		return mapped(r.Levels, func(l recall.Level) figure.Point {
			p := y(l)
			p.X = l.M0
			return p
		})
	}
}

func recallCurves(_ Plan, results []Recalled) figure.Figure {
	x := figure.Axis{Label: startOverlap}
	first := figure.Panel{X: x, Y: figure.Axis{Label: "overlap after one step, $m_1$"},
		Series: perCell(results, figure.Markers, byLevel(func(l recall.Level) figure.Point { return estimate(l.M1, false) }))}
	addCurves(&first, "from the measured $γ$", figure.Line, mapped(results, byLevel(func(l recall.Level) figure.Point { return figure.Point{Y: l.Predicted.M1} })))
	addCurves(&first, "large-$N$ theory", figure.Dashed, mapped(results, byLevel(func(l recall.Level) figure.Point { return figure.Point{Y: l.Theory.M1} })))
	recalled := figure.Panel{X: x, Y: shareAxis("share recalled"), Series: perCell(results, figure.Joined, byLevel(recallShare))}
	if len(results) <= fewCells {
		addCurves(&recalled, "predicted edge", figure.Edge, mapped(results, func(r Recalled) []figure.Point {
			return []figure.Point{{X: r.level().Predicted.Edge}}
		}))
	}
	return figure.Figure{
		Title:   "Recall against the initial overlap",
		Caption: recallCaption + " The first step and the edge are predicted by eqs. 2.14 and 2.15 of Kepler and Abbott 1988; for trained couplings the large-N theory holds at capacity.",
		Panels: []figure.Panel{recalled, first,
			{X: x, Y: figure.Axis{Label: "final overlap"}, Empty: allCensored,
				Series: perCell(results, figure.Joined, byLevel(func(l recall.Level) figure.Point { return estimate(l.Final, l.Censored > 0) }))},
			{X: x, Y: figure.Axis{Label: "mean transient"}, Empty: allCensored,
				Series: perCell(results, figure.Joined, byLevel(func(l recall.Level) figure.Point { return estimate(l.Transient, l.Censored > 0) }))},
		},
	}
}

// level returns the runs from the highest overlap. There must be some.
func (r Recalled) level() recall.Level { return r.Levels[len(r.Levels)-1] }

func retrieval(p Plan, results []Recalled) figure.Figure {
	along := p.mainAxis()
	f := figure.Figure{Title: "Retrieval from the highest initial overlap", Caption: recallCaption, Panels: []figure.Panel{
		against(p, results, along, shareAxis("share recalled"), func(r Recalled) figure.Point { return recallShare(r.level()) }),
		against(p, results, along, figure.Axis{Label: "final overlap"}, func(r Recalled) figure.Point { return estimate(r.level().Final, r.level().Censored > 0) }),
	}}
	for i := range f.Panels {
		if len(results) > 0 {
			f.Panels[i].Title = "from $m_0$ = " + figure.Number(results[0].level().M0, 2)
		}
	}
	return f
}

func domainEdges(p Plan, results []Recalled) figure.Figure {
	along := p.mainAxis()
	panel := func(label string, edge func(Recalled) recall.Edge) figure.Panel {
		panel := against(p, results, along, shareAxis(label), func(r Recalled) figure.Point {
			return figure.Point{Y: edge(r).M0, Censored: edge(r).Biased, TooHigh: true}
		})
		if slices.ContainsFunc(results, func(r Recalled) bool { return edge(r).Biased && math.IsNaN(edge(r).M0) }) {
			panel.Title = "censored runs hide some edges"
		}
		beside(&panel, results, along, "from the measured $γ$", figure.Dashed, func(r Recalled) float64 { return r.level().Predicted.Edge })
		return panel
	}
	return figure.Figure{
		Title: "Edges of the domain of attraction",
		Caption: "The prediction is eq. 2.15 of Kepler and Abbott 1988. An edge is missing unless it lies between two initial overlaps," +
			" and is no more precise than their spacing. Censored runs count as not recalled, so a hollow point may be too high.",
		Panels: []figure.Panel{
			panel("$m_0$ from which all are recalled", func(r Recalled) recall.Edge { return r.All }),
			panel("$m_0$ at which half are recalled", func(r Recalled) recall.Edge { return r.Half }),
		},
	}
}

func advances(_ Plan, results []Recalled) figure.Figure {
	series := perCell(results, figure.Joined, func(r Recalled) []figure.Point {
		return mapped(r.Advances, func(b recall.AdvanceBin) figure.Point {
			p := share(b.Recalled, b.Runs)
			p.X, p.Censored = (b.Low+b.High)/2, b.Censored > 0
			return p
		})
	})
	rule := figure.Series{Label: "half-way rule", Style: figure.Edge, Group: figure.Neutral, Points: []figure.Point{{X: 0.5}}}
	return figure.Figure{
		Title:   "Recall against the advance of the first step",
		Caption: "Runs are binned by their own first step, as in figure 1 of Kepler and Abbott 1988. Bars are binomial standard errors.",
		Panels: []figure.Panel{{
			X: figure.Axis{Label: "$(m_1 − m_0)/(1 − m_0)$"}, Y: shareAxis("share recalled"),
			Series: append(series, rule), Empty: "no run began below $m_0$ = 1",
		}},
	}
}

func stabilities(_ Plan, all []Recalled) figure.Figure {
	results := spaced(slices.DeleteFunc(slices.Clone(all), func(r Recalled) bool { return r.Stabilities == nil }), fewCells)
	density := func(share func(Recalled, recall.GammaBin) float64) func(Recalled) []figure.Point {
		return func(r Recalled) []figure.Point {
			return mapped(r.Stabilities, func(b recall.GammaBin) figure.Point {
				return figure.Point{X: (b.Low + b.High) / 2, Y: share(r, b) / (b.High - b.Low), Width: b.High - b.Low}
			})
		}
	}
	panel := figure.Panel{
		X: figure.Axis{Label: "stability, $γ$"}, Y: figure.Axis{Label: "probability density"},
		Series: perCell(results, histogramStyle(len(results)), density(func(_ Recalled, b recall.GammaBin) float64 { return b.Measured })),
	}
	addCurves(&panel, "Hebb, eq. 3.2", figure.Dashed, mapped(results, density(func(r Recalled, b recall.GammaBin) float64 {
		if !math.IsNaN(r.Capacity) { // the couplings are trained
			return math.NaN()
		}
		return b.Hebb
	})))
	addCurves(&panel, "at capacity, eq. 3.11", figure.Dashed, mapped(mapped(results, density(func(_ Recalled, b recall.GammaBin) float64 { return b.Saturated })), outline))
	return figure.Figure{
		Title:   "The distribution of stabilities",
		Caption: "The equations are those of Kepler and Abbott 1988, averaged over each bin. From a run directory, the stabilities are those of each cell's first network." + sampled(len(results), len(all)),
		Panels:  []figure.Panel{panel},
	}
}

// outline returns the corners of a histogram whose bins touch, from the foot of the first.
func outline(bins []figure.Point) (corners []figure.Point) {
	for i, b := range bins {
		low, high := b.X-b.Width/2, b.X+b.Width/2
		if i == 0 && b.Y > 0 {
			corners = append(corners, figure.Point{X: low})
		}
		corners = append(corners, figure.Point{X: low, Y: b.Y}, figure.Point{X: high, Y: b.Y})
	}
	return corners
}
