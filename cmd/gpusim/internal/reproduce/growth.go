package reproduce

import (
	"math"
	"slices"

	"github.com/gpusim/gpusim/cmd/gpusim/internal/figure"
	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/network"
)

// A growth is one ensemble, relaxed at rising sizes.
type growth struct {
	label string
	sizes []float64
	cells []*cell
}

func (g *growth) add(n float64, c *cell) { g.sizes, g.cells = append(g.sizes, n), append(g.cells, c) }

// grow relaxes one start of each network.
func (l *lab) grow(spec network.Spec, sizes []float64, replicas int64) growth {
	g := growth{label: etaLabel(spec.Eta)}
	for _, n := range sizes {
		spec.N = int(n)
		g.add(n, l.relax(ensemble.Job{Spec: spec, Replicas: replicas}))
	}
	return g
}

// A length picks a quantity from a cell.
type length func(*cell) *sample

func transient(c *cell) *sample { return &c.Transient }
func period(c *cell) *sample    { return &c.Period }
func logPeriod(c *cell) *sample { return &c.LogPeriod }
func withLap(c *cell) *sample   { return &c.Steps }

// from returns a quantity's curve over the sizes from least on.
func (g growth) from(least float64, of length) curve {
	return curve{g.sizes, each(g.cells, of)}.between(least, math.Inf(1))
}

func (g growth) last() *cell { return g.cells[len(g.cells)-1] }

func (g growth) censored() bool { return slices.ContainsFunc(g.cells, (*cell).censored) }

func (c *cell) censored() bool { return c.Summary.Censored > 0 }

// series draws a quantity's means, and marks those that censoring lowers.
func (g growth) series(of length, style figure.Style, group int) figure.Series {
	s := g.from(0, of).series(g.label, style, group)
	for i, c := range g.cells {
		s.Points[i].Censored = c.censored()
	}
	return s
}

// fitPanel draws the means of a quantity, with a law fitted to the sizes from least on.
func fitPanel(x figure.Axis, y string, of length, fit law, least float64, growths ...growth) figure.Panel {
	p := figure.Panel{X: x, Y: logAxis(y)}
	for k, g := range growths {
		p.Series = append(p.Series, g.series(of, figure.Markers, k), g.from(least, of).fitted(fit, k))
	}
	return p
}

// typicalPanel draws the geometric means and the medians, which rare long runs do not rule.
func typicalPanel(y string, of func(ensemble.Summary) ensemble.Lengths, growths ...growth) figure.Panel {
	p := figure.Panel{Title: "geometric means, and medians (dashed)", X: sizeAxis, Y: logAxis(y)}
	for k, g := range growths {
		means, medians := figure.Series{Label: g.label, Group: k}, figure.Series{Style: figure.Dashed, Group: k}
		for i, c := range g.cells {
			lengths := of(c.Summary)
			typical := math.Exp(lengths.Log.Mean)
			means.Points = append(means.Points, figure.Point{X: g.sizes[i], Y: typical, Err: typical * lengths.Log.SE, Censored: c.censored()})
			medians.Points = append(medians.Points, figure.Point{X: g.sizes[i], Y: lengths.Median})
		}
		p.Series = append(p.Series, means, medians)
	}
	return p
}

func periods(s ensemble.Summary) ensemble.Lengths { return s.Period }

// transients gives the median of 1 + transient, which is the quantity of the log-mean.
func transients(s ensemble.Summary) ensemble.Lengths {
	s.Transient.Median++
	return s.Transient
}
