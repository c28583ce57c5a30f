package chart

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/gpusim/gpusim/cmd/gpusim/internal/figure"
	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/network"
)

// A Cell is one combination of a sweep's values.
type Cell struct {
	Spec  network.Spec // with its defaults
	Swept []Setting    // the same parameters in every cell of a sweep
}

// A Setting is the value of a parameter, which is named as its column is.
type Setting struct {
	Name  string
	Value float64
}

const (
	size = "n"
	seed = "seed"
)

// A parameter has the words and the symbol of the literature.
type parameter struct{ words, symbol string }

var parameters = map[string]parameter{
	size:           {"neurons", "$N$"},
	"eta":          {"symmetry", "$η$"},
	"patterns":     {"patterns", "$P$"},
	"load":         {"load", "$α$"},
	"kappa":        {"margin", "$κ$"},
	"connectivity": {"connectivity", "$p$"},
	"fan_in":       {"fan-in", "$k$"},
	"inhibition":   {"inhibition", "$α$"},
	"temperature":  {"temperature", "$T$"},
	"cue":          {"cue", "$m_0$"},
	InitialDamage:  {"initial damage", "$d_0$"},
	"gain":         {"gain", "$β$"},
}

// Describe returns the label of a parameter with its value, such as "η = 0.5".
func Describe(name, value string) string {
	const longest = 12 // characters of a number, which may be a computed one
	if x, err := strconv.ParseFloat(value, 64); err == nil {
		if len(value) > longest && strings.Contains(value, ".") {
			value = strconv.FormatFloat(x, 'g', longest/2, 64) + "…"
		}
		value = strings.ReplaceAll(value, "-", "−")
	}
	return cmp.Or(parameters[name].symbol, strings.ReplaceAll(name, "_", " ")) + " = " + figure.Literal(value)
}

func (c Cell) cell() Cell { return c }

// A result is anything that embeds a Cell.
type result interface{ cell() Cell }

func (c Cell) value(name string) float64 {
	if i := slices.IndexFunc(c.Swept, func(s Setting) bool { return s.Name == name }); i >= 0 {
		return c.Swept[i].Value
	}
	return math.NaN()
}

// label describes the swept values other than the named one.
func (c Cell) label(except string) string {
	var parts []string
	for _, s := range c.Swept {
		if s.Name != except {
			parts = append(parts, Describe(s.Name, strconv.FormatFloat(s.Value, 'f', -1, 64)))
		}
	}
	return list(parts)
}

func list(items []string) string { return strings.Join(items, ", ") }

// values returns the distinct values of a swept parameter, least first.
func (p Plan) values(name string) (values []float64) {
	for _, c := range p.Cells {
		if v := c.value(name); !math.IsNaN(v) {
			values = append(values, v)
		}
	}
	slices.Sort(values)
	return slices.Compact(values)
}

func (p Plan) count(name string) int { return len(p.values(name)) }

// mainAxis returns the swept parameter with the most values, if any, apart from
// those named. Seeds have no order, and so make no axis.
func (p Plan) mainAxis(except ...string) (name string) {
	for _, s := range p.Cells[0].Swept {
		if s.Name != seed && !slices.Contains(except, s.Name) && p.count(s.Name) > max(p.count(name), 1) {
			name = s.Name
		}
	}
	return name
}

// axis returns the axis of a swept parameter, which is logarithmic if its values are spaced that way.
func (p Plan) axis(name string) figure.Axis {
	a := figure.Axis{Label: strings.ReplaceAll(name, "_", " ")}
	if known, ok := parameters[name]; ok {
		a.Label = known.words + ", " + known.symbol
	}
	values := p.values(name)
	a.Whole = !slices.ContainsFunc(values, func(v float64) bool { return v != math.Trunc(v) })
	if last := len(values) - 1; last >= 2 && values[0] > 0 {
		a.Log = values[last]-values[last-1] >= 3.9*(values[1]-values[0]) && values[last] >= 8*values[0]
	}
	return a
}

// A line is the results that differ in one parameter alone, in its order.
type line[R result] struct {
	label   string
	along   string
	results []R
}

func lines[R result](results []R, along string) (all []line[R]) {
	index := map[string]int{}
	for _, r := range results {
		key := fmt.Sprint(slices.DeleteFunc(slices.Clone(r.cell().Swept), func(s Setting) bool { return s.Name == along }))
		if _, seen := index[key]; !seen {
			index[key], all = len(all), append(all, line[R]{label: r.cell().label(along), along: along})
		}
		all[index[key]].results = append(all[index[key]].results, r)
	}
	for _, l := range all {
		slices.SortStableFunc(l.results, func(a, b R) int { return cmp.Compare(a.cell().value(along), b.cell().value(along)) })
	}
	return all
}

