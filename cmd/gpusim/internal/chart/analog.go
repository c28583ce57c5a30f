package chart

import (
	"fmt"
	"math"
	"slices"

	"github.com/gpusim/gpusim/cmd/gpusim/internal/figure"
	"github.com/gpusim/gpusim/ensemble"
)

// The equations in this file are those of Marcus and Westervelt 1989.

func (p Plan) analog() bool { return p.Cells[0].Spec.Neuron.IsAnalog() }

// outcomes draws the phase diagram of analog networks.
func outcomes(p Plan, results []Relaxed) figure.Figure {
	along := p.mainAxis()
	all := lines(results, along)
	shown := spaced(all, 4)
	f := figure.Figure{
		Title:   "Outcomes of the analog map",
		Caption: "An unresolved run was not shown to reach an attracting cycle within the limit on steps. Bars are binomial standard errors.",
	}
	if len(shown) < len(all) {
		f.Caption += fmt.Sprintf(" These are %d of the %d series.", len(shown), len(all))
	}
	for _, l := range shown {
		panel := figure.Panel{Title: l.label, X: p.axis(along), Y: shareAxis("share of runs")}
		for i, outcome := range []ensemble.Outcome{ensemble.FixedPoint, ensemble.TwoCycle, ensemble.LongerCycle, ensemble.Unresolved} {
			panel.Series = append(panel.Series, figure.Series{
				Label: []string{"fixed point", "2-cycle", "longer cycle", "unresolved"}[i], Style: figure.Joined, Group: i,
				Points: l.points(func(r Relaxed) figure.Point { return r.share(r.Count(outcome)) }),
			})
		}
		f.Panels = append(f.Panels, panel)
	}
	return f
}

// outputPanel draws the first neurons of one trajectory.
func outputPanel(p Plan, t *Trajectory) figure.Panel {
	panel := figure.Panel{Title: t.label(""), Shape: figure.Wide, X: t.timeAxis(len(t.activity)), Y: figure.Axis{Label: "output, $x_i$", Min: -1.1, Max: 1.1}}
	for i, values := range t.outputs {
		name := fmt.Sprint("neuron ", i)
		if p.Names != nil {
			name = figure.Literal(p.Names[i])
		}
		panel.Series = append(panel.Series, figure.Series{Label: name, Style: figure.Line, Group: i, Points: t.overTime(values)})
	}
	return panel
}

// energyPanels draws the Liapunov functions that the trajectories have.
func energyPanels(ts []*Trajectory) (panels []figure.Panel) {
	if slices.ContainsFunc(ts, func(t *Trajectory) bool {
		return slices.ContainsFunc(t.e, func(e float64) bool { return !math.IsNaN(e) })
	}) {
		panels = append(panels, timePanel(ts, "energy $E$, eq. 5", func(t *Trajectory) []float64 { return t.e }))
	}
	return append(panels, timePanel(ts, "energy $L$, eq. 9", func(t *Trajectory) []float64 { return t.l }))
}
