// Package chart turns the results of each command into figures.
package chart

import (
	"slices"
	"strings"

	"github.com/gpusim/gpusim/cmd/gpusim/internal/figure"
	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/system/fault"
)

// A Plan is what is known of a run before the work. It decides which figures there are.
type Plan struct {
	Cells     []Cell
	Note      string   // the parameters that the cells share, as a label
	Names     []string // of the neurons, if they have any
	Inhibited bool     // the networks are sparse inhibited ones

	Replicas int64            // of a census
	Observe  ensemble.Observe // of relax
	Waiting  bool             // of evolve
	Overlaps int              // of recall
	Shape    [2]int           // of recall: the rows and columns of its pictures, if the patterns are any
	Exact    bool             // of classes
}

// Partial returns the plan with a note that says so, if its work is unfinished.
func (p Plan) Partial(unfinished bool) Plan {
	if unfinished {
		p.Note = "partial results, " + p.Note
	}
	return p
}

// A Chart is a figure that can be drawn from results of type R.
type Chart[R any] struct {
	Name  string
	needs need
	minor func(Plan) bool // if true, a later chart makes a better main figure
	draw  func(Plan, R) figure.Figure
}

// A need is a condition on a plan. The zero need always holds.
type need struct {
	text string // completes "needs …"
	met  func(Plan) bool
}

func (n need) holds(p Plan) bool { return n.met == nil || n.met(p) }

var (
	aSweep     = need{"a list or a range of some model flag", func(p Plan) bool { return p.mainAxis() != "" }}
	aSizeSweep = need{"a list or a range of -n", func(p Plan) bool { return p.count(size) > 1 }}
)

// Draw returns the figure.
func (c Chart[R]) Draw(p Plan, results R) figure.Figure {
	f := c.draw(p, results)
	f.Name, f.Note = c.Name, strings.TrimPrefix(f.Note+", "+p.Note, ", ")
	return f
}

// A Set is the charts of one command.
type Set[R any] []Chart[R]

// Names returns the names of all the charts.
func (s Set[R]) Names() (names []string) {
	for _, c := range s {
		names = append(names, c.Name)
	}
	return names
}

// For returns the charts that suit a plan, the main one first.
func (s Set[R]) For(p Plan) Set[R] {
	suited := slices.DeleteFunc(slices.Clone(s), func(c Chart[R]) bool { return !c.needs.holds(p) })
	if main := slices.IndexFunc(suited, func(c Chart[R]) bool { return c.minor == nil || !c.minor(p) }); main > 0 {
		return slices.Concat(suited[main:main+1], suited[:main], suited[main+1:])
	}
	return suited
}

// Choose returns the named chart, or for an empty name the main one.
func (s Set[R]) Choose(p Plan, name string) (Chart[R], error) {
	suited := s.For(p)
	switch i := slices.Index(s.Names(), name); {
	case name == "":
		return suited[0], nil
	case i < 0:
		return Chart[R]{}, fault.Input("--figure %s is not one of this run's figures, which are %s", name, list(suited.Names()))
	case !s[i].needs.holds(p):
		return Chart[R]{}, fault.Input("--figure %s needs %s; this run has %s", name, s[i].needs.text, list(suited.Names()))
	default:
		return s[i], nil
	}
}
