package chart

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"

	"github.com/gpusim/gpusim/cmd/gpusim/internal/figure"
	"github.com/gpusim/gpusim/evolve"
	"github.com/gpusim/gpusim/internal/engine"
	"github.com/gpusim/gpusim/internal/numeric/theory"
	"github.com/gpusim/gpusim/network"
)

// Evolved is the result of evolve in one cell, which has at least one run.
type Evolved struct {
	Cell
	Job evolve.Job // with its defaults
	evolve.Summary
}

// InitialDamage is the column of the share in which a twin starts apart.
const InitialDamage = "initial_damage"

// Evolve is the figures of evolve.
var Evolve = Set[[]Evolved]{
	{Name: "derrida", draw: derrida, needs: need{"a list or a range of --damage", func(p Plan) bool { return p.count(InitialDamage) > 1 }}},
	{Name: "course", draw: courses},
	{Name: "aging", draw: aging, needs: need{"--waiting", func(p Plan) bool { return p.Waiting }}},
	{Name: "last-step", draw: lastStep, needs: aSweep},
}

const (
	// mostCourses is the most cells whose curves can be told apart in one panel.
	mostCourses = 7
	// mostMarked is the most points of a curve that get markers and bars. More get a line in a band.
	mostMarked = 16
	// linearSteps is the most steps that a linear axis shows well, since most change comes early.
	linearSteps = 200

	exactKey    = "exact for large $N$"
	bandCaption = "Bands and bars are standard errors."
)

func (r Evolved) columns() []engine.Column { return engine.CourseJob(r.Job).Columns() }

// curve returns a measurement against the steps since a given one.
func (r Evolved) curve(name string, since int64) (points []figure.Point) {
	for k, e := range r.Curves[name] {
		if !math.IsNaN(e.Mean) && (name != "flips" || r.Steps[k] > 0) { // no step leads to the start
			points = append(points, figure.Point{X: float64(r.Steps[k] - since), Y: e.Mean, Err: e.SE})
		}
	}
	return points
}

func odd(p figure.Point) bool { return math.Mod(p.X, 2) != 0 }

// alternates reports whether a curve's odd steps lie clearly to one side of its even ones.
func alternates(points []figure.Point) bool {
	var zigzags []float64
	lo, hi := math.Inf(1), math.Inf(-1)
	for k, p := range points {
		lo, hi = min(lo, p.Y), max(hi, p.Y)
		if k < 2 || odd(p) == odd(points[k-1]) || odd(p) != odd(points[k-2]) {
			continue
		}
		bend := points[k-1].Y - (p.Y+points[k-2].Y)/2
		if odd(p) {
			bend = -bend
		}
		zigzags = append(zigzags, bend)
	}
	// Three bends in a row are more than a smooth curve or a step has.
	least := (hi - lo) / 30
	if len(points) > 0 && points[len(points)-1].Err > 0 {
		least = max(least, 4*points[len(points)-1].Err)
	}
	for k := 3; k <= len(zigzags); k++ {
		if three := zigzags[k-3 : k]; slices.Min(three) > least || slices.Max(three) < -least {
			return true
		}
	}
	return false
}

// addCourse adds a curve to a panel, with its even and odd steps apart if they alternate.
func addCourse(panel *figure.Panel, label string, group int, points []figure.Point) (apart bool) {
	parts, styles := [][]figure.Point{points}, []figure.Style{figure.Line, figure.Dashed}
	if apart = alternates(points); apart {
		parts = [][]figure.Point{
			slices.DeleteFunc(slices.Clone(points), odd),
			slices.DeleteFunc(slices.Clone(points), func(p figure.Point) bool { return !odd(p) }),
		}
	}
	for k, part := range parts {
		if panel.X.Log {
			part = slices.DeleteFunc(part, func(p figure.Point) bool { return p.X == 0 })
		}
		if k == 0 && len(points) <= mostMarked {
			panel.Series = append(panel.Series, figure.Series{Label: label, Style: figure.Joined, Group: group, Points: part})
		} else {
			panel.Series = append(panel.Series,
				figure.Series{Label: label, Style: styles[k], Group: group, Points: part},
				figure.Series{Style: figure.Band, Group: group, Points: part})
		}
		label = ""
	}
	return apart
}