// points returns the line's points. y need not set their X.
func (l line[R]) points(y func(R) figure.Point) []figure.Point {
	return mapped(l.results, func(r R) figure.Point {
		p := y(r)
		p.X = r.cell().value(l.along)
		return p
	})
}

// against returns a panel of one quantity against a swept parameter.
func against[R result](p Plan, results []R, along string, axis figure.Axis, y func(R) figure.Point) figure.Panel {
	panel := figure.Panel{X: p.axis(along), Y: axis}
	for i, l := range lines(results, along) {
		panel.Series = append(panel.Series, figure.Series{Label: l.label, Style: figure.Joined, Group: i, Points: l.points(y)})
	}
	return panel
}

// beside adds a second quantity to such a panel, as lines in the same colours with one key in the legend.
func beside[R result](panel *figure.Panel, results []R, along, key string, style figure.Style, y func(R) float64) {
	var curves [][]figure.Point
	for _, l := range lines(results, along) {
		curves = append(curves, l.points(func(r R) figure.Point { return figure.Point{Y: y(r)} }))
	}
	addCurves(panel, key, style, curves)
}

// addCurves adds one curve for each group, and a key if any has a point. A lone curve is neutral, as its key is.
func addCurves(panel *figure.Panel, key string, style figure.Style, curves [][]figure.Point) {
	found := false
	for i, points := range curves {
		if slices.ContainsFunc(points, func(p figure.Point) bool { return !math.IsNaN(p.X + p.Y) }) {
			s := figure.Series{Style: style, Group: i, Points: points}
			if len(curves) == 1 {
				s.Label, s.Group = key, figure.Neutral
			}
			panel.Series, found = append(panel.Series, s), true
		}
	}
	if found && len(curves) > 1 {
		panel.Series = append(panel.Series, figure.Series{Label: key, Style: style, Group: figure.Neutral})
	}
}

// perCell returns a series for each result.
func perCell[R result](results []R, style figure.Style, points func(R) []figure.Point) (series []figure.Series) {
	for i, r := range results {
		series = append(series, figure.Series{Label: r.cell().label(""), Style: style, Group: i, Points: points(r)})
	}
	return series
}

// histogramStyle fills a lone histogram, and outlines several.
func histogramStyle(histograms int) figure.Style {
	if histograms == 1 {
		return figure.Bars
	}
	return figure.Steps
}

// fewCells is the most cells whose histograms or clouds can be told apart in one panel.
const fewCells = 5

// spaced returns at most the given number of items, evenly spaced, with the first and the last.
func spaced[T any](items []T, most int) []T {
	chosen := make([]T, min(len(items), most))
	for k := range chosen {
		chosen[k] = items[spacedIndex(k, len(items), most)]
	}
	return chosen
}

func spacedIndex(k, items, most int) int { return max(k, (k*(items-1)+(most-1)/2)/(most-1)) }

func mapped[T, U any](items []T, f func(T) U) []U {
	out := make([]U, len(items))
	for i, item := range items {
		out[i] = f(item)
	}
	return out
}

func estimate(e ensemble.Estimate, censored bool) figure.Point {
	return figure.Point{Y: e.Mean, Err: e.SE, Censored: censored}
}

// share returns a proportion with Wilson's interval of one standard error.
func share(count, total int64) figure.Point {
	return shareOfTrials(float64(count)/float64(total), float64(total))
}

func shareOfTrials(p, n float64) figure.Point {
	return figure.Point{Y: p, Skew: (p+0.5/n)/(1+1/n) - p, Err: math.Sqrt(p*(1-p)/n+0.25/n/n) / (1 + 1/n)}
}

// shareAxis spans all shares, with room for a marker at each end.
func shareAxis(label string) figure.Axis { return figure.Axis{Label: label, Min: -0.04, Max: 1.07} }

func diagonal(label string, lo, hi float64) figure.Series {
	return figure.Series{Label: label, Style: figure.Dashed, Group: figure.Neutral, Points: []figure.Point{{X: lo, Y: lo}, {X: hi, Y: hi}}}
}

// sampled returns the sentence of a caption that owns up to leaving cells out.
func sampled(shown, cells int) string {
	if shown == cells {
		return ""
	}
	return fmt.Sprintf(" These are %d of the %d cells.", shown, cells)
}

// Follows reports whether cell i is among those that the traces or the histograms of a sweep show.
func (p Plan) Follows(i int) bool {
	for k := range min(len(p.Cells), fewCells) {
		if spacedIndex(k, len(p.Cells), fewCells) == i {
			return true
		}
	}
	return false
}
