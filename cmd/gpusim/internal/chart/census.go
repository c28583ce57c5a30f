package chart

import (
	"fmt"
	"math"
	"strconv"

	"github.com/gpusim/gpusim/census"
	"github.com/gpusim/gpusim/cmd/gpusim/internal/figure"
)

// Censused is the result of a census in one cell.
type Censused struct {
	Cell
	census.Summary
}

// CensusResults has a Record for a lone network, and a Graph if that is drawn.
type CensusResults struct {
	Cells  []Censused
	Record *census.Record
	Graph  *census.Graph
}

// maxGraphNeurons is the largest network whose states can all be drawn.
const maxGraphNeurons = 10

func (p Plan) lone() bool { return len(p.Cells) == 1 && p.Replicas == 1 }

// GraphFigure names the figure that needs CensusResults.Graph.
const GraphFigure = "graph"

func (p Plan) drawsGraph() bool { return p.lone() && p.freeNeurons() <= maxGraphNeurons }

func (p Plan) freeNeurons() int { return p.Cells[0].Spec.N - len(p.Cells[0].Spec.Clamp) }

// Census is the figures of census.
var Census = Set[CensusResults]{
	{Name: GraphFigure, needs: need{fmt.Sprintf("one network of at most %d neurons", maxGraphNeurons), Plan.drawsGraph}, draw: transitionGraph},
	{Name: "basins", needs: need{"one network", Plan.lone}, draw: basins},
	{Name: "means", needs: aSweep, draw: censusMeans},
	{Name: "histograms", needs: need{"more than one network", func(p Plan) bool { return !p.lone() }}, draw: censusHistograms},
}

func transitionGraph(p Plan, r CensusResults) figure.Figure {
	n, clamp := p.Cells[0].Spec.N, p.Cells[0].Spec.Clamp
	g := &figure.Graph{}
	caption := "A state is read as a binary number, neuron 0 first."
	if len(clamp) > 0 {
		caption = "A state is read as a binary number, with a digit for each neuron that is not clamped."
	}
	for e := range r.Graph.Edges() {
		next := 0
		for i := range n {
			if _, held := clamp[i]; held {
				continue
			} else if next *= 2; e.To.Fires(i) {
				next++
			}
		}
		label := strconv.Itoa(len(g.Next))
		if n <= 4 {
			label, caption = e.From.String()[len("0b"):], "A state has a digit for each neuron, neuron 0 first, with 1 for firing."
		}
		g.Next, g.Labels = append(g.Next, next), append(g.Labels, label)
	}
	return figure.Figure{
		Title:   "The transition graph",
		Caption: "An arrow leads from each state to its successor. Each basin stands apart in a colour, with its attractor in solid. " + caption,
		Panels:  []figure.Panel{{Graph: g}},
	}
}

func basins(_ Plan, r CensusResults) figure.Figure {
	var points []figure.Point
	var sizes []int64
	if r.Record != nil {
		seen := map[figure.Point]bool{}
		for _, a := range r.Record.Attractors {
			if p := (figure.Point{X: float64(a.Period), Y: float64(a.Basin)}); !seen[p] {
				seen[p], points = true, append(points, p)
			}
			sizes = append(sizes, a.Basin)
		}
	}
	style := figure.Markers
	if len(points) > 100 {
		style = figure.Dots
	}
	basin := figure.Axis{Label: "states in the basin", Log: true, Whole: true}
	return figure.Figure{
		Title: "The attractors of one network", Caption: "Attractors of equal period and basin, such as mirror images, coincide in (a).",
		Panels: []figure.Panel{
			{X: figure.Axis{Label: "period", Log: true, Whole: true}, Y: basin, Series: []figure.Series{{Style: style, Points: points}}},
			{X: basin, Y: figure.Axis{Label: "share of attractors at least as large", Log: true, Most: 1},
				Series: []figure.Series{{Style: figure.Line, Points: survival(countAll(sizes))}}},
		},
	}
}

func censusMeans(p Plan, r CensusResults) figure.Figure {
	panel := func(label string, log bool, of func(Censused) census.Statistic) figure.Panel {
		return against(p, r.Cells, p.mainAxis(), figure.Axis{Label: label, Log: log},
			func(c Censused) figure.Point { return figure.Point{Y: of(c).Mean, Err: of(c).SE} })
	}
	return figure.Figure{
		Title: "Attractors and basins, averaged over networks", Caption: "(c) and (d) are eqs. 6 and 7 of Nützel 1991. " + errorCaption,
		Panels: []figure.Panel{
			panel("attractors", true, func(c Censused) census.Statistic { return c.Attractors }),
			panel("fixed points", true, func(c Censused) census.Statistic { return c.FixedPoints }),
			panel("mean period", true, func(c Censused) census.Statistic { return c.PeriodMean }),
			panel("period, weighted by basin", true, func(c Censused) census.Statistic { return c.PeriodWeighted }),
			panel("longest transient", true, func(c Censused) census.Statistic { return c.TransientMax }),
			panel("basin entropy", false, func(c Censused) census.Statistic { return c.BasinEntropy }),
		},
	}
}

func censusHistograms(_ Plan, r CensusResults) figure.Figure {
	cells := spaced(r.Cells, fewCells)
	panel := func(quantity, of string, bins func(census.Histograms) []census.Bin) figure.Panel {
		return histograms(cells, quantity, of, func(c Censused) []count {
			return mapped(bins(c.Histograms), func(b census.Bin) count { return count(b) })
		})
	}
	return figure.Figure{
		Title: "Histograms of attractors", Caption: "The bins of (d) double in width." + sampled(len(cells), len(r.Cells)),
		Panels: []figure.Panel{
			panel("attractors", "networks", func(h census.Histograms) []census.Bin { return h.Attractors }),
			panel("fixed points", "networks", func(h census.Histograms) []census.Bin { return h.FixedPoints }),
			panel("period", "attractors", func(h census.Histograms) []census.Bin { return h.Period }),
			{
				X: figure.Axis{Label: "states in the basin", Log: true, Whole: true}, Y: figure.Axis{Label: "share of attractors"},
				Series: perCell(cells, histogramStyle(len(cells)), func(c Censused) []figure.Point {
					all := math.Round(c.Attractors.Mean * float64(c.Replicas))
					return mapped(c.Histograms.Basin, func(b census.Bin) figure.Point {
						return figure.Point{X: 1.5 * float64(b.Value), Y: float64(b.Count) / all, Width: float64(b.Value)}
					})
				}),
			},
		},
	}
}
