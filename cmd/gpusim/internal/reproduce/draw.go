package reproduce

import (
	"fmt"
	"math"

	"github.com/gpusim/gpusim/cmd/gpusim/internal/figure"
)

var (
	sizeAxis    = figure.Axis{Label: "neurons $N$", Whole: true}
	logSizeAxis = figure.Axis{Label: "neurons $N$", Log: true}
	etaAxis     = figure.Axis{Label: "symmetry $η$"}
)

func logAxis(label string) figure.Axis { return figure.Axis{Label: label, Log: true} }

func etaLabel(eta float64) string { return fmt.Sprintf("$η$ = %s", figure.Number(eta, 3)) }

func point(x float64, e estimate) figure.Point { return figure.Point{X: x, Y: e.Mean, Err: e.SE} }

// series draws a curve's means with their errors.
func (v curve) series(label string, style figure.Style, group int) figure.Series {
	s := figure.Series{Label: label, Style: style, Group: group}
	for i, x := range v.x {
		s.Points = append(s.Points, point(x, v.y[i].estimate()))
	}
	return s
}

// fitted draws the straight line of a law whose y scale is logarithmic.
func (v curve) fitted(l law, group int) figure.Series {
	s := figure.Series{Style: figure.Line, Group: group}
	intercept, slope := v.line(l, whole)
	for _, x := range v.x {
		s.Points = append(s.Points, figure.Point{X: x, Y: math.Exp(intercept + slope*l.x(x))})
	}
	return s
}

// predicted draws a function from low to high.
func predicted(label string, style figure.Style, group int, low, high float64, f func(float64) float64) figure.Series {
	return figure.Series{Label: label, Style: style, Group: group, Points: figure.Curve(figure.Axis{}, low, high, f)}
}

// guide draws a horizontal or vertical line, for the styles Level and Edge.
func guide(label string, style figure.Style, at float64) figure.Series {
	return figure.Series{Label: label, Style: style, Group: figure.Neutral, Points: []figure.Point{{X: at, Y: at}}}
}