// A course is one curve of a panel.
type course struct {
	label  string
	points []figure.Point
}

func coursePanel(x figure.Axis, title string, all []course) figure.Panel {
	panel, apart := figure.Panel{X: x, Y: figure.Axis{Label: title}}, false
	for group, c := range all {
		apart = addCourse(&panel, c.label, group, c.points) || apart
	}
	if apart {
		panel.Series = append(panel.Series, figure.Series{Label: "odd steps", Style: figure.Dashed, Group: figure.Neutral})
	}
	return panel
}

func (r Evolved) waitingCourses(shifted bool) (all []course) {
	for _, step := range spaced(r.Job.Waiting, mostCourses) {
		since := int64(0)
		if shifted {
			since = step
		}
		all = append(all, course{fmt.Sprint("$W$ = ", step), r.curve(fmt.Sprint("correlation_", step), since)})
	}
	return all
}

func courses(_ Plan, results []Evolved) figure.Figure {
	f := figure.Figure{Title: "Means against time", Caption: bandCaption}
	if len(results) == 0 {
		return noRuns(f)
	}
	shown, first := spaced(results, mostCourses), results[0]
	x := figure.Axis{Label: "step, $t$", Whole: true, Log: slices.Max(first.Steps) > linearSteps}
	if f.Caption += sampled(len(shown), len(results)); x.Log && first.Steps[0] == 0 {
		f.Caption += " The logarithmic axis leaves out step 0."
	}
	together := len(shown) == 1 && len(first.Job.Waiting) > 1
	for _, column := range first.columns() {
		if together && strings.HasPrefix(column.Name, "correlation_") {
			continue
		}
		panel := coursePanel(x, column.Title, mapped(shown, func(r Evolved) course { return course{r.label(""), r.curve(column.Name, 0)} }))
		var exact []figure.Point
		for _, r := range shown {
			exact = append(exact, slices.DeleteFunc(r.exact(column.Name), func(p figure.Point) bool {
				return x.Log && p.X == 0 || !slices.Contains(r.Steps, int64(p.X))
			})...)
		}
		addCurves(&panel, exactKey, figure.Crosses, [][]figure.Point{exact})
		f.Panels = append(f.Panels, panel)
	}
	if together {
		f.Panels = append(f.Panels, coursePanel(x, "overlap with step $W$", first.waitingCourses(false)))
	}
	return f
}

func noRuns(f figure.Figure) figure.Figure {
	f.Panels = []figure.Panel{{Empty: "no run has finished"}}
	return f
}

// standard reports whether the cell is the model that the theory describes, with the given law.
func (r Evolved) standard(law network.Spec) bool {
	law.N, law.Seed, law.Temperature = r.Spec.N, r.Spec.Seed, r.Spec.Temperature
	return r.Job.From.Len() == 0 && reflect.DeepEqual(law.WithDefaults(), r.Spec)
}

// exactSteps bounds the steps at which a map is marked.
const exactSteps = 12

