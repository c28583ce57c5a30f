package chart

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/gpusim/gpusim/cmd/gpusim/internal/figure"
)

// Trace is the figures of trace.
var Trace = Set[[]*Trajectory]{
	{Name: "trajectory", draw: trajectory},
	{Name: "raster", draw: func(p Plan, ts []*Trajectory) figure.Figure {
		return figure.Figure{Title: "States", Caption: rasterCaption, Panels: rasters(p, ts)}
	}},
	{Name: "activity", draw: func(_ Plan, ts []*Trajectory) figure.Figure {
		return figure.Figure{Title: "Activity", Panels: headed(ts, activitySeries(ts))}
	}},
	{Name: "overlaps", draw: func(_ Plan, ts []*Trajectory) figure.Figure {
		return figure.Figure{Title: "Overlaps", Panels: headed(ts, overlapPanels(ts)...)}
	}},
	{Name: "return-map", draw: returnMap},
	{Name: "rates", draw: firingRates},
	{Name: "yy", needs: sparse, draw: activationPlane},
}

const rasterCaption = "A firing neuron is dark. A dotted upright line marks the step at which a cycle begins."

// mostNames is the most neurons whose names fit beside a raster.
const mostNames = 12

func rasters(p Plan, ts []*Trajectory) []figure.Panel {
	return mapped(ts, func(t *Trajectory) figure.Panel {
		panel := figure.Panel{Shape: figure.Wide, X: t.timeAxis(len(t.raster)), Y: figure.Axis{Label: "neuron", Whole: true}, Raster: &figure.Raster{Width: t.interval, Values: t.raster}}
		notes := []string{t.heading()}
		if t.cycle.transient < int64(len(t.raster)) {
			panel.Series = []figure.Series{t.cycle.mark(figure.Neutral)}
		}
		if len(t.fired) > rasterSide {
			notes = append(notes, fmt.Sprintf("the first %d neurons", rasterSide))
		}
		if len(t.activity) > len(t.raster) {
			notes = append(notes, fmt.Sprintf("the first %d steps", rasterSide))
		}
		if panel.Title = strings.TrimPrefix(list(notes), ", "); p.Names != nil && len(p.Names) <= mostNames {
			panel.Y = figure.Axis{Names: mapped(p.Names, figure.Literal)}
		}
		return panel
	})
}

// timePanel returns a panel with a series for each trajectory. The first is never the shorter.
func timePanel(ts []*Trajectory, label string, of func(*Trajectory) []float64) figure.Panel {
	panel := figure.Panel{
		Shape: figure.Wide, X: ts[0].timeAxis(len(ts[0].activity)), Y: figure.Axis{Label: label},
		Series: perCell(ts, figure.Line, func(t *Trajectory) []figure.Point { return t.overTime(of(t)) }),
	}
	for i, t := range ts {
		group := figure.Neutral
		if len(ts) > 1 {
			group, panel.Series[i].Label = i, t.heading()
		}
		panel.Series = append(panel.Series, t.cycle.mark(group))
	}
	return panel
}

// heading gives a trajectory's swept values, and its cycle.
func (t *Trajectory) heading() string {
	return strings.TrimSuffix(strings.TrimPrefix(t.label("")+": "+t.cycle.verdict(), ": "), ": ")
}

// headed gives the only panel of a lone trajectory the heading that a raster would have.
func headed(ts []*Trajectory, panels ...figure.Panel) []figure.Panel {
	if len(ts) == 1 && ts[0].heading() != "" {
		panels[0].Title = strings.TrimSuffix(ts[0].heading()+", "+panels[0].Title, ", ")
	}
	return panels
}

func activitySeries(ts []*Trajectory) figure.Panel {
	panel := timePanel(ts, "activity", func(t *Trajectory) []float64 { return t.activity })
	addCurves(&panel, "mean by eq. 4", figure.Level, mapped(ts, func(t *Trajectory) []figure.Point {
		return []figure.Point{{Y: t.predictedActivity().Chain}}
	}))
	return panel
}

