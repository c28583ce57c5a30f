package chart

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/gpusim/gpusim/cmd/gpusim/internal/figure"
	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/network"
)

// The equations in this file are those of Minai and Levy.

var sparse = need{"a sparse inhibited network", func(p Plan) bool { return p.Inhibited }}

func (c Cell) predictedActivity() network.Prediction {
	p, err := c.Spec.PredictActivity()
	if err != nil {
		return network.Prediction{Chain: math.NaN(), Smooth: math.NaN()}
	}
	return p
}

func sparseActivity(p Plan, results []Relaxed) figure.Figure {
	along := p.mainAxis()
	activity := against(p, results, along, shareAxis("activity"), func(r Relaxed) figure.Point { return estimate(r.Activity, false) })
	for i := range activity.Series {
		activity.Series[i].Style = figure.Markers
	}
	beside(&activity, results, along, "eq. 4", figure.Line, func(r Relaxed) float64 { return r.predictedActivity().Chain })
	beside(&activity, results, along, "eqs. 6, 11", figure.Dashed, func(r Relaxed) float64 { return r.predictedActivity().Smooth })
	f := figure.Figure{
		Title:   "Activity and regimes",
		Caption: "The equations are those of Minai and Levy. An aperiodic run is one that did not close within the limit on steps. " + errorCaption,
		Panels:  []figure.Panel{activity},
	}
	for _, l := range spaced(lines(results, along), 3) {
		panel := figure.Panel{Title: l.label, X: activity.X, Y: shareAxis("share of runs")}
		for i, regime := range []ensemble.Regime{ensemble.Saturated, ensemble.Cyclic, ensemble.Aperiodic, ensemble.Silent} {
			panel.Series = append(panel.Series, figure.Series{Label: string(regime), Style: figure.Joined, Group: i, Points: l.points(func(r Relaxed) figure.Point {
				return r.share([]int64{r.Regimes.Saturated, r.Regimes.Cyclic, r.Regimes.Aperiodic, r.Regimes.Silent}[i])
			})})
		}
		f.Panels = append(f.Panels, panel)
	}
	return f
}

// forecast returns the mean of the next activity with two standard deviations (eqs. 7 and 8), between two activities.
func (t *Trajectory) forecast(lo, hi float64) (band []figure.Point) {
	if t.inhibited == nil {
		return nil
	}
	size := len(t.fired)
	n := float64(size)
	first, last := int(lo*n), int(math.Ceil(hi*n))
	for active := first; active <= last; active += (last-first)/1000 + 1 {
		state, _ := network.ParseState(strings.Repeat("1", active) + strings.Repeat("0", size-active)) // only their number matters
		next := t.inhibited.Forecast(state)
		band = append(band, figure.Point{X: float64(active) / n, Y: next.Mean / n, Err: 2 * next.SD / n})
	}
	return band
}

func activationPlane(p Plan, ts []*Trajectory) figure.Figure {
	f := figure.Figure{Title: "The y–y plot", Caption: "The activation values that two neurons take together, other than zero (eq. 10 of Minai and Levy)."}
	for _, t := range ts {
		axis := func(k int) figure.Axis {
			name := fmt.Sprint("neuron ", t.pair[k])
			if p.Names != nil {
				name = figure.Literal(p.Names[t.pair[k]])
			}
			return figure.Axis{Label: fmt.Sprintf("activation $y$ of %s (fan-in %d)", name, t.inhibited.FanIn(t.pair[k]))}
		}
		f.Panels = append(f.Panels, figure.Panel{Title: t.label(""), Shape: figure.Square, X: axis(0), Y: axis(1),
			Series: []figure.Series{{Style: figure.Dots, Points: slices.DeleteFunc(pairs(t.activations[0], t.activations[1]),
				func(p figure.Point) bool { return p.X == 0 || p.Y == 0 })}}, Empty: "they never had input together"})
	}
	return f
}