// exact returns the values of a measurement that are known for large N.
func (r Evolved) exact(name string) (points []figure.Point) {
	s := r.Spec
	gaussian, cold := r.standard(network.Spec{Eta: s.Eta}), s.Temperature == 0
	switch {
	case gaussian && (name == "overlap" || name == "correlation_0"):
		return []figure.Point{{X: 1}, {X: 2, Y: theory.SecondOverlap(s.Eta, s.Temperature)}, {X: 3}}
	case gaussian && name == "lyapunov":
		return []figure.Point{{Y: -math.Sqrt(2 / math.Pi)}, {X: 1, Y: -theory.SecondField(s.Eta, s.Temperature)}}
	case gaussian && cold && name == "damage":
		for step, share := 1, r.initialDamage(); step == 1 || s.Eta == 0 && step <= exactSteps; step++ {
			share = theory.NextDamage(share)
			points = append(points, figure.Point{X: float64(step), Y: share})
		}
	case cold && name == "pattern_overlap" && s.Patterns > 1 &&
		r.standard(network.Spec{Couplings: network.Hebb, Patterns: s.Patterns, Load: s.Load, Dilution: s.Dilution}):
		// The theory needs many inputs, and loops among them spoil its later steps at any size that can be run.
		if inputs, m := float64(s.N-1)*(1-s.Dilution), *r.Job.Cue; inputs >= 100 {
			return []figure.Point{{X: 1, Y: theory.NextRetrieval(m, float64(s.Patterns-1)/inputs)}}
		}
	}
	return points
}

// initialDamage returns the share in which a twin starts apart, which is a whole number of neurons.
func (r Evolved) initialDamage() float64 {
	return math.Round(*r.Job.Damage*float64(r.Spec.N)) / float64(r.Spec.N)
}

func derrida(p Plan, results []Evolved) figure.Figure {
	f := figure.Figure{Title: "Derrida plot", Caption: "Damage spreads where the curve lies above the diagonal. " + errorCaption}
	if len(results) == 0 {
		return noRuns(f)
	}
	steps := results[0].Steps
	k := max(slices.IndexFunc(steps, func(step int64) bool { return step > 0 }), 0)
	x := p.axis(InitialDamage)
	x.Whole = false
	panel := figure.Panel{Shape: figure.Square, X: x, Y: figure.Axis{Label: fmt.Sprint("damage at step ", steps[k]), Log: x.Log}}
	lo, hi, known := 1.0, 0.0, false
	for group, l := range lines(results, InitialDamage) {
		panel.Series = append(panel.Series, figure.Series{Label: l.label, Style: figure.Markers, Group: group, Points: mapped(l.results, func(r Evolved) figure.Point {
			point := estimate(r.Curves["damage"][k], false)
			point.X, lo, hi = r.initialDamage(), min(lo, r.initialDamage()), max(hi, r.initialDamage())
			known = known || steps[k] == 1 && r.exact("damage") != nil
			return point
		})})
	}
	if !x.Log {
		lo = 0
	}
	if panel.Series = append(panel.Series, diagonal("", lo, hi)); known {
		addCurves(&panel, exactKey, figure.Line, [][]figure.Point{figure.Curve(x, lo, hi, theory.NextDamage)})
	}
	f.Panels = []figure.Panel{panel}
	return f
}

func aging(_ Plan, results []Evolved) figure.Figure {
	shown := spaced(results, 6)
	f := figure.Figure{Title: "Aging", Caption: "The curves coincide once the ensemble has forgotten its start. " + bandCaption + sampled(len(shown), len(results))}
	if len(results) == 0 {
		return noRuns(f)
	}
	for _, r := range shown {
		x := figure.Axis{Label: "steps since $W$", Whole: true, Log: slices.Max(r.Steps) > 30}
		panel := coursePanel(x, "overlap with step $W$", r.waitingCourses(true))
		panel.Title = r.label("")
		f.Panels = append(f.Panels, panel)
	}
	return f
}

func lastStep(p Plan, results []Evolved) figure.Figure {
	if len(results) == 0 {
		return noRuns(figure.Figure{Title: "Means at the last step"})
	}
	last := len(results[0].Steps) - 1
	f := figure.Figure{Title: fmt.Sprint("Means at step ", results[0].Steps[last]), Caption: errorCaption}
	for _, column := range results[0].columns() {
		panel := against(p, results, p.mainAxis(), figure.Axis{Label: column.Title}, func(r Evolved) figure.Point {
			return estimate(r.Curves[column.Name][last], false)
		})
		panel.Title = fmt.Sprint("step ", results[0].Steps[last])
		f.Panels = append(f.Panels, panel)
	}
	return f
}