// overlapPanels shows each trajectory's overlaps with the patterns that it comes nearest, or else those with the start.
func overlapPanels(ts []*Trajectory) []figure.Panel {
	if ts[0].stored == 0 {
		return []figure.Panel{timePanel(ts, "overlap with the start", func(t *Trajectory) []float64 { return t.overlap })}
	}
	return mapped(ts, func(t *Trajectory) figure.Panel {
		panel := figure.Panel{Title: t.label(""), Shape: figure.Wide, X: ts[0].timeAxis(len(ts[0].activity)), Y: figure.Axis{Label: "overlap"}}
		for i, m := range t.nearest(mostCurves) {
			panel.Series = append(panel.Series, figure.Series{Label: fmt.Sprint("pattern ", m.number), Style: figure.Line, Group: i, Points: t.overTime(m.overlaps)})
		}
		panel.Series = append(panel.Series, t.cycle.mark(figure.Neutral))
		if t.stored > mostCurves {
			panel.Title = strings.TrimPrefix(fmt.Sprintf("%s, the nearest %d of %d patterns", panel.Title, mostCurves, t.stored), ", ")
		}
		return panel
	})
}

func trajectory(p Plan, ts []*Trajectory) figure.Figure {
	f := figure.Figure{Title: "One trajectory", Caption: rasterCaption}
	if len(ts) == 1 {
		f.Panels = rasters(p, ts)
	}
	if p.analog() {
		for _, t := range ts {
			f.Panels = append(f.Panels, outputPanel(p, t))
		}
		f.Caption += " The energies are those of Marcus and Westervelt 1989."
		f.Panels = append(f.Panels, energyPanels(ts)...)
		return f
	}
	f.Panels = append(f.Panels, activitySeries(ts))
	if sparse.holds(p) {
		return f
	}
	f.Panels = append(append(f.Panels, overlapPanels(ts)...), timePanel(ts, "energy per neuron", func(t *Trajectory) []float64 { return t.energy }))
	return f
}

// pairs returns the distinct points (x[i], y[i]).
func pairs(x, y []float64) (points []figure.Point) {
	seen := map[figure.Point]bool{}
	for i := range min(len(x), len(y)) {
		if p := (figure.Point{X: x[i], Y: y[i]}); !seen[p] {
			seen[p], points = true, append(points, p)
		}
	}
	return points
}

func returnMap(_ Plan, ts []*Trajectory) figure.Figure {
	return figure.Figure{Title: "The return map of the activity", Panels: mapped(ts, func(t *Trajectory) figure.Panel {
		lo, hi := slices.Min(t.activity), slices.Max(t.activity)
		room := max(hi-lo, 0.05) / 4
		lo, hi = max(lo-room, 0), min(hi+room, 1)
		x := figure.Axis{Label: "activity at step $t$", Min: lo - room/8, Max: hi + room/8}
		y := x
		y.Label = "activity at step $t$ + 1"
		panel := figure.Panel{Title: t.label(""), Shape: figure.Square, X: x, Y: y, Series: []figure.Series{
			{Style: figure.Dots, Points: pairs(t.activity, t.activity[1:])}, diagonal("", lo, hi),
		}}
		addCurves(&panel, "eq. 8 ± 2 sd", figure.Band, [][]figure.Point{t.forecast(lo, hi)})
		return panel
	})}
}

func firingRates(_ Plan, ts []*Trajectory) figure.Figure {
	const bins = 20
	series := perCell(ts, histogramStyle(len(ts)), func(t *Trajectory) []figure.Point {
		steps := float64(len(t.activity) - 1)
		if steps == 0 {
			return []figure.Point{{X: math.NaN()}}
		}
		return figure.Histogram(mapped(t.fired, func(n float64) float64 { return n / steps }), 0, 1, bins)
	})
	return figure.Figure{Title: "Firing rates", Caption: "Over all steps after the start.", Panels: []figure.Panel{{
		X: figure.Axis{Label: "firing rate"}, Y: figure.Axis{Label: "share of neurons"}, Series: series,
	}}}
}
