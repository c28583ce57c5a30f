package chart

import (
	"math"

	"github.com/gpusim/gpusim/census"
	"github.com/gpusim/gpusim/cmd/gpusim/internal/figure"
)

// Classified is the result of classes in one cell: a curve from sampling, or exact counts.
type Classified struct {
	Cell
	Curve []census.Discovery
	Exact census.Enumeration
}

var sampling = need{"sampled networks, not --exact", func(p Plan) bool { return !p.Exact }}

// Classes is the figures of classes.
var Classes = Set[[]Classified]{
	{Name: "discovery", needs: sampling, draw: discovery},
	{Name: "counts", draw: classCounts, needs: need{"a sweep, or --exact", func(p Plan) bool { return p.Exact || aSweep.holds(p) }}},
}

// Thinned returns the points of a discovery curve that a figure can tell apart.
func Thinned(curve []census.Discovery) (kept []census.Discovery) {
	for i, d := range curve {
		if i == 0 || i == len(curve)-1 || float64(d.Replicas) > 1.02*float64(kept[len(kept)-1].Replicas) {
			kept = append(kept, d)
		}
	}
	return kept
}

var discoveries = []struct {
	label string
	of    func(census.Discovery) int64
}{
	{"distinct basin classes", func(d census.Discovery) int64 { return d.BasinClasses }},
	{"distinct transition graphs", func(d census.Discovery) int64 { return d.Graphs }},
}

func discovery(_ Plan, results []Classified) figure.Figure {
	f := figure.Figure{Title: "Discovery curves", Caption: "A curve levels off once the sample has met nearly all that exist."}
	for _, kind := range discoveries {
		most := 1.0
		series := perCell(results, figure.Line, func(c Classified) []figure.Point {
			return mapped(c.Curve, func(d census.Discovery) figure.Point {
				most = max(most, float64(d.Replicas))
				return figure.Point{X: float64(d.Replicas), Y: float64(kind.of(d))}
			})
		})
		f.Panels = append(f.Panels, figure.Panel{
			X: figure.Axis{Label: "networks sampled", Log: true, Whole: true}, Y: figure.Axis{Label: kind.label, Log: true, Whole: true},
			Series: append(series, diagonal("all distinct", 1, most)),
		})
	}
	return f
}

func classCounts(p Plan, results []Classified) figure.Figure {
	if p.Exact {
		return exactCounts(p, results)
	}
	f := figure.Figure{Title: "Classes and graphs in the sample", Caption: "A count near the number of networks says little of how many exist."}
	for _, kind := range discoveries {
		f.Panels = append(f.Panels, against(p, results, p.mainAxis(), figure.Axis{Label: kind.label, Log: true, Whole: true},
			func(c Classified) figure.Point { return figure.Point{Y: float64(kind.of(c.Curve[len(c.Curve)-1]))} }))
	}
	return f
}

func exactCounts(p Plan, results []Classified) figure.Figure {
	panel := figure.Panel{X: p.axis(size), Y: figure.Axis{Label: "number that exist", Log: true}}
	add := func(label string, style figure.Style, group int, of func(census.Enumeration) float64) {
		points := mapped(results, func(c Classified) figure.Point { return figure.Point{X: float64(c.Exact.N), Y: of(c.Exact)} })
		panel.Series = append(panel.Series, figure.Series{Label: label, Style: style, Group: group, Points: points})
	}
	add("transition graphs", figure.Joined, 0, func(e census.Enumeration) float64 {
		graphs, _ := e.Graphs.Float64()
		return graphs
	})
	add("basin classes", figure.Joined, 1, func(e census.Enumeration) float64 {
		if e.BasinClasses == 0 {
			return math.NaN()
		}
		return float64(e.BasinClasses)
	})
	add("tables of a neuron", figure.Joined, 2, func(e census.Enumeration) float64 { return float64(e.NeuronTables) })
	add("", figure.Dashed, 0, func(e census.Enumeration) float64 { return float64(e.GraphsBound) })
	add("", figure.Dashed, 2, func(e census.Enumeration) float64 { return float64(e.NeuronTablesBound) })
	panel.Series = append(panel.Series, figure.Series{Label: "lower bounds", Style: figure.Dashed, Group: figure.Neutral})
	return figure.Figure{Title: "Exact counts", Caption: "The bounds are those of Dayhoff and Palmadesso 1994.", Panels: []figure.Panel{panel}}
}
